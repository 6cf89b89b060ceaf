// Package external joins a simulation to the real world. Its Scheduler runs a
// kernel at the pace of the real clock, and passes whole IP packets to and from
// a device: a TUN interface, or SCTP in UDP, which needs no privilege.
//
// It is the one package under sim that does I/O and reads a clock. It never skips
// an event: when the machine is too slow, the simulation falls behind and says so.
package external

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/sim"
)

const (
	// backlog is how many packets may wait for the kernel. Any more wait in the
	// operating system's buffer, which drops them when it is full.
	backlog   = 1024
	maxPacket = 1 << 16
	// stride is the most virtual time that passes between two checks for packets.
	stride = time.Millisecond
	// tolerance is how late an event may run before the simulation counts as behind.
	tolerance = 50 * time.Millisecond
)

// Stats counts packets, and how well the pace was kept.
type Stats struct {
	In  uint64 `json:"in"`
	Out uint64 `json:"out"`
	// Refused counts the packets that the device would not take.
	Refused uint64 `json:"refused"`
	// WorstLag is the longest that any event ran after it was due.
	WorstLag time.Duration `json:"worst_lag_ns"`
	// Behind is the total of virtual time that ran more than 50 ms late.
	Behind time.Duration `json:"behind_ns"`
}

// Scheduler paces one kernel. Set its fields, and call Run.
type Scheduler struct {
	Kernel *sim.Kernel
	// Device reads and writes a packet at a time.
	Device io.ReadWriteCloser
	// Input is given each packet from the device. The packet is valid only during
	// the call.
	Input func(packet []byte)
	// Lagging, if set, is called while the lag is over 50 ms, at most once a
	// second.
	Lagging func(lag time.Duration)

	stats    Stats
	warnedAt time.Time // when Lagging was last called
}

// arrival is a packet from the device, with the real time at which it was read.
type arrival struct {
	at     time.Time
	packet []byte
}

// Send writes a packet to the device. Call it from the kernel's events.
func (s *Scheduler) Send(packet []byte) {
	if _, err := s.Device.Write(packet); err != nil {
		s.stats.Refused++
	} else {
		s.stats.Out++
	}
}

// Stats returns the counts so far. Call it from an event, or after Run.
func (s *Scheduler) Stats() Stats { return s.stats }

// Run runs the kernel for a length of time, or until the context ends or the
// device fails. It then closes the device.
func (s *Scheduler) Run(ctx context.Context, length time.Duration) (err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	arrivals := make(chan arrival, backlog)
	spare := make(chan []byte, backlog)
	var reader sync.WaitGroup
	reader.Go(func() { cancel(s.read(ctx, arrivals, spare)) })
	defer func() {
		cancel(nil)
		err = errors.Join(err, s.Device.Close())
		reader.Wait()
	}()

	k := s.Kernel
	timer := time.NewTimer(0)
	defer timer.Stop()
	began := time.Now()
	zero := k.Now()
	end := zero.Add(length)
	virtual := func(t time.Time) time.Time { return zero.Add(t.Sub(began)) }
	take := func(a arrival) {
		arrived := deadline.Sooner(virtual(a.at), end)
		s.advance(arrived, virtual(time.Now()))
		s.stats.In++
		s.Input(a.packet)
		select {
		case spare <- a.packet:
		default:
		}
	}
	for k.Now().Before(end) {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		for range len(arrivals) {
			take(<-arrivals)
		}
		now := virtual(time.Now())
		next := deadline.Sooner(k.Next(), end)
		if !next.After(now) {
			to := deadline.Sooner(now, next.Add(stride))
			s.advance(deadline.Sooner(to, end), now)
			continue
		}
		timer.Reset(next.Sub(now))
		select {
		case a := <-arrivals:
			take(a)
		case <-timer.C:
		case <-ctx.Done():
		}
	}
	return nil
}

// advance runs the kernel up to a time, and records how late its first event is.
// now is the virtual time that the real clock has reached.
func (s *Scheduler) advance(to, now time.Time) {
	k := s.Kernel
	if next := k.Next(); !next.IsZero() && !next.After(to) {
		lag := now.Sub(next)
		s.stats.WorstLag = max(s.stats.WorstLag, lag)
		if lag > tolerance {
			s.stats.Behind += to.Sub(k.Now())
			if s.Lagging != nil && now.Sub(s.warnedAt) >= time.Second {
				s.warnedAt = now
				s.Lagging(lag)
			}
		}
	}
	k.RunUntil(to)
}

// read passes the device's packets to arrivals until the device fails or the
// context ends. It reuses the buffers that come back on spare.
func (s *Scheduler) read(ctx context.Context, arrivals chan<- arrival, spare <-chan []byte) error {
	buf := make([]byte, maxPacket)
	for {
		n, err := s.Device.Read(buf)
		if err != nil {
			return fmt.Errorf("external: reading the device: %w", err)
		}
		var packet []byte
		select {
		case packet = <-spare:
		default:
		}
		a := arrival{at: time.Now(), packet: append(packet[:0], buf[:n]...)}
		select {
		case arrivals <- a:
		case <-ctx.Done():
			return nil
		}
	}
}
