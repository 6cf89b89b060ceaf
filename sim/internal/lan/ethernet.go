package lan

import (
	"time"

	"rdrn/sim"
)

// bus is IEEE 802.3's CSMA/CD, with every station as far from each other as the link is long.
type bus struct {
	*Link
	// senders have begun since began, too close together to have heard each other.
	senders, deferring []*Port
	began              time.Duration
	end                *sim.Timer
}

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

func (b *bus) attempt(p *Port) {
	const jamAndGap = 8 + 4 + 12 // with the preamble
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

func (b *bus) finish() {
	const (
		slot          = 64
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
			p.retry.After(b.bytes(slot * b.cfg.Rand.IntN(1<<min(p.attempts, mostDoublings))))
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
