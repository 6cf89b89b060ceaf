package lan

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"rdrn/sim"
)

// Kind is a link's technology.
type Kind int

// These are the kinds of link.
const (
	PointToPoint Kind = iota
	Ethernet
	FDDI
)

// Overhead returns the bytes that a link sends with each packet, gaps and preambles included.
func (k Kind) Overhead() int { return [...]int{PointToPoint: 2, Ethernet: 38, FDDI: 36}[k] }

// Config describes a link.
type Config struct {
	Kind    Kind
	RateBPS float64
	// Delay is from end to end, or once round a ring.
	Delay time.Duration
	// Loss is the chance that a frame is damaged.
	Loss float64
	// Target is a ring's target token rotation time.
	Target time.Duration
	// Limits bounds each class's queue at each port, in frames.
	Limits [Classes]int

	Pool *Pool
	Rand *rand.Rand
	// Tap, if set, sees each frame as it is sent.
	Tap func(record []byte)
}

// Stats counts what a link has done.
type Stats struct {
	Frames, Bytes uint64
	// Lost counts the frames that were damaged, or sent while the link was down.
	// Unresolved counts those whose address was never found.
	Lost, Unresolved uint64
	// Collisions counts the collisions on an Ethernet, and Abandoned the frames that had too many.
	Collisions, Abandoned uint64
	// WorstRotation is the longest time that a ring's token has been away from a station.
	WorstRotation time.Duration
}

// medium is a way of sharing a link.
type medium interface {
	// offer is given each frame that a port has to send.
	offer(*Port, *Frame)
}

// Link is a wire, a bus or a ring.
type Link struct {
	k        *sim.Kernel
	cfg      Config
	ports    []*Port
	medium   medium
	nsPerB   float64 // the time that one byte takes
	overhead int
	Down     bool
	Stats
}

// Port is a station on a link.
type Port struct {
	link    *Link
	mac     mac
	address netip.Addr
	// Deliver takes each IP packet that is for this station, or for a group.
	Deliver func(*Frame)
	Queues

	arriving fifo
	arrival  *sim.Timer
	resolver
	wireState
	busState
	ringState
}

// New returns a link with a port for each address.
func New(k *sim.Kernel, cfg Config, addresses []netip.Addr) (*Link, []*Port) {
	l := &Link{k: k, cfg: cfg, nsPerB: 8e9 / cfg.RateBPS, overhead: cfg.Kind.Overhead()}
	for _, a := range addresses {
		b := a.As4()
		p := &Port{link: l, mac: mac{2, 0, b[0], b[1], b[2], b[3]}, address: a, Queues: Queues{Limits: cfg.Limits}}
		p.arrival = k.NewTimer(p.arrive)
		l.ports = append(l.ports, p)
	}
	switch cfg.Kind {
	case PointToPoint:
		l.medium = newWire(l)
	case Ethernet:
		l.medium = newBus(l)
	case FDDI:
		l.medium = newRing(l)
	}
	return l, l.ports
}

func (l *Link) airtime(f *Frame) time.Duration {
	const leastEthernet = 46
	n := len(f.Data)
	if l.cfg.Kind == Ethernet {
		n = max(n, leastEthernet)
	}
	return time.Duration(float64(n+l.overhead) * l.nsPerB)
}

// Send sends an IP packet to an address on the link, or to a group.
func (p *Port) Send(f *Frame, to netip.Addr) {
	f.from = p.mac
	f.protocol = typeIP
	if p.link.cfg.Kind == PointToPoint || p.resolve(f, to) {
		p.link.medium.offer(p, f)
	}
}

// queue queues a frame at the port, or frees it if there is no room. It reports whether there was.
func (p *Port) queue(f *Frame) bool {
	queued := p.Push(f)
	if !queued {
		p.link.cfg.Pool.Free(f)
	}
	return queued
}

// carry delivers a frame, after a time, to each port that it is addressed to.
func (l *Link) carry(from *Port, f *Frame, after time.Duration) {
	l.Frames++
	l.Bytes += uint64(len(f.Data))
	if l.cfg.Tap != nil && !l.Down {
		l.cfg.Tap(l.record(f))
	}
	if l.Down || (l.cfg.Loss > 0 && l.cfg.Rand.Float64() < l.cfg.Loss) {
		l.Lost++
		l.cfg.Pool.Free(f)
		return
	}
	if l.cfg.Kind == PointToPoint {
		from.far.expect(f, after)
		return
	}
	toGroup := f.to[0]&1 != 0
	var last *Port // it gets the frame itself, and the others get copies
	for _, p := range l.ports {
		if p == from || (!toGroup && f.to != p.mac) {
			continue
		}
		if last != nil {
			c := l.cfg.Pool.Copy(f.Data)
			c.Class = f.Class
			c.protocol = f.protocol
			last.expect(c, after)
		}
		last = p
	}
	if last == nil {
		l.cfg.Pool.Free(f)
		return
	}
	last.expect(f, after)
}

// expect schedules a frame's arrival at the port. One timer is enough, because frames arrive in order.
func (p *Port) expect(f *Frame, after time.Duration) {
	f.due = p.link.k.Elapsed() + after
	p.arriving.push(f)
	if p.arriving.n == 1 {
		p.arrival.After(after)
	}
}

func (p *Port) arrive() {
	f := p.arriving.pop()
	if next := p.arriving.first; next != nil {
		p.arrival.After(next.due - p.link.k.Elapsed())
	}
	if f.protocol == typeARP {
		p.takeARP(f.Data)
		p.link.cfg.Pool.Free(f)
		return
	}
	p.Deliver(f)
}

// wire is a full-duplex link between two ports.
type wire struct{ *Link }

// wireState is the part of a Port that a wire uses.
type wireState struct {
	far       *Port
	busyUntil time.Duration
	drain     *sim.Timer // runs only while something waits
}

func newWire(l *Link) medium {
	w := wire{l}
	for i, p := range l.ports {
		p.far = l.ports[1-i]
		p.drain = l.k.NewTimer(func() {
			w.transmit(p, p.Pop())
			if p.Len() > 0 {
				p.drain.After(p.busyUntil - l.k.Elapsed())
			}
		})
	}
	return w
}

func (w wire) offer(p *Port, f *Frame) {
	now := w.k.Elapsed()
	switch {
	case now >= p.busyUntil && !p.drain.Running():
		w.transmit(p, f)
	case p.queue(f) && !p.drain.Running():
		p.drain.After(p.busyUntil - now)
	}
}

func (w wire) transmit(p *Port, f *Frame) {
	takes := w.airtime(f)
	p.busyUntil = w.k.Elapsed() + takes
	w.carry(p, f, takes+w.cfg.Delay)
}
