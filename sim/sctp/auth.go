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

// keys is an association's AUTH, with the empty shared key of RFC 4895 §6.1: it
// stops those who did not see the handshake. The zero value is for a peer without.
type keys struct {
	key []byte
	// id is the peer's choice of HMAC, size that one's length, and wanted the chunks that it takes only with one.
	id     uint16
	size   int
	wanted []byte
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

func (k *keys) guards(chunk kind) bool {
	return k.key != nil && chunk != shutdownComplete && (chunk == asconf || chunk == asconfAck || slices.Contains(k.wanted, byte(chunk)))
}

func (k *keys) length() int { return itemHeader + least(auth) + k.size }

func (k *keys) appendBlank(b []byte) []byte {
	return appendItem(b, auth.code(0), words(uint32(k.id)), zeros[:k.size])
}

// sum is over an AUTH chunk, taken as blank, and all that follows it.
func (k *keys) sum(id uint16, b []byte) []byte {
	const fixed = itemHeader + 4
	mac := hmac.New(hashes[id], k.key)
	mac.Write(b[:fixed])
	mac.Write(zeros[:mac.Size()])
	mac.Write(b[min(len(b), fixed+mac.Size()):])
	return mac.Sum(nil)
}

func (k *keys) sign(b []byte) { copy(b[k.length()-k.size:], k.sum(k.id, b)) }

// authentic checks an AUTH chunk, with which rest begins.
func (a *Association) authentic(c item, rest []byte) bool {
	v := c.value()
	id := be.Uint16(v[2:])
	if a.keys.key != nil && hashes[id] == nil {
		a.complain(unsupportedHMAC, v[2:4])
	}
	return a.keys.key != nil && hashes[id] != nil && be.Uint16(v) == 0 && hmac.Equal(v[4:], a.keys.sum(id, rest))
}
