package beam

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
)

var (
	ring = Array{Shape: Circular, Elements: 24, Spacing: 0.5}
	row  = Array{Shape: Linear, Elements: 8, Spacing: 0.5}
)

func dB(x float64) float64 { return 10 * math.Log10(x) }

// A uniform linear array's power pattern is sin²(Nψ/2) / (N sin²(ψ/2)), with
// ψ = 2πd(sin θ − sin θ₀). For 8 elements its first sidelobe is at −12.8 dB.
func TestLinearPatternIsTheArrayFactor(t *testing.T) {
	a := row
	a.MountDeg = 300
	for _, steer := range []float64{0, 30, -55} {
		w := a.Weights(a.MountDeg+steer, nil)
		for theta := -179.75; theta < 180; theta += 0.5 {
			psi := math.Pi * (math.Sin(theta*math.Pi/180) - math.Sin(steer*math.Pi/180))
			require.InDelta(t, math.Pow(math.Sin(4*psi)/math.Sin(psi/2), 2)/8, a.Gain(w, a.MountDeg+theta), 1e-9)
		}
	}
	w := row.Weights(0, nil)
	assert.InDelta(t, -3, dB(row.Gain(w, 6.4)/8), 0.05, "the half-power width is 12.8°")
	assert.InDelta(t, -12.8, dB(row.Gain(w, 21.1)/8), 0.05)
}

// A ring of many elements has the pattern N·J₀²(2ka·sin((φ−φ₀)/2)) near its
// beam, with the first sidelobe at −7.9 dB.
func TestCircularPatternIsBessels(t *testing.T) {
	const ka = 24 * 0.5
	for _, steer := range []float64{0, 97, 359} {
		w := ring.Weights(steer, nil)
		for off := -70.0; off <= 70; off++ {
			require.InDelta(t, 24*math.Pow(math.J0(2*ka*math.Sin(off*math.Pi/360)), 2), ring.Gain(w, steer+off), 0.01)
		}
		assert.InDelta(t, -7.9, dB(ring.Gain(w, steer+18.4)/24), 0.05)
	}
}

// The weights are rounded to 16 bits, as they reach the antenna.
func TestNullsAreThirtyDecibelsDeep(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		a := ring
		user := rng.Float64() * 360
		interferers := []Source{{user + 20 + rng.Float64()*320, 1}, {user + 20 + rng.Float64()*140, 2}}
		if rng.IntN(2) == 0 {
			a = row
			user = rng.Float64()*20 - 10
			interferers = []Source{{30 + rng.Float64()*50, 1}, {-30 - rng.Float64()*50, 1}}
		}
		w := a.Weights(user, interferers)
		for i, x := range w {
			w[i] = complex(math.Round(real(x)*32767), math.Round(imag(x)*32767))
		}
		gain := a.Gain(w, user)
		require.Greater(t, dB(gain/float64(a.Elements)), -3.02)
		for _, s := range interferers {
			require.Less(t, dB(a.Gain(w, s.DirectionDeg)/gain), -30.0, "%+v, user %v, %v", a, user, interferers)
		}
	}
}

func TestInterfererInTheBeamIsNotNulledAtTheUsersCost(t *testing.T) {
	inBeam := []Source{{91, 1}, {90, 1}}
	w := ring.Weights(90, inBeam)
	assert.InDelta(t, 24, ring.Gain(w, 90), 1e-9)
	assert.InDelta(t, -3, ring.SIR(w, Source{90, 1}, inBeam, 0), 0.1)

	twice := []Source{{200, 1}, {200, 1}}
	assert.Less(t, ring.Gain(ring.Weights(90, twice), 200), 1e-12)
}

// fewest finds the least number of beams by trying every subset of those that
// begin at a user.
func fewest(users []User, span float64) int {
	least := len(users)
	for set := range uint(1) << len(users) {
		covered := 0
		for _, u := range users {
			for i, edge := range users {
				if set>>i&1 == 1 && edge.Frequency == u.Frequency && geo.Compass(u.BearingDeg-edge.BearingDeg) <= span {
					covered++
					break
				}
			}
		}
		if covered == len(users) {
			least = min(least, bits.OnesCount(set))
		}
	}
	return least
}

func TestGroupsAreAsFewAsBruteForceFinds(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		users := make([]User, rng.IntN(9))
		span := 10 + rng.Float64()*100
		for i := range users {
			users[i] = User{Channel: Channel{Frequency: rng.IntN(2)}, BearingDeg: rng.Float64() * 360}
		}
		groups := Groups(users, span)
		placed := 0
		require.Len(t, groups, fewest(users, span))
		for _, g := range groups {
			for _, i := range g.Users {
				placed++
				require.Equal(t, g.Frequency, users[i].Frequency)
				require.LessOrEqual(t, geo.Apart(g.AzimuthDeg, users[i].BearingDeg), span/2+1e-6)
			}
		}
		require.Equal(t, len(users), placed)
	}
	assert.Equal(t, []Group{{1, 0, []int{1, 0}}}, Groups([]User{{BearingDeg: 3}, {BearingDeg: 359}}, 5), "across north")
}

func TestAssign(t *testing.T) {
	limits := Limits{Beams: 2, Frequencies: 3, Slots: 2, SpanDeg: 3, WidthDeg: 10}
	var users []User
	admit := func(bearing float64, interferers ...User) string {
		ch, ok := Assign(users, interferers, bearing, limits)
		if !ok {
			return "full"
		}
		users = append(users, User{Channel: ch, BearingDeg: bearing})
		return fmt.Sprint(ch)
	}
	assert.Equal(t, "{0 0}", admit(90))
	assert.Equal(t, "{0 1}", admit(92), "it shares the beam")
	assert.Equal(t, "{2 0}", admit(200, User{Channel{1, 0}, 205, 1}, User{Channel{1, 1}, 20, 1}), "it avoids interferers")
	assert.Equal(t, "full", admit(300), "no beam is left")
	assert.Equal(t, "full", admit(91), "no slot is left in that beam")
	limits.Barred = func(ch Channel) bool { return ch == Channel{2, 1} }
	assert.Equal(t, "full", admit(201))
	limits.Barred = nil
	assert.Equal(t, "{2 1}", admit(201))
}
