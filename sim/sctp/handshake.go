package sctp

import (
	"net/netip"
	"slices"
)

func (a *Association) initiate() {
	a.state = CookieWait
	a.theirs = nil
	a.keys = keys{}
	if a.ours == nil {
		a.ours = a.h.newOffer(a.local)
	}
	a.control.start(func(to *path) {
		a.add(to, initiate.code(0), a.ours.raw)
		a.flush()
	})
}

// onInit answers an INIT, for a listener or for an association that exists already (§5.2.1 and 5.2.2).
func (h *Host) onInit(p *packet, c item) bool {
	theirs := parseOffer(c.value())
	if p.tag != 0 || theirs.tag == 0 {
		return false
	}
	a := h.find(p.to.Port(), theirs.told(p.from.Addr()), p.from.Port())
	l, listening := h.listeners[p.to.Port()]
	if a != nil {
		l.bound = a.bound
		listening = true
	}
	state := cookie{made: h.k.Elapsed(), local: p.to, peer: p.from, theirs: theirs}
	cause := theirs.abortCause()
	switch {
	case cause != nil, !listening, !slices.Contains(h.addresses(l.bound), p.to.Addr()):
	case len(c) > maxOffer:
		cause = appendItem(nil, outOfResource)
	case a == nil:
		state.ours = h.newOffer(h.addresses(l.bound))
	case a.state == ShutdownAckSent:
		a.do(a.control.again)
		return true
	case a.state == CookieWait:
		state.ours = a.ours
	case a.newAddresses(theirs, p.from.Addr()) != nil:
		cause = appendItem(nil, restartAddsAddress, a.newAddresses(theirs, p.from.Addr()))
	case a.state == CookieEchoed:
		state.ours = a.ours
		state.tie = a.tie
	default:
		state.ours = h.newOffer(h.addresses(l.bound))
		state.tie = a.tie
	}
	if state.ours == nil {
		h.answer(p, theirs.tag, abort.code(0), cause)
		return true
	}
	value := appendItem(slices.Clip(state.ours.raw), stateCookie, h.encodeCookie(state))
	for _, unknown := range theirs.unknown {
		value = appendItem(value, unrecognised, unknown)
	}
	h.answer(p, theirs.tag, initAck.code(0), value)
	return true
}

// newAddresses lists, as parameters, the addresses that an INIT would add to the association.
func (a *Association) newAddresses(theirs *offer, source netip.Addr) (list []byte) {
	for _, address := range theirs.told(source) {
		if a.path(address) == nil && a.reaches(address, source) {
			list = appendAddress(list, address)
		}
	}
	return list
}

func (h *Host) onCookie(p *packet, chunk item) (taken bool) {
	c, ok := h.decodeCookie(p, chunk.value())
	if !ok {
		return false
	}
	a := h.find(c.local.Port(), c.theirs.told(c.peer.Addr()), c.peer.Port())
	l, listening := h.listeners[c.local.Port()]
	known := a != nil && a.theirs != nil && a.ours.tag == c.ours.tag && a.theirs.tag == c.theirs.tag
	switch {
	case !known && h.refuseStale(p, c):
	case a != nil:
		a.do(func() { taken = a.onAnotherCookie(p, c) && a.input(p) })
		return taken
	case !listening || len(h.associations) >= maxAssociations:
		h.answer(p, c.theirs.tag, abort.code(0), appendItem(nil, outOfResource))
	default:
		a = h.newAssociation(c.local.Port(), c.peer.Port(), l.bound)
		a.do(func() {
			a.adopt(c)
			a.acknowledgeCookie(p)
			l.accept(a)
			if a.state != Closed {
				a.notify(Event{Kind: Up})
				a.input(p)
			}
		})
	}
	return true
}

