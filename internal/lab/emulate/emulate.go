// Package emulate runs a scenario in real time. Each node is a real esd or rnd
// process, whose serial ports are pseudo-terminals served by the world's
// simulated devices. It needs no privilege, and leaves no process behind.
package emulate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"rdrn/internal/base/rdrnmib"
	"rdrn/internal/daemon/device"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/world"
	"rdrn/internal/service/cli"
	"rdrn/sim"
)

const (
	// maxNodes keeps an emulation within a system's pseudo-terminals and a laptop's memory.
	maxNodes     = 200
	startTimeout = 30 * time.Second
	stopTimeout  = 5 * time.Second
	backlog      = 1024 // pieces of posted work that may wait
)

// Options are the settings that are not the scenario's.
type Options struct {
	// Dir keeps the run's files. If empty, a temporary folder is used and removed.
	Dir string
	// KISS is the TCP address at which programs outside the scenario can join the channel.
	KISS string
	// HTTP is the address of the manager's map; if empty, a free port on loopback.
	HTTP string
	// Trap, if set, is where every daemon sends its notifications, by v2c.
	Trap      string
	Narration summary.Narration
	// Netns, if set, puts each node in a network namespace whose name has this prefix, with a TUN device.
	Netns string
	Taps  world.Taps
}

// emulation is the state of a run. It belongs to the goroutine that called Run, and others post work to it.
type emulation struct {
	scenario *scenario.Scenario
	dir      string
	options  Options
	lifeline *os.File // the daemons' standard input, to which nothing is written
	guests   net.Listener

	kernel   *sim.Kernel
	world    *world.World
	recorder *summary.Recorder
	hosts    []*host
	manager  *service // nil if there is none
	mapURL   string
	services []*service  // the daemons of the hosts, and then the manager
	reserved []io.Closer // sockets that hold the daemons' ports until all have been chosen
	epoch    time.Time   // the earliest start, from which the flows count
	started  bool
	err      error

	posted  chan func()
	closing chan struct{}
	workers sync.WaitGroup
}

// Run emulates a scenario until its end, or until the context ends. There is a
// summary if the daemons came up, even when one later crashed.
func Run(ctx context.Context, s *scenario.Scenario, options Options) (_ *summary.Summary, err error) {
	if len(s.Nodes) > maxNodes {
		return nil, cli.BadInput(fmt.Errorf("%d nodes are too many to emulate; use at most %d, or `rdrn sim`",
			len(s.Nodes), maxNodes))
	}
	if len(s.Nodes) == 0 || s.External != nil {
		return nil, cli.BadInput(errors.New("a scenario with no switch or remote, or with [external], cannot be emulated; use `rdrn sim`"))
	}
	e := &emulation{
		scenario: s, dir: options.Dir, options: options,
		posted: make(chan func(), backlog), closing: make(chan struct{}),
	}
	if e.dir == "" {
		e.dir, err = os.MkdirTemp("", "rdrn-")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(e.dir)
	}
	lifeline, held, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer lifeline.Close()
	defer held.Close()
	e.lifeline = lifeline
	e.kernel = sim.NewKernel(device.Now())
	e.world = world.New(e.kernel, s, options.Taps, e.newHost)
	e.recorder = summary.NewRecorder(e.world, options.Narration)
	defer func() { err = errors.Join(err, e.stop()) }()
	if s.Data.Enabled {
		const launch = 30 * time.Millisecond // the time allowed for starting each daemon
		launched := device.Now().Add(time.Duration(len(s.Nodes)) * launch)
		e.epoch = launched.Truncate(time.Second).Add(2 * time.Second)
	}
	if err := e.install(); err != nil {
		return nil, err
	}
	if err := e.admitGuests(options.KISS); err != nil {
		return nil, err
	}

	// The GPS receivers stay silent until every daemon is listening, so that all
	// get the same first fix and the election goes as it does in a simulation.
	e.world.PowerUp()
	e.runUntil(ctx, device.Now().Add(startTimeout), e.allReady)
	if e.manager != nil && e.err == nil && e.allReady() {
		e.fail(e.manager.start())
		e.runUntil(ctx, device.Now().Add(startTimeout), e.allReady)
	}
	if e.err != nil || !e.allReady() {
		return nil, errors.Join(errors.New("the daemons did not all start"), e.err, ctx.Err())
	}
	start := device.Now().Truncate(time.Second).Add(time.Second)
	if start.Before(e.epoch) {
		start = e.epoch
	}
	if err := e.world.Start(start); err != nil {
		return nil, err
	}
	e.started = true
	e.writeNodesFile()
	e.printIntroduction()

	e.runUntil(ctx, start.Add(s.Duration), func() bool { return false })
	if w := options.Narration.To; w != nil {
		fmt.Fprintln(w)
	}
	if e.world.Err() != nil {
		return nil, e.err
	}
	e.recordData()
	return new(e.recorder.Summary()), e.err
}

