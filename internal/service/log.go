package service

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"rdrn/internal/config"
)

const (
	// logBacklog is how many records may wait for a reader that has stalled. More are counted and lost.
	logBacklog = 2048
	// flushTimeout is how long a daemon that is stopping waits for such a reader.
	flushTimeout = time.Second
)

// log is a daemon's logger. Its level and format can change, and writing to it never waits.
type log struct {
	*slog.Logger
	level slog.LevelVar
	json  atomic.Bool

	records chan []byte
	lost    atomic.Uint64
	done    chan struct{}
}

func newLog(w io.Writer, cfg config.Log) *log {
	l := &log{records: make(chan []byte, logBacklog), done: make(chan struct{})}
	options := &slog.HandlerOptions{
		Level: &l.level,
		ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
			if a.Value.Kind() == slog.KindTime {
				a.Value = slog.TimeValue(a.Value.Time().UTC())
			}
			return a
		},
	}
	l.Logger = slog.New(textOrJSON{&l.json, slog.NewTextHandler(l, options), slog.NewJSONHandler(l, options)})
	l.configure(cfg)
	go func() {
		defer close(l.done)
		for record := <-l.records; record != nil; record = <-l.records {
			_, _ = w.Write(record) // There is nowhere to say that it failed.
			if len(l.records) > 0 {
				continue
			}
			if lost := l.lost.Swap(0); lost > 0 {
				l.Warn("has lost records of its log, whose reader had stalled", "records", lost)
			}
		}
	}()
	return l
}

func (l *log) configure(cfg config.Log) {
	_ = l.level.UnmarshalText([]byte(cfg.Level)) // The level was checked when the file was read.
	l.json.Store(cfg.Format == "json")
}

// Write queues one record, or counts it as lost if the queue is full.
func (l *log) Write(record []byte) (int, error) {
	select {
	case l.records <- bytes.Clone(record):
	default:
		l.lost.Add(1)
	}
	return len(record), nil
}

// close writes out what is waiting.
func (l *log) close() {
	ctx, cancel := context.WithTimeout(context.Background(), flushTimeout)
	defer cancel()
	select {
	case l.records <- nil:
	case <-ctx.Done():
	}
	select {
	case <-l.done:
	case <-ctx.Done():
	}
}

// textOrJSON is a slog.Handler in whichever format is wanted at the time.
type textOrJSON struct {
	wantJSON   *atomic.Bool
	text, json slog.Handler
}

func (e textOrJSON) Enabled(ctx context.Context, level slog.Level) bool {
	return e.text.Enabled(ctx, level)
}

func (e textOrJSON) Handle(ctx context.Context, r slog.Record) error {
	if e.wantJSON.Load() {
		return e.json.Handle(ctx, r)
	}
	return e.text.Handle(ctx, r)
}

func (e textOrJSON) WithAttrs(attrs []slog.Attr) slog.Handler {
	return textOrJSON{e.wantJSON, e.text.WithAttrs(attrs), e.json.WithAttrs(attrs)}
}

func (e textOrJSON) WithGroup(name string) slog.Handler {
	return textOrJSON{e.wantJSON, e.text.WithGroup(name), e.json.WithGroup(name)}
}
