package radio

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFCSCheckValue(t *testing.T) {
	require.EqualValues(t, 0x906E, fcs([]byte("123456789")))
}

func TestBitStuffing(t *testing.T) {
	const (
		n        = 100000
		overhead = 32
	)
	random := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random)
	require.InDelta(t, 8*n+overhead, wireBits(make([]byte, n)), 3)
	require.InDelta(t, 8*n*6/5+overhead, wireBits(bytes.Repeat([]byte{0xFF}, n)), 4)
	// Five ones in a row take 62 fair bits on average.
	require.InEpsilon(t, 8*n/62, wireBits(random)-8*n-overhead, 0.03)
}