// onAnotherCookie handles a COOKIE ECHO for an association that exists already, and reports
// whether to take the rest of its packet. The letters are those of the actions in §5.2.4.
func (a *Association) onAnotherCookie(p *packet, c cookie) bool {
	ourTag := a.ours.tag == c.ours.tag
	theirTag := a.theirs != nil && a.theirs.tag == c.theirs.tag
	event := Restarted
	switch {
	case ourTag && theirTag && a.state >= Established: // D: our COOKIE ACK was lost
		a.add(a.pathOrPrimary(p.from.Addr()), cookieAck.code(0))
		return true
	case ourTag && a.state < Established: // B and D: both ends began at once
		event = Up
	case ourTag: // B, and late
	case theirTag || c.tie != a.tie: // C, and the cases with no action
		return false
	case a.state == ShutdownAckSent: // A
		a.control.again()
		a.h.answer(p, c.theirs.tag, failure.code(0), appendItem(nil, cookieWhileClosing))
		return false
	case a.state < Established:
		event = Up
	}
	a.flush()
	a.adopt(c)
	a.acknowledgeCookie(p)
	a.notify(Event{Kind: event})
	return true
}

// adopt starts afresh from a cookie.
func (a *Association) adopt(c cookie) {
	a.forget()
	a.tie += 2 // a cookie that was tied to the old association must not restart the new one
	a.ours = c.ours
	a.paths = nil
	a.primary = nil
	a.local = slices.Clone(c.ours.addresses)
	if !slices.Contains(a.local, c.local.Addr()) {
		a.local = append(a.local, c.local.Addr())
	}
	a.agree(c.theirs, c.peer.Addr())
	a.primary.confirmed = true
	a.establish()
}

func (a *Association) acknowledgeCookie(p *packet) {
	a.add(a.pathOrPrimary(p.from.Addr()), cookieAck.code(0))
}

// agree takes the peer's offer. Of the paths that were dialled, only those that the offer lists are kept.
func (a *Association) agree(theirs *offer, source netip.Addr) {
	a.theirs = theirs
	a.keys = newKeys(a.ours, theirs)
	told := theirs.told(source)
	for _, address := range told {
		if a.path(address) == nil && a.reaches(address, source) {
			a.addPath(address)
		}
	}
	for _, p := range slices.Clone(a.paths) {
		if !slices.Contains(told, p.address) && len(a.paths) > 1 {
			a.removePath(p)
		}
	}
	a.from = a.pathOrPrimary(source)
}

func (a *Association) establish() {
	a.control.stop()
	a.state = Established
	a.errors = 0
	a.tx = a.newSender()
	a.rx = a.newReceiver()
	a.addIP = addIP{request: a.addIP.request, serial: a.ours.tsn, answered: a.theirs.tsn - 1}
	a.resets = resets{request: a.resets.request, serial: a.ours.tsn, answered: a.theirs.tsn - 1}
	for _, p := range a.paths {
		a.watch(p)
	}
}

// onHandshake takes a chunk before the association is established.
func (a *Association) onHandshake(p *packet, c item) bool {
	k := c.kind()
	switch {
	case k == abort:
		a.close(ErrAborted)
	case k == initAck && a.state == CookieWait:
		a.onInitAck(p, parseOffer(c.value()))
	case k == cookieAck && a.state == CookieEchoed:
		a.establish()
		a.notify(Event{Kind: Up})
	case k == failure && a.state == CookieEchoed:
		if cause, _ := cut(c.value()); cause == nil || cause.code() != staleCookie {
			break
		}
		a.staleTries++
		if a.staleTries > a.p.MaxInitRetrans {
			a.close(ErrUnreachable)
		} else {
			a.initiate()
		}
	default:
		return false
	}
	return true
}

func (a *Association) onInitAck(p *packet, theirs *offer) {
	cause := theirs.abortCause()
	if cause == nil && theirs.cookie == nil {
		cause = appendItem(nil, missingParameter, words(1), []byte{0, stateCookie})
	}
	if cause != nil {
		a.h.answer(p, p.tag, abort.code(reflected), cause)
		a.close(ErrViolation)
		return
	}
	a.agree(theirs, p.from.Addr())
	a.state = CookieEchoed
	if !slices.ContainsFunc(a.paths, func(p *path) bool { return p.confirmed }) {
		a.from.confirmed = true
	}
	var unknown []byte
	for _, parameter := range theirs.unknown {
		unknown = append(pad(unknown), parameter...)
	}
	a.control.start(func(to *path) {
		a.add(to, cookieEcho.code(0), theirs.cookie)
		if unknown != nil {
			a.add(to, failure.code(0), appendItem(nil, unknownParameters, unknown))
		}
	})
}
