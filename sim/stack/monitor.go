package stack

import (
	"bytes"
	"slices"

	"rdrn/sim/atm"
	"rdrn/sim/internal/ahdlc"
	"rdrn/sim/internal/clip"
	"rdrn/sim/internal/fabric"
	"rdrn/sim/internal/pnni"
)

// Monitor turns the datagrams that one end of a link sends into the records of
// a capture whose link type is SunATM (123). The zero value is ready.
type Monitor struct {
	listener ahdlc.Listener
	circuits map[atm.Label]*atm.Reassembler
}

// Records returns the AAL5 packets that a datagram completes. If reverse is true, it marks
// them as going in the link's other direction.
func (m *Monitor) Records(datagram []byte, reverse bool) (records [][]byte) {
	// These are the flags of SunATM's header.
	const (
		llc   = 2
		qsaal = 6
		toDCE = 0x80
	)
	if !wellFormed(datagram) {
		return nil
	}
	if m.circuits == nil || len(m.circuits) > 2*fabric.MaxLegs {
		m.circuits = map[atm.Label]*atm.Reassembler{}
	}
	frame := datagram[frameFrom : len(datagram)-tagLen]
	for b := range slices.Chunk(m.listener.Cells(frame), atm.CellLen) {
		c := atm.Cell(b)
		h, _ := c.Header()
		if !h.Type.User() {
			continue
		}
		if m.circuits[h.Label] == nil {
			m.circuits[h.Label] = new(atm.Reassembler)
		}
		packet, _ := m.circuits[h.Label].Add(c.Payload(), h.Type.Ends()) // a damaged packet leaves no record
		if packet == nil {
			continue
		}
		var flags byte
		if h.Label == pnni.SignallingLabel {
			flags = qsaal
		} else if bytes.HasPrefix(packet, clip.IP[:3]) {
			flags = llc
		}
		if reverse {
			flags |= toDCE
		}
		records = append(records, append([]byte{flags, h.VPI, byte(h.VCI >> 8), byte(h.VCI)}, packet...))
	}
	return records
}