func (e *emulation) fail(err error) { e.err = errors.Join(e.err, err) }

func (e *emulation) install() error {
	defer func() {
		for _, conn := range e.reserved {
			_ = conn.Close()
		}
	}()
	if err := prepareDir(e.dir, e.scenario.Nodes); err != nil {
		return err
	}
	for i, h := range e.hosts {
		var err error
		h.program, err = findProgram(h.site.Role.Daemon())
		if err != nil {
			return err
		}
		if e.options.Netns != "" {
			err = h.isolate(i)
		}
		if err == nil {
			err = h.install()
		}
		if err != nil {
			return fmt.Errorf("setting up %s: %w", h.site.Callsign, err)
		}
	}
	return e.installManager()
}

func (e *emulation) allReady() bool {
	return !slices.ContainsFunc(e.services, func(s *service) bool { return s.process != nil && !s.process.ready })
}

// printIntroduction tells the user where the run's files are, and how to look at it.
func (e *emulation) printIntroduction() {
	w := e.options.Narration.To
	if w == nil {
		return
	}
	fmt.Fprintf(w, "Emulating %d nodes for %v; configs and logs are in %s.\n", len(e.hosts), e.scenario.Duration, e.dir)
	if e.manager != nil {
		fmt.Fprintf(w, "The live map is at %s\n", e.mapURL)
	}
	h := e.hosts[0]
	mibRoot := strings.TrimPrefix(rdrnmib.MIB.String(), ".")
	fmt.Fprintf(w, "Meanwhile, in another terminal, try:\n  snmpwalk -v2c -c %s %s %s\n",
		h.snmp.Community, h.snmp.Listen, mibRoot)
	fmt.Fprintf(w, "  %s status %s\n  %[1]s monitor %[3]s\n\n", os.Args[0], h.site.Callsign, e.kissURL())
}

// post hands work to the emulation's goroutine. It is dropped once that has stopped.
func (e *emulation) post(work func()) {
	select {
	case e.posted <- work:
	case <-e.closing:
	}
}

// runUntil paces the kernel by the real clock, and does posted work in between.
func (e *emulation) runUntil(ctx context.Context, end time.Time, done func() bool) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for e.err == nil && !done() && e.kernel.Now().Before(end) {
		wake := end
		if next := e.kernel.Next(); !next.IsZero() && next.Before(end) {
			wake = next
		}
		timer.Reset(wake.Sub(device.Now()))
		work := func() {}
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
		case work = <-e.posted:
		}
		if now := device.Now(); now.Before(end) {
			e.kernel.RunUntil(now)
		} else {
			e.kernel.RunUntil(end)
		}
		work()
		e.fail(e.world.Err())
	}
}

// stop ends every daemon, by force if it must, and waits for all that Run started.
func (e *emulation) stop() (err error) {
	close(e.closing)
	if e.guests != nil {
		_ = e.guests.Close()
	}
	for _, s := range e.services {
		s.signal(syscall.SIGTERM)
	}
	force := time.AfterFunc(stopTimeout, func() {
		for _, s := range e.services {
			s.signal(syscall.SIGKILL)
		}
	})
	defer force.Stop()
	for _, s := range e.services {
		if s.process != nil {
			<-s.process.done
		}
	}
	for _, h := range e.hosts {
		for _, c := range h.cables {
			if c != nil {
				c.Close()
			}
		}
		h.radio.close()
		h.wire.close()
		err = errors.Join(err, h.net.remove())
	}
	e.workers.Wait()
	return err
}
