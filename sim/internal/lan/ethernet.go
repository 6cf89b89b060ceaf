package lan

import (
	"time"

	"rdrn/sim"
)

// bus is a shared Ethernet, with IEEE 802.3's CSMA/CD. Every two stations are taken to be the whole link apart.
type bus struct {
	*Link
	// senders are the stations that are sending. If there are several, they began too close
	// together to have heard each other, and collide.
	senders []*Port
	// deferring are the stations that wait for the bus to fall silent.
	deferring []*Port
	began     time.Duration // when the first of the senders began
	end       *sim.Timer
}

// busState is the part of a Port that a bus uses.
type busState struct {
	current  *Frame
	attempts int
	retry    *sim.Timer
}

func newBus(l *Link) medium {
	b := &bus{Link: l}
	b.end = l.k.NewTimer(b.finish)
	for _, p := range l.ports {
		p.retry = l.k.NewTimer(func() { b.attempt(p) })
	}
	return b
}

func (b *bus) offer(p *Port, f *Frame) {
	if p.queue(f) && p.current == nil {
		b.next(p)
	}
}

func (b *bus) next(p *Port) {
	p.current = p.Pop()
	p.attempts = 0
	if p.current != nil {
		b.attempt(p)
	}
}

func (b *bus) bytes(n int) time.Duration { return time.Duration(float64(n) * b.nsPerB) }

// attempt starts to send a port's current frame, or defers it if the port can hear another.
func (b *bus) attempt(p *Port) {
	const jamAndGap = 8 + 4 + 12 // the bytes of the preamble, the jam and the gap between frames
	now := b.k.Elapsed()
	switch {
	case len(b.senders) == 0:
		b.senders = append(b.senders, p)
		b.began = now
		b.end.After(b.airtime(p.current))
	case now-b.began <= b.cfg.Delay:
		b.senders = append(b.senders, p)
		b.end.After(b.cfg.Delay + b.bytes(jamAndGap))
	default:
		b.deferring = append(b.deferring, p)
	}
}

// finish ends a transmission. It delivers the frame, or after a collision makes each sender back off.
func (b *bus) finish() {
	const (
		slot          = 64 // bytes
		mostDoublings = 10
		mostAttempts  = 16
	)
	collided := len(b.senders) > 1
	if collided {
		b.Collisions++
	}
	for _, p := range b.senders {
		p.attempts++
		switch {
		case !collided:
			b.carry(p, p.current, b.cfg.Delay)
		case p.attempts < mostAttempts:
			slots := b.cfg.Rand.IntN(1 << min(p.attempts, mostDoublings))
			p.retry.After(b.bytes(slot * slots))
			continue
		default:
			b.Abandoned++
			b.cfg.Pool.Free(p.current)
		}
		p.current = p.Pop()
		p.attempts = 0
		if p.current != nil {
			p.retry.After(0)
		}
	}
	b.senders = b.senders[:0]
	for _, p := range b.deferring {
		p.retry.After(0)
	}
	b.deferring = b.deferring[:0]
}
