package vncd

import (
	"context"
	"errors"
	"net"
	"strings"
	"syscall"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/config"
	"rdrn/internal/daemon/device"
	"rdrn/internal/manager"
	"rdrn/internal/manager/poll"
	"rdrn/internal/service/agent"
	"rdrn/mib"
)

// headerBytes is what IPv4 and UDP add to each datagram.
const headerBytes = 28

// poller polls one target. Each has a goroutine and a socket of its own, so
// that one which is waiting delays no other.
type poller struct {
	*vncd
	number  int
	target  config.Target
	timeout time.Duration
	oids    []string // none for a node
	due     chan struct{}

	client      *gosnmp.GoSNMP // nil until it is needed, and after a failure
	cancelClose func() bool    // keeps the end of the context from closing the client's socket
	bytes       int            // what the present poll has cost
}

func (d *vncd) newPollers(cfg *config.Manager) (all []*poller) {
	add := func(t config.Target, watches []config.Watch) {
		p := &poller{vncd: d, number: len(all), target: t, timeout: cfg.Polling.Timeout, due: make(chan struct{}, 1)}
		for _, w := range watches {
			p.oids = append(p.oids, w.OID)
		}
		all = append(all, p)
	}
	for _, t := range cfg.Nodes {
		add(t, nil)
	}
	for _, a := range cfg.Agents {
		add(a.Target, a.Watch)
	}
	return all
}

func (p *poller) run(ctx context.Context) {
	defer p.disconnect()
	for {
		select {
		case <-ctx.Done():
			return
		case <-p.due:
		}
		p.bytes = 0
		if err := p.poll(ctx); err != nil && ctx.Err() == nil {
			// The name may now mean another address, and the agent may have another engine.
			p.disconnect()
			p.with(func(m *manager.Manager, _ time.Time) { m.Failed(p.number, explain(err), 8*p.bytes) })
		}
	}
}

func (p *poller) poll(ctx context.Context) error {
	if err := p.connect(ctx); err != nil {
		return err
	}
	began := device.Now()
	if p.oids != nil {
		values, err := poll.Values(p.client, p.oids)
		if err == nil {
			p.with(func(m *manager.Manager, now time.Time) { m.AgentAnswered(now, p.number, values, 8*p.bytes) })
		}
		return err
	}
	s, err := poll.Node(p.client)
	if err == nil {
		p.with(func(m *manager.Manager, now time.Time) {
			m.NodeAnswered(now, p.number, aged(s, now.Sub(began)), 8*p.bytes)
		})
	}
	return err
}

func (p *poller) connect(ctx context.Context) error {
	if p.client != nil {
		return nil
	}
	client, err := agent.Client(p.target.Address, p.target.Community, p.target.V3, p.timeout)
	if err != nil {
		return err
	}
	client.Context = ctx
	client.Retries = 1
	if err := client.Connect(); err != nil {
		return err
	}
	conn := client.Conn
	p.client = client
	client.Conn = metered{conn, &p.bytes}
	p.cancelClose = context.AfterFunc(ctx, func() { _ = conn.Close() })
	return nil
}

func (p *poller) disconnect() {
	if p.client != nil {
		p.cancelClose()
		_ = p.client.Conn.Close()
		p.client = nil
	}
}

// aged moves a snapshot on by the time that its walk took, since the clock and the fix are read near the start.
func aged(s mib.Snapshot, took time.Duration) mib.Snapshot {
	if !s.Time.IsZero() {
		s.Time = s.Time.Add(took)
	}
	if s.Fix != nil {
		s.Fix.Age += took
	}
	return s
}

// explain puts the usual failures in an operator's words.
func explain(err error) error {
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		return errors.New("nothing listens at its address")
	case strings.Contains(err.Error(), "not authentic"):
		return errors.New("it refuses the user; check the name, both passwords, auth and priv")
	case strings.Contains(err.Error(), "timeout"):
		return errors.New("no answer; it is off or cut off, or the community or passwords are wrong")
	}
	return err
}

// metered counts the bytes of a connection, both ways.
type metered struct {
	net.Conn
	bytes *int
}

func (c metered) Read(b []byte) (int, error) { return c.count(c.Conn.Read(b)) }

func (c metered) Write(b []byte) (int, error) { return c.count(c.Conn.Write(b)) }

func (c metered) count(n int, err error) (int, error) {
	if n > 0 {
		*c.bytes += n + headerBytes
	}
	return n, err
}
