package clip

import (
	"bytes"
	"crypto/hmac"
	"crypto/md5"
	"encoding/binary"
	"net/netip"
	"slices"
	"time"
)

// MobilePort is the UDP port of Mobile IP registration.
const MobilePort = 434

// These are the codes of a reply that refuses. Code 0 means accepted.
const (
	NoResources  = 130
	Replayed     = 133
	UnknownAgent = 136
)

// These are the types of message.
const (
	requestType = 1
	replyType   = 3
)

// Registration is a request or reply of RFC 5944, for a co-located care-of address
// with a reverse tunnel (RFC 3024). It is signed with HMAC-MD5, as RFC 5944
// prescribes.
type Registration struct {
	Reply bool
	Code  uint8
	// LifetimeS is 0 to deregister.
	LifetimeS uint16
	Home      netip.Addr // the remote's permanent address
	Agent     netip.Addr // its home agent's address
	CareOf    netip.Addr // the address at which it can be reached now
	ID        uint64
	// Delay, if not 0, is how long until the binding takes effect. It is sent in an
	// experimental extension, which other implementations skip (RFC 4064).
	Delay time.Duration
}

// These are the first bytes of the delay extension and of the authentication
// extension.
var (
	delayStart = []byte{255, 5, 1}
	authStart  = []byte{32, 4 + md5.Size, 0, 0, 1, 0} // with SPI 256
)

func sign(b, key []byte) []byte {
	mac := hmac.New(md5.New, key)
	mac.Write(b)
	return mac.Sum(nil)
}

// Encode returns the message's bytes, signed with the key.
func (r Registration) Encode(key []byte) []byte {
	const colocatedAndReverse = 0x22
	be := binary.BigEndian
	b := []byte{requestType, colocatedAndReverse}
	if r.Reply {
		b = []byte{replyType, r.Code}
	}
	b = be.AppendUint16(b, r.LifetimeS)
	b = appendIP(b, r.Home)
	b = appendIP(b, r.Agent)
	if !r.Reply {
		b = appendIP(b, r.CareOf)
	}
	b = be.AppendUint64(b, r.ID)
	if r.Delay > 0 {
		b = append(b, delayStart...)
		b = be.AppendUint32(b, uint32(r.Delay.Milliseconds()))
	}
	b = append(b, authStart...)
	return append(b, sign(b, key)...)
}

// DecodeRegistration reads a message. It refuses one that none of the keys has signed.
func DecodeRegistration(b []byte, keys [][]byte) (r Registration, ok bool) {
	const replyLen = 20 // without extensions; a request is longer
	be := binary.BigEndian
	signed := len(b) - md5.Size
	if signed < replyLen+len(authStart) {
		return r, false
	}
	signedBy := func(key []byte) bool { return hmac.Equal(sign(b[:signed], key), b[signed:]) }
	if !slices.ContainsFunc(keys, signedBy) {
		return r, false
	}
	r = Registration{
		Reply:     b[0] == replyType,
		LifetimeS: be.Uint16(b[2:]),
		Home:      readIP(b[4:]),
		Agent:     readIP(b[8:]),
	}
	rest := b[12 : signed-len(authStart)]
	if r.Reply {
		r.Code = b[1]
	} else {
		r.CareOf = readIP(rest)
		rest = rest[ipLen:]
	}
	if len(rest) < 8 {
		return r, false
	}
	r.ID = be.Uint64(rest)
	rest = rest[8:]
	if len(rest) >= len(delayStart)+4 && bytes.HasPrefix(rest, delayStart) {
		r.Delay = time.Duration(be.Uint32(rest[len(delayStart):])) * time.Millisecond
	}
	return r, r.Reply || b[0] == requestType
}
