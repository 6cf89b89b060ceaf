package lan

import (
	"time"

	"rdrn/sim"
)

// synchronousShare is the part of each rotation that is divided among the stations for control and reserved frames.
const synchronousShare = 0.5

// ring is FDDI's timed-token protocol. While no station has a frame, the token's rounds are not simulated.
type ring struct {
	*Link
	holder  int // the station that has the token, or had it last
	timer   *sim.Timer
	waiting int // frames, at all the stations
	// synchronous is what the holder has left of its allocation. asynchronous is what it
	// has left of the time by which the token was early.
	synchronous, asynchronous time.Duration
	passing                   bool          // the token is on its way to the next station
	parked                    time.Duration // when the holder passed it on
}

// ringState is the part of a Port that a ring uses.
type ringState struct {
	// rotation is when the station's token rotation timer last started, and visited is when it last had the token.
	rotation, visited time.Duration
	// credit is negative if the station overran its allocation, because a frame is never cut short.
	credit time.Duration
}

func newRing(l *Link) medium {
	r := &ring{Link: l}
	r.timer = l.k.NewTimer(r.step)
	return r
}

// hop returns the time that the token takes from one station to the next.
func (r *ring) hop() time.Duration { return max(1, r.cfg.Delay/time.Duration(len(r.ports))) }

// Guaranteed returns the rate that one station of a ring is sure of. For any other link, it is the whole rate.
func (l *Link) Guaranteed() float64 {
	if l.cfg.Kind == FDDI {
		return synchronousShare * l.cfg.RateBPS / float64(len(l.ports))
	}
	return l.cfg.RateBPS
}

func (r *ring) offer(p *Port, f *Frame) {
	if !p.queue(f) {
		return
	}
	r.waiting++
	if r.timer.Running() {
		return
	}
	// The ring has been idle. Work out where the token has got to, and when it passed each station.
	now := r.k.Elapsed()
	n := len(r.ports)
	hops := int((now - r.parked) / r.hop())
	part := (now - r.parked) % r.hop()
	r.holder = (r.holder + hops) % n
	r.passing = true
	for back := range n {
		at := now - part - time.Duration(back)*r.hop()
		q := r.ports[(r.holder-back+n)%n]
		if back < hops {
			q.rotation = at
			q.visited = at
			q.credit = 0
		}
	}
	r.timer.After(r.hop() - part)
}

// capture gives the token to the next station. If the token is early, the station may send
// asynchronous frames for as long as it was early.
func (r *ring) capture() {
	r.holder = (r.holder + 1) % len(r.ports)
	r.passing = false
	p := r.ports[r.holder]
	now := r.k.Elapsed()
	r.WorstRotation = max(r.WorstRotation, now-p.visited)
	p.visited = now
	r.asynchronous = r.cfg.Target - (now - p.rotation)
	if r.asynchronous > 0 {
		p.rotation = now
	} else {
		p.rotation += r.cfg.Target
	}
	r.synchronous = p.credit + time.Duration(synchronousShare*float64(r.cfg.Target)/float64(len(r.ports)))
}

// step sends the holder's next frame, or passes the token on.
func (r *ring) step() {
	if r.passing {
		r.capture()
	}
	p := r.ports[r.holder]
	urgent := p.Len() > p.lists[BestEffort].n
	var f *Frame
	switch {
	case urgent && r.synchronous > 0:
		f = p.Pop()
		r.synchronous -= r.airtime(f)
	case p.Len() > 0 && r.asynchronous > 0:
		f = p.Pop()
		r.asynchronous -= r.airtime(f)
	default:
		p.credit = min(0, r.synchronous)
		r.passing = true
		r.parked = r.k.Elapsed()
		if r.waiting > 0 {
			r.timer.After(r.hop())
		}
		return
	}
	r.waiting--
	takes := r.airtime(f)
	r.carry(p, f, takes+r.cfg.Delay/2)
	r.timer.After(takes)
}
