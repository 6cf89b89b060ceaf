package clip

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Wireshark checks these formats in `make interop`.
var (
	a            = netip.MustParseAddr("10.1.0.1")
	b            = netip.MustParseAddr("10.2.0.130")
	keys         = [][]byte{[]byte("new"), []byte("old")}
	arp          = ARP{ARPRequest, Party{"RN1", b}, Party{Address: a}}
	nextHop      = NextHop{Type: ResolutionReply, ID: 7, Source: Party{"ES1", a}, Destination: b, HoldS: 60, Client: Party{"RN1", b}}
	lease        = DHCP{Type: Ack, ID: 9, Client: "RN1", Address: b, Server: a, Bits: 24, LeaseS: 120}
	registration = Registration{LifetimeS: 120, Home: b, Agent: a, CareOf: b, ID: 1 << 60, Delay: 9 * time.Second}
)

func roundTrip[T any](t *testing.T, want T, encoded []byte, decode func([]byte) (T, bool)) {
	t.Helper()
	got, ok := decode(encoded)
	require.True(t, ok)
	assert.Equal(t, want, got)
}

func TestRoundTrips(t *testing.T) {
	roundTrip(t, arp, arp.Encode(), DecodeARP)
	roundTrip(t, nextHop, nextHop.Encode(), DecodeNextHop)
	roundTrip(t, lease, lease.Encode(), DecodeDHCP)
	roundTrip(t, registration, registration.Encode(keys[1]), func(b []byte) (Registration, bool) { return DecodeRegistration(b, keys) })
	_, ok := DecodeRegistration(registration.Encode([]byte("another")), keys)
	assert.False(t, ok)
}

func FuzzDecoders(f *testing.F) {
	for _, seed := range [][]byte{arp.Encode(), nextHop.Encode(), lease.Encode(), registration.Encode(keys[0])[:37]} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if got, ok := DecodeARP(b); ok {
			roundTrip(t, got, got.Encode(), DecodeARP)
		}
		if got, ok := DecodeNextHop(b); ok {
			roundTrip(t, got, got.Encode(), DecodeNextHop)
		}
		if got, ok := DecodeDHCP(b); ok {
			require.NotZero(t, got.Type)
		}
		if got, ok := DecodeRegistration(append(b, sign(b, keys[0])...), keys); ok {
			require.True(t, got.Home.Is4())
		}
	})
}
