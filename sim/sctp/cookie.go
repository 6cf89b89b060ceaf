package sctp

import (
	"crypto/hmac"
	"crypto/sha256"
	"net/netip"
	"time"
)

// cookie is all that is needed to make an association, so that an INIT leaves no state. Its layout is
//
//	signature:256 made:64 tie:64 ports:32, and four items: two addresses and two offers
type cookie struct {
	made time.Duration
	// tie is that of the association that existed when the cookie was made, or 0.
	tie          uint64
	local, peer  netip.AddrPort
	ours, theirs *offer
}

func (h *Host) sign(b []byte) []byte {
	mac := hmac.New(sha256.New, h.secret)
	mac.Write(b)
	return mac.Sum(nil)
}

// encodeCookie returns a cookie's bytes, signed.
func (h *Host) encodeCookie(c cookie) []byte {
	b := be.AppendUint64(nil, uint64(c.made))
	b = be.AppendUint64(b, c.tie)
	b = be.AppendUint16(b, c.local.Port())
	b = be.AppendUint16(b, c.peer.Port())
	b = appendAddress(b, c.local.Addr())
	b = appendAddress(b, c.peer.Addr())
	b = appendItem(b, 0, c.ours.raw)
	b = appendItem(b, 0, c.theirs.raw)
	b = pad(b)
	return append(h.sign(b), b...)
}

// decodeCookie returns the cookie of a COOKIE ECHO, if this host made it for that packet's ports and tag.
func (h *Host) decodeCookie(p *packet, b []byte) (c cookie, ok bool) {
	const fixed = 20 // the bytes between the signature and the items
	if len(b) < sha256.Size || !hmac.Equal(b[:sha256.Size], h.sign(b[sha256.Size:])) {
		return c, false
	}
	b = b[sha256.Size:]
	local, rest := cut(b[fixed:])
	peer, rest := cut(rest)
	ours, rest := cut(rest)
	theirs, _ := cut(rest)
	c = cookie{
		made:   time.Duration(be.Uint64(b)),
		tie:    be.Uint64(b[8:]),
		local:  netip.AddrPortFrom(parseAddress(local), be.Uint16(b[16:])),
		peer:   netip.AddrPortFrom(parseAddress(peer), be.Uint16(b[18:])),
		ours:   parseOffer(ours.value()),
		theirs: parseOffer(theirs.value()),
	}
	return c, p.tag == c.ours.tag && p.to.Port() == c.local.Port() && p.from.Port() == c.peer.Port()
}

// refuseStale reports whether a cookie is too old. If it is, the sender is told by how much.
func (h *Host) refuseStale(p *packet, c cookie) bool {
	late := h.k.Elapsed() - c.made - h.cfg.Params.CookieLife
	if late > 0 {
		microseconds := uint32(min(late, time.Hour).Microseconds())
		h.answer(p, c.theirs.tag, failure.code(0), appendItem(nil, staleCookie, words(microseconds)))
	}
	return late > 0
}
