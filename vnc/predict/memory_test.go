package predict_test

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/vnc/predict"
)

// dogleg is made up: 300 m north, then 300 m east. testdata/routes-v1.bin holds it.
var dogleg = course{home}.leg(0, 0, 10, 30).leg(90, 0, 10, 30)

func stored(t *testing.T, m *predict.Memory) []byte {
	t.Helper()
	data, err := m.MarshalBinary()
	require.NoError(t, err)
	return data
}

func learned(c course) *predict.Memory {
	m := predict.NewMemory()
	c.feed(predict.New(predict.Config{Memory: m}), 0)
	return m
}

// cornerMissM returns the error of a forecast round the dogleg's corner, at which
// dead reckoning is 283 m out.
func cornerMissM(p *predict.Predictor, c course) float64 {
	now := c[:21].feed(p, 5000)
	return geo.Distance(c[50], p.Predict(sec(now+30), 25).Position)
}

func TestRoutesCarryAcrossAGapInBothDirections(t *testing.T) {
	back := slices.Clone(dogleg)
	slices.Reverse(back)
	for _, c := range []course{dogleg, back} {
		p := predict.New(predict.Config{Model: predict.Route})
		dogleg.feed(p, 0)
		assert.Less(t, cornerMissM(p, c), 2.0)
	}
}

func TestVersion1OpensWhole(t *testing.T) {
	data, err := os.ReadFile("testdata/routes-v1.bin")
	require.NoError(t, err)
	m := predict.NewMemory()
	require.NoError(t, m.UnmarshalBinary(data))
	assert.Equal(t, stored(t, learned(dogleg)), stored(t, m))
	assert.Less(t, cornerMissM(predict.New(predict.Config{Model: predict.Route, Memory: m}), dogleg), 2.0)
}

func TestDamageIsRefusedAndLosesNothing(t *testing.T) {
	m := learned(dogleg)
	good := stored(t, m)
	changes := m.Changes()
	for i := range good {
		flipped := slices.Clone(good)
		flipped[i] ^= 0x10
		require.Error(t, m.UnmarshalBinary(flipped), "byte %d", i)
		require.Error(t, m.UnmarshalBinary(good[:i]), "cut to %d", i)
	}
	for offset, want := range map[int]string{8: "version 32513", 10: "claims", 14: "off the globe"} {
		forged := slices.Clone(good[:len(good)-4])
		forged[offset] = 0x7f
		require.ErrorContains(t, m.UnmarshalBinary(binary.BigEndian.AppendUint32(forged, crc32.ChecksumIEEE(forged))), want)
	}
	assert.Equal(t, good, stored(t, m))
	assert.Equal(t, changes, m.Changes())
}

func TestMemoryCanBeReplacedInUse(t *testing.T) {
	m := predict.NewMemory()
	p := predict.New(predict.Config{Memory: m})
	c := laps(3)
	now := c[:300].feed(p, 0)
	require.NoError(t, m.UnmarshalBinary(stored(t, predict.NewMemory())))
	assert.True(t, p.Predict(sec(now+30), 25).Position.Valid())
	c[300:310].feed(p, now+1)
	assert.Len(t, stored(t, m), 18+11*12, "a new trail of ten steps")
}

func TestMemoryGrowsOnlyWithTheGroundCovered(t *testing.T) {
	few := stored(t, learned(laps(12).noisy(1, 1)))
	many := stored(t, learned(laps(100).noisy(1, 1)))
	assert.Less(t, len(many), len(few)*5/4)

	m := predict.NewMemory()
	require.NoError(t, m.UnmarshalBinary(many))
	assert.Equal(t, many, stored(t, m))
}

func TestMemoryIsBoundedAndForgetsTheOldest(t *testing.T) {
	far := course{geo.Travel(home, 180, 10_000)}.leg(180, 0, 300, 7000)
	m := learned(dogleg)
	p := predict.New(predict.Config{Model: predict.Route, Memory: m})
	far.feed(p, -10_000)
	data := stored(t, m)
	assert.LessOrEqual(t, len(data), 18+12<<16)
	require.NoError(t, predict.NewMemory().UnmarshalBinary(data))
	assert.Greater(t, cornerMissM(p, dogleg), 250.0)
}
