package sctp

// These are the flags of a packet-drop report (draft-stewart-sctp-pktdrprep).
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
	if most := a.room() - itemHeader - fixedLen(packetDrop) - a.keys.length(); len(quoted) > most {
		flags |= truncated
		length = len(quoted)
		quoted = quoted[:most]
	}
	fixed := words(uint32(a.p.Window), uint32(a.p.Window-a.window()), uint32(length)<<16)
	a.add(a.pathOrPrimary(p.from.Addr()), packetDrop.code(flags), fixed, quoted)
}

// onDropReport sends again, at once, the DATA chunks whose headers it can still recognise.
func (a *Association) onDropReport(report item) {
	t := &a.tx
	b := report.value()[fixedLen(packetDrop):]
	if !a.p.DropReports || len(b) < commonHeader || be.Uint32(b[4:]) != a.theirs.tag {
		return
	}
	// The quoted packet is damaged, so its lengths cannot be trusted.
	for rest := b[commonHeader:]; len(rest) >= dataHeader; {
		header := item(rest)
		length := int(be.Uint16(header[2:]))
		rest = rest[min(len(rest), padded(max(itemHeader, length))):]
		i := int(be.Uint32(header[4:]) - t.tsn(0))
		if header.kind() != data || i < 0 || i >= len(t.sent) {
			continue
		}
		c := &t.sent[i]
		if c.fate == inFlight && length == dataHeader+len(c.payload) && be.Uint16(header[8:]) == c.Stream {
			a.setFate(c, toResend)
			c.fastResent = true
			t.urgent = true
		}
	}
}
