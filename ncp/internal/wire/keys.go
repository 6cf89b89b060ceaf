package wire

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"hash"
	"math"
	"slices"
	"time"

	"rdrn/internal/base/ncpparam"
)

// Key is a network key, and the UTC from which it is the one to send with.
type Key struct {
	Secret []byte
	From   time.Time
}

// key is a Key made ready for use.
type key struct {
	from time.Time
	id   uint8
	mac  hash.Hash
}

func newKey(k Key) key {
	ready := key{from: k.From, mac: hmac.New(sha256.New, k.Secret)}
	ready.id = 1 + ready.sum([]byte("key id"))[0]%math.MaxUint8
	return ready
}

func (k key) sum(data []byte) []byte { return k.appendSum(nil, data) }

// appendSum reads all the data before it writes, so the two may overlap.
func (k key) appendSum(b, data []byte) []byte {
	k.mac.Reset()
	k.mac.Write(data)
	return k.mac.Sum(b)
}

// aead returns AES-256-GCM under a key of the sender's own, so that two
// senders never share a nonce.
func (k key) aead(sender string) cipher.AEAD {
	// Neither call can fail, since the sizes are fixed and valid.
	block, _ := aes.NewCipher(k.sum([]byte("cipher " + sender)))
	gcm, _ := cipher.NewGCMWithTagSize(block, tagLen)
	return gcm
}

// keyring holds keys in order of the time at which they take over.
type keyring []key

func newKeyring(keys []Key) (ring keyring) {
	for _, k := range keys {
		ring = append(ring, newKey(k))
	}
	slices.SortStableFunc(ring, func(a, b key) int { return a.from.Compare(b.from) })
	return ring
}

// inForce returns the index of the latest key whose time has come, or else of the first.
func (r keyring) inForce(utc time.Time) int {
	i := len(r) - 1
	for i > 0 && r[i].from.After(utc) {
		i--
	}
	return i
}

// accepted returns the keys that have not been retired. Those still to come are
// among them, so a node that is early is understood.
func (r keyring) accepted(utc time.Time) keyring {
	return r[max(0, r.inForce(utc.Add(-ncpparam.KeyGrace))):]
}
