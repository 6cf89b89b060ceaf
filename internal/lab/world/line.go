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

// parcel is bytes on their way to a site, by a serial line or its data radio. Parcels are used again.
type parcel struct {
	to      *Site
	cycle   int
	device  node.Device
	deliver func(*parcel)
	data    []byte
	timer   *sim.Timer
	next    *parcel
}

// post delivers a copy of some bytes after a time, unless the site's power changes first.
func (s *Site) post(after time.Duration, d node.Device, data []byte, deliver func(*parcel)) {
	w := s.world
	p := w.parcels
	if p == nil {
		p = &parcel{}
		p.timer = w.kernel.NewTimer(p.arrive)
	}
	w.parcels = p.next
	p.to = s
	p.cycle = s.cycles
	p.device = d
	p.deliver = deliver
	p.data = append(p.data[:0], data...)
	p.timer.After(after)
}

func (p *parcel) arrive() {
	if p.to.cycles == p.cycle {
		p.deliver(p)
	}
	w := p.to.world
	p.next, w.parcels = w.parcels, p
}

// Write takes bytes from the host for one of its devices.
func (s *Site) Write(d node.Device, data []byte) {
	s.carry(&s.toDevice[d], d, data, (*parcel).toDevice)
}

func (p *parcel) toDevice() {
	s := p.to
	switch p.device {
	case node.TNC:
		s.tnc.Input(p.data)
	case node.Antenna:
		was := s.beams()
		s.reply(node.Antenna, s.antenna.Input(s.world.kernel.Now(), p.data))
		// A device never alters a table that it has given out.
		if is := s.beams(); len(is) != len(was) || (len(is) > 0 && &is[0] != &was[0]) {
			s.steered++
		}
	default: // a receiver ignores its host
	}
}

func (s *Site) reply(d node.Device, data []byte) { s.carry(&s.toHost[d], d, data, (*parcel).toHost) }

func (p *parcel) toHost() { p.to.host.Receive(p.device, p.data) }

// carry delivers bytes when the last of them has crossed a serial line.
func (s *Site) carry(free *time.Duration, d node.Device, data []byte, deliver func(*parcel)) {
	const bitsPerByte = 10
	now := s.world.kernel.Elapsed()
	if len(data) == 0 || !s.on || *free-now > maxLineDelay {
		return
	}
	*free = max(*free, now) + time.Duration(len(data))*bitsPerByte*time.Second/SerialBaud
	s.post(*free-now, d, data, deliver)
}
