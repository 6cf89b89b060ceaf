package service

import (
	"context"
	"log/slog"
	"os"
	"strings"
	"sync"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"rdrn/internal/service/eventlog"
	"rdrn/ncp"
)

// Life is one run of a daemon.
type Life[C any] struct {
	Log *slog.Logger
	// Pulse says when the daemon's event loop should call Alive. It is nil if there is no watchdog.
	Pulse <-chan time.Time

	daemon  Daemon[C]
	path    string
	log     *log
	hangUps chan os.Signal
}

// startPulse starts the Pulse, and returns a function that stops it.
func (l *Life[C]) startPulse() (stop func()) {
	// Three beats in each period let one be late.
	const beats = 3
	period, err := systemd.SdWatchdogEnabled(false)
	if err != nil {
		l.Log.Warn("cannot feed systemd's watchdog", "error", err)
	}
	if period <= 0 {
		return func() {}
	}
	ticker := time.NewTicker(max(time.Millisecond, period/beats))
	l.Pulse = ticker.C
	return ticker.Stop
}

// Alive feeds the watchdog.
func (l *Life[C]) Alive() { l.notify(systemd.SdNotifyWatchdog) }

func (l *Life[C]) notify(lines ...string) {
	if _, err := systemd.SdNotify(false, strings.Join(lines, "\n")); err != nil {
		l.Log.Debug("cannot reach systemd", "error", err)
	}
}

// Reload applies what it can of a new configuration, or returns an error and applies nothing.
// It returns the keys whose change must wait for a restart.
type Reload[C any] func(C) (waiting []string, err error)

// Ready says that the daemon is in service. From then until it calls stopping,
// each SIGHUP calls reload, on a goroutine of its own.
func (l *Life[C]) Ready(ctx context.Context, text string, reload Reload[C]) (stopping func()) {
	eventlog.Write(ctx, l.Log, ncp.Event{Kind: eventlog.Ready, Text: text})
	l.notify(systemd.SdNotifyReady, "STATUS="+text)
	ctx, cancel := context.WithCancel(ctx)
	var reloading sync.WaitGroup
	reloading.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-l.hangUps:
				l.notify(systemd.SdNotifyReloading)
				l.notify(systemd.SdNotifyReady, "STATUS="+l.reload(reload))
			}
		}
	})
	return func() {
		cancel()
		reloading.Wait()
		l.notify(systemd.SdNotifyStopping)
	}
}

// reload reads the configuration again and applies it. It returns a line that says how that went.
func (l *Life[C]) reload(apply Reload[C]) (outcome string) {
	var waiting []string
	cfg, err := l.daemon.Load(l.path)
	if err == nil {
		waiting, err = apply(cfg)
	}
	if err != nil {
		outcome = "keeps its old configuration"
		l.Log.Warn(outcome, "error", err)
		return outcome
	}
	l.log.configure(l.daemon.About(cfg).Log)
	outcome = "has read its configuration again"
	if len(waiting) == 0 {
		l.Log.Info(outcome)
		return outcome
	}
	outcome += ", but needs a restart for " + strings.Join(waiting, ", ")
	l.Log.Warn(outcome)
	return outcome
}
