package stack

import (
	"time"

	"rdrn/sim/atm"
	"rdrn/sim/internal/ahdlc"
	"rdrn/sim/internal/fabric"
	"rdrn/sim/internal/pnni"
	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

// Status is a stack's state at one moment. Its counts are totals since it started.
type Status struct {
	Ports []Port `json:"ports"`
	// Calls counts the calls and branches that pass through or end here.
	Calls int `json:"calls"`
	// Leases counts the remotes that have an address in a switch's subnet.
	Leases int `json:"leases"`
	// Bindings counts the registered remotes that a switch is home to.
	Bindings int `json:"bindings"`
	// Pending counts the bindings whose next care-of address is yet to take effect.
	Pending int `json:"pending"`

	// PeakQueue is the most cells that one source, or one class at a port, has held since ResetPeaks.
	PeakQueue int `json:"-"`

	Signalling Signalling `json:"signalling"`
	Frames     Frames     `json:"frames"`
	// Drops counts what was dropped, by reason. It counts cells, unless the reason names something else.
	Drops       map[string]uint64 `json:"drops"`
	TCPResent   uint64            `json:"tcp_resent"`
	TCPTimeouts uint64            `json:"tcp_timeouts"`
	SCTP        sctp.Stats        `json:"sctp"`

	// Handoffs counts a remote's handoffs. Setup sums, for each layer by name, the
	// time from when each handoff was due until that layer was ready.
	Handoffs uint64                   `json:"handoffs"`
	Setup    map[string]time.Duration `json:"setup_ns"`

	// Groups counts the multicast groups with a member here, on the wire, or among a switch's own remotes.
	Groups int          `json:"groups"`
	RSVP   traffic.RSVP `json:"rsvp"`

	Voice    Calls              `json:"voice"`
	Sent     []traffic.Sent     `json:"sent"`
	Received []traffic.Received `json:"received"`
}

// Port is one end of a link.
type Port struct {
	Peer string `json:"peer"`
	// Up is false while the link is only prepared, and when it has failed.
	Up bool `json:"up"`
	// Modulation and FrameCells are what the transmitter has adapted to. LineBPS is its rate during its slot.
	Modulation string  `json:"modulation"`
	FrameCells int     `json:"frame_cells"`
	LineBPS    float64 `json:"line_bps"`
	// Rate is in cells a second, and Booked the part that circuits have reserved.
	Rate     float64   `json:"rate"`
	Booked   float64   `json:"booked"`
	Waiting  int       `json:"waiting"`
	In       uint64    `json:"in"`
	Out      uint64    `json:"out"`
	Circuits []Circuit `json:"circuits"`
}

// Circuit is a call on a port.
type Circuit struct {
	Label   atm.Label   `json:"label"`
	Calling string      `json:"calling"`
	Called  string      `json:"called"`
	Traffic atm.Traffic `json:"traffic"`
	// State is "calling", "active", "moving" or "prepared".
	State string `json:"state"`
	In    uint64 `json:"in"`
	Out   uint64 `json:"out"`
}

// Signalling counts calls and their branches.
type Signalling struct {
	// Dialled counts the calls made from here, and Failed those that were never connected.
	Dialled    uint64 `json:"dialled"`
	Failed     uint64 `json:"failed"`
	Crankbacks uint64 `json:"crankbacks"`
	// Branches counts the branches built from here. Moved counts those that a call moved to, and Aborted those given up.
	Branches uint64 `json:"branches"`
	Moved    uint64 `json:"moved"`
	Aborted  uint64 `json:"aborted"`
}

// Frames counts the frames of Adaptive HDLC.
type Frames struct {
	Sent     uint64 `json:"sent"`
	Resent   uint64 `json:"resent"`
	Received uint64 `json:"received"`
	Damaged  uint64 `json:"damaged"`
}

func (f *Frames) add(s ahdlc.Stats) {
	f.Sent += s.Sent
	f.Resent += s.Resent
	f.Received += s.Received
	f.Damaged += s.Damaged
}

// Calls counts a remote's voice calls: all that it made, those that were refused, and those that were cut off.
type Calls struct {
	Offered uint64 `json:"offered"`
	Blocked uint64 `json:"blocked"`
	Dropped uint64 `json:"dropped"`
}

// Status returns the stack's state.
func (s *Stack) Status() Status {
	c := s.calls
	st := Status{
		Calls:       c.Open(),
		Signalling:  Signalling{c.Calls, c.Failed, c.Crankbacks, c.Branches, c.Moved, c.Aborted},
		Frames:      s.retired,
		Drops:       s.drops(),
		TCPResent:   s.tcp.Retransmitted,
		TCPTimeouts: s.tcp.Timeouts,
		Voice:       s.voice,
		SCTP:        s.sctp.Stats(),
		RSVP:        s.rsvp.Stats(),
		Groups:      len(s.groups.members),
		PeakQueue:   s.fabric.Peak,
	}
	for _, r := range s.radios {
		st.Frames.add(r.link.Stats)
		st.Ports = append(st.Ports, r.describe(!s.cfg.Remote || r == s.remote.current))
	}
	if m := s.remote; m != nil {
		st.Handoffs = m.handoffs
		st.Setup = map[string]time.Duration{}
		for l, name := range layerNames {
			st.Setup[name] = m.setup[l]
		}
	} else {
		st.Leases = len(s.subnet.leases)
		st.Bindings = len(s.agent.bindings)
		for _, b := range s.agent.bindings {
			if b.next.IsValid() {
				st.Pending++
			}
		}
	}
	st.Sent, st.Received = s.apps.Status()
	return st
}

// ResetPeaks restarts the Peak figures of Status. A caller that does this at each sample misses no peak.
func (s *Stack) ResetPeaks() {
	s.fabric.Peak = 0
	s.apps.ResetPeaks()
}

func (r *radio) describe(inUse bool) Port {
	params := r.link.Params()
	p := Port{Peer: r.Peer, Modulation: params.Mode.String(), FrameCells: params.Cells, LineBPS: params.Mode.Rate()}
	if !inUse {
		return p
	}
	port := r.port.Port
	p.Up = r.link.IsUp()
	p.In = port.In
	p.Out = port.Out
	p.Rate, p.Booked = port.Rate()
	for class := range atm.UBR + 1 {
		p.Waiting += port.Waiting(class)
	}
	r.port.Circuits(func(c pnni.Circuit) { p.Circuits = append(p.Circuits, Circuit(c)) })
	return p
}

func (s *Stack) drops() map[string]uint64 {
	drops := map[string]uint64{}
	add := func(reason string, n uint64) {
		if n > 0 {
			drops[reason] = n
		}
	}
	for reason := range fabric.Drops {
		add(reason.String(), s.fabric.Dropped[reason])
	}
	add("datagram with a wrong key", s.bearer.refused)
	add("datagram from no link", s.bearer.stray)
	add("malformed signalling", s.calls.Malformed)
	add("malformed packet", s.ip.Malformed+s.tcp.Malformed)
	add("packet with no route", s.ip.NoRoute+s.ip.Expired)
	add("unwanted packet", s.ip.Unclaimed)
	return drops
}
