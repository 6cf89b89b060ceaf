package stack

import (
	"math"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/internal/clip"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/pnni"
	"rdrn/sim/internal/q2931"
	"rdrn/sim/internal/rsvp"
)

// reserved is the stack as RSVP sees it, and implements rsvp.Network. Each reservation toward
// a peer is a one-way VBR circuit (RFC 2382), which mobile PNNI hands off like any other.
type reserved struct {
	s     *Stack
	pipes map[*rsvp.Reservation]*pipe
	buf   []byte
}

// pipe holds one reservation's circuit, and the call that is being set up to replace it.
type pipe struct {
	open, calling *pnni.Call
	redial        *sim.Timer
}

func (r *reserved) Address(int) netip.Addr { return r.s.ip.Address() }

func (r *reserved) Route(in int, _, to netip.Addr, _ float32) (out []int, ok bool) {
	if to.IsMulticast() {
		r.s.groups.spread(in, to, func(i int) { out = append(out, i) })
	} else if to == r.s.ip.Address() {
		out = []int{rsvp.Local}
	} else if i, found := r.s.toward(to); found && i != in {
		out = []int{i}
	}
	return out, true
}

func (r *reserved) Send(out int, p ip.Packet) {
	if out == rsvp.Local {
		r.s.route(p)
	} else {
		r.s.emit(out, p)
	}
}

// cover returns the contract that carries a token bucket, with its headers and padding.
func cover(spec rsvp.Spec) atm.Traffic {
	const headers = len(clip.SNAP{}) + ip.HeaderLen
	size := int(min(max(spec.Least, ip.HeaderLen), atm.MaxPacket))
	if spec.Least != spec.Most {
		size += atm.PayloadLen - 1 // a longer packet may have more padding
	}
	perByte := float64(atm.Cells(size+headers)) / float64(max(spec.Least, ip.HeaderLen))
	sustained := math.Ceil(float64(spec.Rate) * perByte)
	burst := math.Ceil(float64(spec.Depth) * perByte)
	return atm.Traffic{Class: atm.VBR, PCR: min(8*sustained, lineRate), SCR: sustained, MBS: int(min(burst, lineRate))}
}

// Admit accepts a reservation before its circuit is set up. If the call is then refused, the reservation is revoked.
func (r *reserved) Admit(res *rsvp.Reservation, _ rsvp.Spec) bool {
	p := r.pipes[res]
	switch {
	case res.Interface == wire:
	case res.Spec.Rate == 0:
		if p != nil {
			p.redial.Stop()
			r.retire(p.open)
			r.retire(p.calling)
			delete(r.pipes, res)
		}
	case cover(res.Spec).SCR > lineRate, p == nil && len(r.pipes) >= maxCircuits:
		return false
	default:
		if p == nil {
			p = &pipe{}
			p.redial = r.s.k.NewTimer(func() { r.dial(res, p) })
			r.pipes[res] = p
		}
		p.redial.After(0)
	}
	return true
}

// retire hangs up once what is on its way has arrived.
func (r *reserved) retire(c *pnni.Call) {
	const drain = 500 * time.Millisecond
	if c != nil {
		c.Connected = nil
		c.Released = nil
		r.s.k.After(drain, c.HangUp)
	}
}

func (r *reserved) dial(res *rsvp.Reservation, p *pipe) {
	r.retire(p.calling)
	c := r.s.calls.Dial(r.s.nextHops[res.Interface].name, cover(res.Spec), q2931.LLC, true)
	p.calling = c
	c.Connected = func() {
		r.retire(p.open)
		p.open = c
		p.calling = nil
	}
	c.Released = func(cause q2931.Cause) {
		if p.open == c {
			p.open = nil
		} else {
			p.calling = nil
		}
		if cause == q2931.NoCellRate {
			r.s.rsvp.Revoke(res)
		} else if p.calling == nil {
			p.redial.After(redial)
		}
	}
}

// send sends a packet on its reservation's circuit. It returns false if the packet has no
// reservation, exceeds it, or the circuit is not open.
func (r *reserved) send(out int, inner, outer ip.Packet) bool {
	if len(r.pipes) == 0 {
		return false
	}
	p := r.pipes[r.s.rsvp.Police(out, inner)]
	if p == nil || p.open == nil {
		return false
	}
	r.buf = append(append(r.buf[:0], clip.IP[:]...), outer...)
	p.open.Send(r.buf, inner.Header().Priority)
	return true
}
