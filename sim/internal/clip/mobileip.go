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

// MobilePort is that of Mobile IP registration.
const MobilePort = 434

// The codes of a reply, besides 0 for accepted.
const (
	NoResources  = 130
	Replayed     = 133
	UnknownAgent = 136
)

// Registration is a request or reply of RFC 5944, for a co-located care-of
// address with a reverse tunnel (RFC 3024). It is signed with HMAC-MD5, as that prescribes.
type Registration struct {
	Reply bool
	Code  uint8
	// LifetimeS is 0 to deregister.
	LifetimeS           uint16
	Home, Agent, CareOf netip.Addr
	ID                  uint64
	// Delay, if not 0, is how long until the binding is to take effect. It goes in an
	// experimental extension that others skip (RFC 4064).
	Delay time.Duration
}

var (
	delayStart = []byte{255, 5, 1}
	authStart  = []byte{32, 4 + md5.Size, 0, 0, 1, 0} // with SPI 256
)

func sign(b, key []byte) []byte {
	mac := hmac.New(md5.New, key)
	mac.Write(b)
	return mac.Sum(nil)
}

// Encode returns the message.
func (r Registration) Encode(key []byte) []byte {
	const colocatedAndReverse = 0x22
	be := binary.BigEndian
	b := []byte{1, colocatedAndReverse}
	if r.Reply {
		b = []byte{3, r.Code}
	}
	b = appendIP(appendIP(be.AppendUint16(b, r.LifetimeS), r.Home), r.Agent)
	if !r.Reply {
		b = appendIP(b, r.CareOf)
	}
	b = be.AppendUint64(b, r.ID)
	if r.Delay > 0 {
		b = be.AppendUint32(append(b, delayStart...), uint32(r.Delay.Milliseconds()))
	}
	b = append(b, authStart...)
	return append(b, sign(b, key)...)
}

// DecodeRegistration reads a message that one of the keys has signed.
func DecodeRegistration(b []byte, keys [][]byte) (r Registration, ok bool) {
	signed := len(b) - md5.Size
	be := binary.BigEndian
	if signed < 20+len(authStart) || !slices.ContainsFunc(keys, func(key []byte) bool { return hmac.Equal(sign(b[:signed], key), b[signed:]) }) {
		return r, false
	}
	r = Registration{Reply: b[0] == 3, LifetimeS: be.Uint16(b[2:]), Home: readIP(b[4:]), Agent: readIP(b[8:])}
	rest := b[12 : signed-len(authStart)]
	if r.Reply {
		r.Code = b[1]
	} else {
		r.CareOf = readIP(rest)
		rest = rest[4:]
	}
	if len(rest) < 8 {
		return r, false
	}
	r.ID = be.Uint64(rest)
	rest = rest[8:]
	if len(rest) >= len(delayStart)+4 && bytes.HasPrefix(rest, delayStart) {
		r.Delay = time.Duration(be.Uint32(rest[len(delayStart):])) * time.Millisecond
	}
	return r, r.Reply || b[0] == 1
}
