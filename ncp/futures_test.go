package ncp

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/ncp/internal/wire"
)

// A shuttle drives north from ES1 to a fork, takes one branch out toward ES2 or
// ES3, and comes back the same way. Which branch it takes follows no pattern
// that the last lap shows.
func TestBothCandidatesOfAHandoffArePrepared(t *testing.T) {
	const (
		mps   = 20
		stemS = 100.0
		lapS  = 400.0
	)
	ways := []float64{1, -1, -1, 1, 1, -1, 1, -1, -1, 1}
	n := newNetwork(t, slowTables)
	n.add("ES1", at(0, -1000))
	n.add("ES2", at(3000, 2800))
	n.add("ES3", at(-3000, 2800))
	n.add("RN1", func(s float64) (float64, float64) {
		out := lapS/2 - math.Abs(math.Mod(s, lapS)-lapS/2)
		return ways[int(s/lapS)] * mps * max(0, out-stemS), mps * min(out, stemS)
	})
	n.runTo(9.9 * lapS)

	var forks []aired
	for _, a := range n.sent("RN1", wire.TypeUserPos) {
		if a.body.(*wire.UserPos).SecondPercent > 0 {
			forks = append(forks, a)
		}
	}
	require.NotEmpty(t, forks)
	for _, callsign := range []string{"ES2", "ES3"} {
		assert.NotEmpty(t, slices.DeleteFunc(n.find(callsign, EventPrediction), func(e logged) bool { return !e.Routine }), "%s was never the second future", callsign)
	}
	assert.Less(t, len(forks), len(n.sent("RN1", wire.TypeUserPos))/3, "it is sent only near a handoff")
}

func TestSecondFutureHasItsTableReadyButIsNotOffered(t *testing.T) {
	n, _, es2, rn1 := corridor(t, slowTables, 0)
	n.runTo(40)
	rn1.off = true // its reports are ours to write
	report := func(stays, goes wire.Path) {
		rn1.local.NextBroadcast = n.kernel.Now().Add(time.Minute)
		rn1.forge("", &wire.UserPos{Switch: "ES1", Channel: rn1.role.appendLinks(nil)[0].Channel, ToleranceM: 50, Path: stays, SecondPercent: 40, Second: goes})
	}
	stays := rn1.local.Motion.Current
	goes := wire.Path{Start: n.kernel.Now(), Origin: stays.Origin, StepS: 20, Legs: []wire.Leg{{EastM: 1500, Percent: 50}}}
	report(stays, goes)
	n.runTo(55)
	require.Empty(t, n.sent("ES2", wire.TypeHandoff))
	require.Empty(t, es2.remoteBeams())

	there := wire.Path{Start: n.kernel.Now(), Origin: goes.At(goes.Start.Add(16 * time.Second))}
	report(there, stays)
	n.runTo(56)
	assert.True(t, n.beamsFor("ES2", "RN1")[0].Hit)
}

func TestLookaheadFollowsMeasuredError(t *testing.T) {
	legs := func(errorM float64) (mean float64) {
		n := newNetwork(t, func(c *Config) { c.AddedErrorM = errorM })
		n.add("ES1", at(0, 0))
		n.add("RN1", eastward(-3000, 1000, 10, 1000))
		n.runTo(600)
		reports := n.sent("RN1", wire.TypeUserPos)
		reports = reports[len(reports)/2:]
		for _, a := range reports {
			mean += float64(len(a.body.(*wire.UserPos).Path.Legs)) / float64(len(reports))
		}
		return mean
	}
	assert.InDelta(t, 6, legs(0), 1e-9)
	assert.Less(t, legs(3000), 1.0)
}
