package wire

import (
	"bytes"
	"encoding/hex"
	"testing"
	"time"

	"rdrn/internal/base/ncpparam"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The bytes were laid out from docs/ncp.md, and encrypted by OpenSSL through Node.js.
func TestEncryptedVector(t *testing.T) {
	const want = "4505019b76db92600000001e00000007fdb91e7c1c0c39e1ebfefea5f76285a786783e5f8d7196ceb191c72a6385c3cd69fa6608c18f3fe1debfc40a82f91a4d94a552ef4f33c2079c6180e549fc9d3d740c9fbc1d93e461dcad5938"
	o := keyed(secret)
	o.Encrypt = true
	o.Salt = 7
	sent := Packet{Sent: now, Silence: 30 * time.Second, Body: bodies()[4]}
	packet := NewEndpoint("RN1", o, boot).Seal("", sent)
	require.Equal(t, want, hex.EncodeToString(packet))

	kind, seen, err := Peek(packet)
	require.NoError(t, err)
	assert.Equal(t, TypeUserPos, kind)
	assert.Nil(t, seen.Body)

	receiver := NewEndpoint("ES1", keyed(secret), boot)
	for bit := range 8 * len(packet) {
		bad := bytes.Clone(packet)
		bad[bit/8] ^= 1 << (bit % 8)
		_, err := receiver.Open(now, "RN1", true, bad)
		require.Error(t, err, "bit %d", bit)
	}
	_, err = receiver.Open(now, "RN2", true, packet)
	require.ErrorIs(t, err, ErrForged)
	got, err := receiver.Open(now, "RN1", true, packet)
	require.NoError(t, err)
	assert.Equal(t, sent, got)
}

func TestClockGoingBackNeverRepeatsANonce(t *testing.T) {
	e := NewEndpoint("A", Options{Keys: keyed(secret).Keys, Encrypt: true}, boot)
	seen := map[string]bool{}
	for _, at := range []time.Duration{0, 0, time.Hour, 0, 0, time.Hour} {
		n := string(nonce(e.Seal("", Packet{Sent: now.Add(at), Body: &NewSwitch{}})))
		require.False(t, seen[n])
		seen[n] = true
	}
}

func TestRotation(t *testing.T) {
	change := now.Add(time.Hour)
	both := Options{Keys: []Key{{[]byte("the next key"), change}, {Secret: secret}}}
	understands := func(sender, receiver Options, at time.Time) bool {
		packet := NewEndpoint("A", sender, boot).Seal("", Packet{Sent: at, Body: &NewSwitch{}})
		_, err := NewEndpoint("B", receiver, boot).Open(at, "A", true, packet)
		return err == nil
	}
	old := keyed(secret)
	next := keyed(both.Keys[0].Secret)
	assert.True(t, understands(both, old, change.Add(-time.Second)), "the new key can be handed out at leisure")
	assert.True(t, understands(next, both, now))
	assert.True(t, understands(both, next, change))
	assert.True(t, understands(old, both, change.Add(ncpparam.KeyGrace-time.Second)))
	assert.False(t, understands(old, both, change.Add(ncpparam.KeyGrace)), "the old key retires by itself")
}
