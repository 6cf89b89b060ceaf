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
	// tie is that of the association that stood when it was made, if one did.
	tie          uint64
	local, peer  netip.AddrPort
	ours, theirs *offer
}

func (h *Host) sign(b []byte) []byte {
	mac := hmac.New(sha256.New, h.secret)
	mac.Write(b)
	return mac.Sum(nil)
}

func (h *Host) bake(c cookie) []byte {
	b := be.AppendUint16(be.AppendUint16(be.AppendUint64(be.AppendUint64(nil, uint64(c.made)), c.tie), c.local.Port()), c.peer.Port())
	b = pad(appendItem(appendItem(appendAddress(appendAddress(b, c.local.Addr()), c.peer.Addr()), 0, c.ours.raw), 0, c.theirs.raw))
	return append(h.sign(b), b...)
}

// taste returns the cookie of a COOKIE ECHO, if this host made it for such a packet.
func (h *Host) taste(p *packet, b []byte) (c cookie, ok bool) {
	const fixed = 20
	if len(b) < sha256.Size || !hmac.Equal(b[:sha256.Size], h.sign(b[sha256.Size:])) {
		return c, false
	}
	b = b[sha256.Size:]
	local, rest := cut(b[fixed:])
	peer, rest := cut(rest)
	ours, rest := cut(rest)
	theirs, _ := cut(rest)
	c = cookie{
		made: time.Duration(be.Uint64(b)), tie: be.Uint64(b[8:]), ours: parseOffer(ours.value()), theirs: parseOffer(theirs.value()),
		local: netip.AddrPortFrom(parseAddress(local), be.Uint16(b[16:])), peer: netip.AddrPortFrom(parseAddress(peer), be.Uint16(b[18:])),
	}
	return c, p.tag == c.ours.tag && p.to.Port() == c.local.Port() && p.from.Port() == c.peer.Port()
}

// stale reports whether a cookie is, and if so tells its sender by how much.
func (h *Host) stale(p *packet, c cookie) bool {
	late := h.k.Elapsed() - c.made - h.cfg.Params.CookieLife
	if late > 0 {
		h.answer(p, c.theirs.tag, failure.code(0), appendItem(nil, staleCookie, words(uint32(min(late, time.Hour).Microseconds()))))
	}
	return late > 0
}
