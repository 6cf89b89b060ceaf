package sctp

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"hash"
	"slices"
)

const (
	hmacSHA1   = 1
	hmacSHA256 = 3
)

var hashes = map[uint16]func() hash.Hash{hmacSHA1: sha1.New, hmacSHA256: sha256.New}

// keys is the state of an association's AUTH. It uses the empty shared key of RFC 4895 §6.1,
// which stops only those who did not see the handshake. The zero value is for a peer that has no AUTH.
type keys struct {
	key    []byte
	id     uint16 // the HMAC that the peer prefers
	size   int    // the length of that HMAC
	wanted []byte // the kinds of chunk that the peer takes only with an AUTH
}

func newKeys(ours, theirs *offer) keys {
	if theirs.random == nil || theirs.hmacs == nil {
		return keys{}
	}
	a := slices.Concat(ours.random, ours.chunks, ours.hmacs)
	b := slices.Concat(theirs.random, theirs.chunks, theirs.hmacs)
	if len(b) < len(a) || (len(b) == len(a) && bytes.Compare(b, a) < 0) {
		a, b = b, a
	}
	for ids := theirs.hmacs.value(); len(ids) >= 2; ids = ids[2:] {
		if h := hashes[be.Uint16(ids)]; h != nil {
			k := keys{key: slices.Concat(a, b), id: be.Uint16(ids), size: h().Size()}
			if theirs.chunks != nil {
				k.wanted = theirs.chunks.value()
			}
			return k
		}
	}
	return keys{}
}

// guards reports whether a kind of chunk must be sent behind an AUTH chunk.
func (k *keys) guards(chunk kind) bool {
	if k.key == nil || chunk == shutdownComplete {
		return false
	}
	return chunk == asconf || chunk == asconfAck || slices.Contains(k.wanted, byte(chunk))
}

// length returns the length of an AUTH chunk.
func (k *keys) length() int { return itemHeader + fixedLen(auth) + k.size }

func (k *keys) appendBlank(b []byte) []byte {
	return appendItem(b, auth.code(0), words(uint32(k.id)), zeros[:k.size])
}

// sum returns the HMAC of an AUTH chunk and all that follows it. The chunk's own HMAC is taken as zeros.
func (k *keys) sum(id uint16, b []byte) []byte {
	const fixed = itemHeader + 4
	mac := hmac.New(hashes[id], k.key)
	mac.Write(b[:fixed])
	mac.Write(zeros[:mac.Size()])
	mac.Write(b[min(len(b), fixed+mac.Size()):])
	return mac.Sum(nil)
}

func (k *keys) sign(b []byte) { copy(b[k.length()-k.size:], k.sum(k.id, b)) }

// authentic checks the AUTH chunk c. rest is the packet from that chunk on.
func (a *Association) authentic(c item, rest []byte) bool {
	v := c.value()
	keyID := be.Uint16(v)
	id := be.Uint16(v[2:])
	if a.keys.key == nil {
		return false
	}
	if hashes[id] == nil {
		a.complain(unsupportedHMAC, v[2:4])
		return false
	}
	return keyID == 0 && hmac.Equal(v[4:], a.keys.sum(id, rest))
}
