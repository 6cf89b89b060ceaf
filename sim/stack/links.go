package stack

import (
	"slices"
	"time"

	"rdrn/sim/internal/ahdlc"
	"rdrn/sim/internal/nsap"
	"rdrn/sim/internal/pnni"
)

// maxSlots is the most TDMA slots that a beam is divided into.
const maxSlots = 64

// Link is a radio link that the control plane has, or expects to have.
type Link struct {
	Peer string
	// Backbone is true if the link joins two switches. Any other link has one Slot out of Slots.
	Backbone    bool
	Slot, Slots int
	// Active is true if the antenna is on the link. A remote has one active link, and may expect one more.
	Active bool
	// From is when a remote will move to the link. Due is when that move became, or will become, necessary.
	From, Due time.Time
	// Leave is when the remote's antenna must leave the old link, if that is before From.
	Leave time.Time
	// SNR is the expected signal-to-noise ratio, in dB.
	SNR float64
	// VCIs holds, on a remote, the new VCIs that the HANDOFF gave for its calls, by their old ones.
	VCIs map[uint16]uint16
}

func (l Link) slot() ahdlc.Slot {
	if l.Backbone {
		return ahdlc.Slot{}
	}
	return ahdlc.Slot{Number: max(0, l.Slot), Of: min(l.Slots, maxSlots)}
}

// radio holds the two lower layers of a link: Adaptive HDLC, and the ATM port above it.
type radio struct {
	Link
	link            *ahdlc.Link
	port            *pnni.Link
	inward, outward [2 * nsap.IDLen]byte // the addresses in a datagram from the peer, and in one to it
	dialled         bool
}

// newRadio makes a link that only listens. It chooses the link's parameters now, from the expected SNR.
func (s *Stack) newRadio(l Link, port *pnni.Link, up func(), down func(planned bool)) *radio {
	r := &radio{Link: l, port: port}
	nsap.AppendID(nsap.AppendID(r.inward[:0], l.Peer), s.cfg.Name)
	nsap.AppendID(nsap.AppendID(r.outward[:0], s.cfg.Name), l.Peer)
	r.link = ahdlc.New(s.k, ahdlc.Config{
		Port:    port.Port,
		Slot:    l.slot(),
		Guard:   s.cfg.Guard,
		Nonce:   func() uint16 { return uint16(s.rng.Uint32()) },
		Send:    func(mode ahdlc.Mode, frame []byte) { s.transmit(r, mode, frame) },
		Up:      up,
		Closing: port.Closing,
		Down:    down,
	}, l.SNR)
	s.radios = append(s.radios, r)
	return r
}

func (s *Stack) radio(peer string) *radio {
	if i := slices.IndexFunc(s.radios, func(r *radio) bool { return r.Peer == peer }); i >= 0 {
		return s.radios[i]
	}
	return nil
}

func (r *radio) update(l Link) {
	r.Link = l
	r.link.SetSlot(l.slot())
	r.link.Expect(l.SNR)
}

// use connects the radio to its port.
func (r *radio) use() {
	r.port.Peer = r.Peer
	r.port.Port.Ready = r.link.Wake
	r.link.Attach()
}

func (r *radio) dial() {
	if !r.dialled {
		r.dialled = true
		r.link.Dial()
	}
}

// retire stops a radio for good, and keeps its counts.
func (s *Stack) retire(r *radio) {
	r.link.Stop()
	s.retired.add(r.link.Stats)
	s.radios = slices.DeleteFunc(s.radios, func(o *radio) bool { return o == r })
}

// SetLinks gives all the links that the node has or expects. Whatever was built for one that is left out is undone.
func (s *Stack) SetLinks(links []Link) {
	if s.cfg.Remote {
		s.remote.setLinks(links)
		return
	}
	for i := len(s.radios) - 1; i >= 0; i-- {
		r := s.radios[i]
		if !slices.ContainsFunc(links, func(l Link) bool { return l.Peer == r.Peer && l.Backbone == r.Backbone }) {
			s.retire(r)
			r.port.Remove()
			s.subnet.forget(r.Peer)
		}
	}
	for _, l := range links {
		r := s.radio(l.Peer)
		if r == nil && nsap.Valid(l.Peer) {
			port := s.calls.AddLink(l.Peer, l.Backbone)
			r = s.newRadio(l, port, port.Up, port.Down)
			r.use()
		}
		if r == nil {
			continue
		}
		r.update(l)
		// A switch opens a link to another switch. A link to a remote is opened by the remote.
		if l.Backbone && l.Active {
			r.dial()
		}
		// The expected SNR is a cautious one, and should not cost a remote its calls. So until
		// the link is up, it admits as much as the next faster mode could carry.
		mode := r.link.Params().Mode
		if !l.Backbone && !r.port.IsUp() {
			r.port.Port.Leeway = min(mode+1, ahdlc.Modes-1).Rate()/mode.Rate() - 1
		}
	}
}
