package world

import (
	"time"

	"rdrn/internal/node"
	"rdrn/sim"
)

// SerialBaud is the speed of every simulated serial line.
const SerialBaud = 115200

// maxLineDelay bounds what may wait on a line. More is lost, as in a UART overrun.
const maxLineDelay = 5 * time.Second

// delivery is some bytes on their way to a site, by a serial line or its data radio. Deliveries are reused.
type delivery struct {
	to      *Site
	cycle   int
	device  node.Device
	deliver func(*delivery)
	data    []byte
	timer   *sim.Timer
	next    *delivery
}

// post delivers a copy of some bytes after a time, unless the site's power changes first.
func (s *Site) post(after time.Duration, d node.Device, data []byte, deliver func(*delivery)) {
	w := s.world
	p := w.freeDeliveries
	if p == nil {
		p = &delivery{}
		p.timer = w.kernel.NewTimer(p.arrive)
	}
	w.freeDeliveries = p.next
	p.to = s
	p.cycle = s.cycles
	p.device = d
	p.deliver = deliver
	p.data = append(p.data[:0], data...)
	p.timer.After(after)
}

func (p *delivery) arrive() {
	if p.to.cycles == p.cycle {
		p.deliver(p)
	}
	w := p.to.world
	p.next = w.freeDeliveries
	w.freeDeliveries = p
}

// Write takes bytes from the host for one of its devices.
func (s *Site) Write(d node.Device, data []byte) {
	s.carry(&s.toDevice[d], d, data, (*delivery).toDevice)
}

func (p *delivery) toDevice() {
	s := p.to
	switch p.device {
	case node.TNC:
		s.tnc.Input(p.data)
	case node.Antenna:
		was := s.beams()
		answer := s.antennas[0].Input(s.world.kernel.Now(), p.data)
		s.reply(node.Antenna, answer)
		// A device never alters a table that it has given out, so the same memory means the same beams.
		is := s.beams()
		if len(is) != len(was) || (len(is) > 0 && &is[0] != &was[0]) {
			s.steered++
		}
	default: // A GPS receiver ignores its host.
	}
}

func (s *Site) reply(d node.Device, data []byte) { s.carry(&s.toHost[d], d, data, (*delivery).toHost) }

func (p *delivery) toHost() { p.to.host.Receive(p.device, p.data) }

// carry delivers bytes when the last of them has crossed a serial line.
func (s *Site) carry(free *time.Duration, d node.Device, data []byte, deliver func(*delivery)) {
	const bitsPerByte = 10
	now := s.world.kernel.Elapsed()
	if len(data) == 0 || !s.on || *free-now > maxLineDelay {
		return
	}
	*free = max(*free, now) + time.Duration(len(data))*bitsPerByte*time.Second/SerialBaud
	s.post(*free-now, d, data, deliver)
}
