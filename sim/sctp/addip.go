package sctp

import (
	"net/netip"
	"slices"
)

// These are the parameters of ASCONF and ASCONF ACK.
const (
	addAddress    = 0xC001
	deleteAddress = 0xC002
	refusal       = 0xC003
	setPrimary    = 0xC004
)

// addIP keeps the peer informed of the host's addresses, one change at a time (RFC 5061).
type addIP struct {
	request   *repeater
	serial    uint32       // of our present or next request
	asked     uint16       // the change that our request asks for
	about     netip.Addr   // the address in that request
	preferred netip.Addr   // the address that the peer was last asked to make primary
	refused   []netip.Addr // the addresses that the peer will not add or delete

	answered uint32 // the serial number of the peer's latest request
	answer   []byte // our answer to it, in case it is repeated
}

// SetAddresses changes the host's addresses. Each association that is not bound to particular
// addresses tells its peer. If preferred is valid, the peer is also asked to send to it.
func (h *Host) SetAddresses(addresses []netip.Addr, preferred netip.Addr) error {
	if len(addresses) == 0 || !allUsable(addresses) || (preferred.IsValid() && !slices.Contains(addresses, preferred)) {
		return ErrInvalid
	}
	if slices.Equal(addresses, h.cfg.Addresses) && preferred == h.preferred {
		return nil
	}
	h.cfg.Addresses = slices.Clone(addresses)
	h.preferred = preferred
	for _, a := range slices.Clone(h.associations) {
		a.do(func() { a.addIP.refused = nil })
	}
	return nil
}

// nextChange returns the next change that the peer must be asked for, or 0 if there is none.
func (a *Association) nextChange() (uint16, netip.Addr) {
	own := a.h.cfg.Addresses
	x := &a.addIP
	for _, address := range own {
		if !slices.Contains(a.local, address) && !slices.Contains(x.refused, address) {
			return addAddress, address
		}
	}
	if preferred := a.h.preferred; preferred != x.preferred && slices.Contains(a.local, preferred) {
		return setPrimary, preferred
	}
	for _, address := range a.local {
		if !slices.Contains(own, address) && !slices.Contains(x.refused, address) && len(a.local) > 1 {
			return deleteAddress, address
		}
	}
	return 0, netip.Addr{}
}

// requestAddresses sends an ASCONF, if one is needed and may be sent now.
func (a *Association) requestAddresses() {
	x := &a.addIP
	closing := a.state == ShutdownSent || a.state == ShutdownAckSent
	if len(a.bound) > 0 || x.request.running() || a.keys.key == nil || !a.theirs.has(asconf) || closing {
		return
	}
	x.asked, x.about = a.nextChange()
	if x.asked == 0 {
		return
	}
	// The chunk names the association by an address that the peer knows, and will keep.
	stays := func(l netip.Addr) bool { return x.asked != deleteAddress || l != x.about }
	known := a.local[slices.IndexFunc(a.local, stays)]
	value := appendAddress(words(x.serial), known)
	value = appendItem(value, x.asked, appendAddress(words(x.serial), x.about))
	x.request.start(func(to *path) { a.add(to, asconf.code(0), value) })
}

// onAddresses handles an ASCONF or an ASCONF ACK.
func (a *Association) onAddresses(p *packet, c item) {
	x := &a.addIP
	serial := be.Uint32(c.value())
	rest := c.value()[4:]
	if c.kind() == asconfAck {
		if serial == x.serial && x.request.running() {
			result, _ := cut(rest)
			a.changed(result == nil || result.code() != refusal)
		}
		return
	}
	if serial == x.answered+1 {
		x.answered = serial
		x.answer = words(serial)
		_, requests := cut(rest)
		for r := range items(requests) {
			if !a.obey(r, p.from.Addr()) {
				break
			}
		}
	}
	if serial == x.answered && x.answer != nil {
		a.add(a.pathOrPrimary(p.from.Addr()), asconfAck.code(0), x.answer)
	}
}

// changed handles the peer's answer to our request.
func (a *Association) changed(granted bool) {
	x := &a.addIP
	x.request.stop()
	x.serial++
	switch {
	case x.asked == setPrimary:
		x.preferred = x.about
	case !granted:
		x.refused = append(x.refused, x.about)
	case x.asked == addAddress:
		a.local = append(a.local, x.about)
	default:
		a.local = slices.DeleteFunc(a.local, func(l netip.Addr) bool { return l == x.about })
		if x.preferred == x.about {
			x.preferred = netip.Addr{}
		}
	}
	a.answered(x.request.to)
}

// obey carries out one of the peer's requests, and reports whether to go on to the next. After a refusal, the rest count as refused.
func (a *Association) obey(r item, source netip.Addr) bool {
	known := r.code() == addAddress || r.code() == deleteAddress || r.code() == setPrimary
	if (!known && !r.reportable()) || len(r.value()) < 4 {
		return r.skippable()
	}
	cause := uint16(unknownParameters)
	if parameter, _ := cut(r.value()[4:]); known && parameter != nil {
		address := parseAddress(parameter)
		if address.IsUnspecified() {
			address = source
		}
		cause = a.apply(r.code(), address, source)
	}
	if cause != 0 {
		const mostQuoted = 64
		correlationID := r.value()[:4:4]
		quoted := r[:min(len(r), mostQuoted)]
		a.addIP.answer = appendItem(a.addIP.answer, refusal, appendItem(correlationID, cause, quoted))
	}
	return cause == 0
}

// apply makes one change to the peer's addresses. It returns the cause of a refusal, or 0.
func (a *Association) apply(change uint16, address, source netip.Addr) uint16 {
	p := a.path(address)
	switch {
	case change == addAddress && p == nil && !a.reaches(address, source), change == setPrimary && p == nil:
		return unresolvable
	case change == addAddress && p == nil:
		p = a.addPath(address)
		if p == nil {
			return tooManyAddresses
		}
		a.watch(p)
	case change == setPrimary:
		a.primary = p
	case change == addAddress || p == nil:
	case len(a.paths) == 1:
		return deletesLastAddress
	case address == source:
		return deletesSource
	default:
		a.removePath(p)
	}
	return 0
}
