package sctp

// The flags of a packet-drop report (draft-stewart-sctp-pktdrprep).
const (
	badChecksum = 2
	truncated   = 4
)

// reportDrop sends a damaged packet back, so that its sender need not take the loss for congestion.
func (a *Association) reportDrop(p *packet) {
	if !a.p.DropReports || a.state < Established || !a.theirs.has(packetDrop) || p.tag != a.ours.tag {
		return
	}
	flags := byte(badChecksum)
	length := 0
	quoted := p.raw
	if most := a.room() - itemHeader - least(packetDrop) - a.keys.length(); len(quoted) > most {
		flags |= truncated
		length = len(quoted)
		quoted = quoted[:most]
	}
	a.add(a.pathOr(p.from.Addr()), packetDrop.code(flags), words(uint32(a.p.Window), uint32(a.p.Window-a.window()), uint32(length)<<16), quoted)
}

// onDropReport sends again, at once, the DATA chunks whose headers it can still recognise.
func (a *Association) onDropReport(report item) {
	t := &a.tx
	b := report.value()[least(packetDrop):]
	if !a.p.DropReports || len(b) < commonHeader || be.Uint32(b[4:]) != a.theirs.tag {
		return
	}
	for b = b[commonHeader:]; len(b) >= dataHeader; b = b[min(len(b), padded(max(itemHeader, int(be.Uint16(b[2:]))))):] {
		i := int(be.Uint32(b[4:]) - t.tsn(0))
		if item(b).kind() != data || i < 0 || i >= len(t.sent) {
			continue
		}
		if c := &t.sent[i]; c.fate == inFlight && int(be.Uint16(b[2:])) == dataHeader+len(c.payload) && be.Uint16(b[8:]) == c.Stream {
			a.setFate(c, toResend)
			c.hurried = true
			t.urgent = true
		}
	}
}
