// Package agent puts a mib.Agent and its Notifiers on the network: their
// sockets, their clock and the engine file. It never logs a community, password
// or key.
package agent

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"rdrn/internal/config"
	"rdrn/mib"
)

// Subject is what an agent manages. Its methods are called from several
// goroutines. Snapshot must be cheap, and after a Tune it must give a later Uptime.
type Subject = mib.Subject

// server is a running agent.
type server struct {
	socket  *socket // nil if the agent answers no requests
	targets []*target
	stop    context.CancelFunc
	running sync.WaitGroup
}

func startServer(cfg config.SNMP, engineFile string, subject Subject, log *slog.Logger) (*server, error) {
	ctx, stop := context.WithCancel(context.Background())
	s := &server{stop: stop}
	agent, err := s.prepare(cfg, engineFile, log)
	if err != nil {
		s.close()
		return nil, fmt.Errorf("starting the SNMP agent: %w", err)
	}
	for _, t := range s.targets {
		s.running.Go(func() { t.run(ctx, subject) })
	}
	if agent != nil {
		log.Debug("serves SNMP", "address", s.socket.LocalAddr().String())
		s.running.Go(func() { s.serve(agent, withDrops{subject, s.targets}, log) })
	}
	return s, nil
}

// prepare opens the socket, and makes the engine and the targets. It returns a nil agent if there is no socket.
func (s *server) prepare(cfg config.SNMP, engineFile string, log *slog.Logger) (_ *mib.Agent, err error) {
	// The port comes first, so that a second copy of a daemon leaves the engine file alone.
	if cfg.Answers() {
		s.socket, err = listen(cfg.Listen)
		if err != nil {
			return nil, fmt.Errorf("%w; change snmp.listen, or stop what holds the port", err)
		}
	}
	var engine *mib.Engine
	if len(cfg.Users) > 0 {
		engine, err = newEngine(cfg, engineFile, log)
		if err != nil {
			return nil, err
		}
	}
	for _, trap := range cfg.Traps {
		t, err := newTarget(trap, engine, log)
		if err != nil {
			return nil, err
		}
		s.targets = append(s.targets, t)
	}
	if s.socket == nil {
		return nil, nil
	}
	return mib.NewAgent(mib.Config{Community: cfg.Community, Engine: engine})
}

func newEngine(cfg config.SNMP, file string, log *slog.Logger) (*mib.Engine, error) {
	pinned, err := hex.DecodeString(cfg.EngineID)
	if err != nil {
		return nil, fmt.Errorf("snmp.engine_id: %w", err)
	}
	id := boot(file, pinned, hardwareDigests(), log)
	log.Info(fmt.Sprintf("has the SNMP engine ID 0x%x", id.engine), "boots", id.boots)
	e := mib.EngineConfig{ID: id.engine, Boots: id.boots, Started: time.Now(), Salt: random()}
	for _, u := range cfg.Users {
		e.Users = append(e.Users, mib.User{
			Name:         u.Name,
			Auth:         u.Auth,
			AuthPassword: u.AuthPassword,
			Priv:         u.Priv,
			PrivPassword: u.PrivPassword,
			Write:        u.Write,
		})
	}
	return mib.NewEngine(e)
}

func random() uint64 {
	var b [8]byte
	_, _ = rand.Read(b[:]) // It never fails.
	return binary.BigEndian.Uint64(b[:])
}

func (s *server) serve(agent *mib.Agent, subject Subject, log *slog.Logger) {
	for {
		datagram, from, err := s.socket.receive()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue
		}
		out := agent.Serve(time.Now(), datagram, subject)
		if out.Set != nil {
			logSet(log.With("from", from.String()), out.Set)
		}
		if out.Reply != nil {
			s.socket.reply(out.Reply, from)
		}
	}
}

func logSet(log *slog.Logger, set *mib.SetOutcome) {
	if set.Err != nil {
		log.Warn("refuses an SNMP Set", "user", set.User, "reason", set.Err.Error())
		return
	}
	attrs := []any{"user", set.User}
	note := func(key string, before, after any) {
		if before != after {
			attrs = append(attrs, key, fmt.Sprint(before, " -> ", after))
		}
	}
	note("lookahead", set.Before.Lookahead, set.After.Lookahead)
	note("tolerance", set.Before.Tolerance, set.After.Tolerance)
	note("update_period", set.Before.UpdatePeriod, set.After.UpdatePeriod)
	note("admin_down", set.Before.AdminDown, set.After.AdminDown)
	log.Info("takes an SNMP Set", attrs...)
}

// withDrops adds lost notifications to a subject's table of drops.
type withDrops struct {
	Subject
	targets []*target
}

func (w withDrops) Snapshot() mib.Snapshot {
	s := w.Subject.Snapshot()
	for why, reason := range lossReasons {
		var count uint64
		for _, t := range w.targets {
			count += t.lost[why].Load()
		}
		if count > 0 {
			s.Drops = append(slices.Clip(s.Drops), mib.Drop{Reason: reason, Count: count})
		}
	}
	return s
}

func (s *server) notify(e mib.Event) {
	for _, t := range s.targets {
		select {
		case t.events <- e:
		default:
			t.lost[overflowed].Add(1)
		}
	}
}

func (s *server) close() {
	if s == nil {
		return
	}
	s.stop()
	if s.socket != nil {
		_ = s.socket.Close()
	}
	s.running.Wait()
}
