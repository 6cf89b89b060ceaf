package q2931

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim/atm"
)

// Wireshark checks these bytes in `make interop`.
var samples = []Message{
	{Type: Setup, Reference: 7, Called: "KB0ABC-15", Calling: "ES1", Service: LLC, Traffic: atm.Traffic{Class: atm.ABR, PCR: 23000, MCR: 10}},
	{Type: Setup, Called: "A", Calling: "B", Traffic: atm.Traffic{Class: atm.VBR, PCR: 900, SCR: 300, MBS: 40}, Idle: [2]bool{true, false}, Passed: []string{"C"}, Route: []string{"D", "E"}},
	{Type: Setup, Called: "A", Calling: "B", Traffic: atm.Traffic{Class: atm.UBR}, Label: atm.Label{VPI: 1, VCI: 300}},
	{Type: Release, Reference: Reference(7).Other(), Cause: NoCellRate, Blocked: [2]string{"ES2", "ES3"}},
	{Type: Notify, Mobility: Mobility{Step: Ready, Replaced: true, Reference: 9, VCI: 40, Remote: "RN1", Switch: "ES2", Scope: "A.1"}},
}

func TestRoundTrip(t *testing.T) {
	for _, m := range samples {
		b := m.Encode(5)
		got, err := Decode(b)
		require.NoError(t, err)
		assert.Equal(t, m, *got)
		for n := range b {
			_, err := Decode(b[:n])
			require.Error(t, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, m := range samples {
		f.Add(m.Encode(1))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if m, err := Decode(b); err == nil {
			again, err := Decode(m.Encode(1))
			require.NoError(t, err)
			require.Equal(t, m.Encode(1), again.Encode(1))
		}
	})
}
