package ncp

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/ncp/internal/wire"
)

func (h *host) link(peer string) *Link {
	for _, p := range h.status().Peers {
		if p.Callsign == peer {
			return p.Link
		}
	}
	return nil
}

func TestFullSwitchRedirectsToTheNextClosest(t *testing.T) {
	n := newNetwork(t, func(c *Config) {
		c.Frequencies = 1
		c.Slots = 1
	})
	for i, callsign := range []string{"ES1", "ES2", "ES3"} {
		n.add(callsign, at(2000*float64(i), 0))
	}
	n.add("RN1", at(0, 1000))
	n.add("RN2", at(2000, 1000))
	n.runTo(20)
	rn3 := n.add("RN3", at(0, -1000))
	n.runTo(26)
	assert.Equal(t, "ES3", rn3.status().Switch)
	for from, to := range map[string]string{"ES1": "ES2", "ES2": "ES3"} {
		sent := n.sent(from, wire.TypeHandoff)
		assert.Equal(t, &wire.Handoff{Action: wire.Redirect, To: to}, sent[len(sent)-1].body)
	}
}

func TestHysteresisStopsARemoteOnTheBoundaryFromFlapping(t *testing.T) {
	handoffs := func(hysteresis float64) int {
		n := newNetwork(t, func(c *Config) { c.Hysteresis = hysteresis })
		n.add("ES1", at(0, 0))
		n.add("ES2", at(4000, 0))
		n.add("RN1", func(s float64) (float64, float64) { return 2000 + 60*math.Sin(s/40), 1000 })
		n.runTo(900)
		return len(n.find("RN1", EventHandoff))
	}
	assert.Zero(t, handoffs(0.1))
	assert.Greater(t, handoffs(0), 3)
}

func TestRemotesShareABeamUntilTheyPart(t *testing.T) {
	n := newNetwork(t, func(c *Config) { c.Backbone.MaxLinks = 0 })
	es1 := n.add("ES1", at(0, 0))
	es1.beams = 1
	n.add("ES2", at(5000, 0))
	n.add("RN1", at(0, 2000))
	n.runTo(15)
	rn2 := n.add("RN2", func(s float64) (float64, float64) { return 10 * max(0, min(s-40, 100)), 3000 })
	n.runTo(39)
	require.Len(t, es1.table.Beams, 1)
	assert.Equal(t, 2, bits.OnesCount32(es1.table.Beams[0].Slots))

	n.runTo(160)
	assert.Equal(t, "ES2", rn2.status().Switch)
	require.Len(t, es1.table.Beams, 1)
	assert.InDelta(t, 0, es1.table.Beams[0].AzimuthDeg, 0.1)
}

// With one channel in all, each switch's remote interferes at the other.
func TestInterfererIsNulledAndQualityIsReported(t *testing.T) {
	n := newNetwork(t, func(c *Config) {
		c.Frequencies = 1
		c.Slots = 1
	})
	es1 := n.add("ES1", at(0, 0))
	n.add("ES2", at(6000, 0))
	n.add("RN1", at(0, 2000))
	n.add("RN2", at(4000, 0))
	n.runTo(60)
	array := n.cfg.Array
	weights := es1.remoteBeams()[0].Weights
	assert.Less(t, 10*math.Log10(array.Gain(weights, 90)/array.Gain(weights, 0)), -30.0)
	// 10 dB at the edge, and 14 dB more at a fifth of the range.
	assert.InDelta(t, 24, *es1.link("RN1").SIR, 1)
	assert.InDelta(t, 24, *es1.link("RN1").PeerSIR, 1.5)
}

func TestWeightsFollowTheHeading(t *testing.T) {
	n, _, _, rn1 := corridor(t, nil, 0)
	n.runTo(20)
	azimuth := rn1.table.Beams[0].AzimuthDeg
	rn1.heading = 100
	n.runTo(22)
	assert.InDelta(t, 24, n.cfg.Array.Gain(rn1.table.Beams[0].Weights, azimuth-100), 1e-6)
	assert.Len(t, n.find("RN1", EventBeam), 1, "that is no new table")
}

func TestPoorLinkIsMovedOffAnInterferersChannel(t *testing.T) {
	n := newNetwork(t, func(c *Config) {
		c.Frequencies = 2
		c.Slots = 1
		c.Hysteresis = 0.8
	})
	es1 := n.add("ES1", at(0, 0))
	n.add("ES2", at(6000, 0))
	// They get their channels unheard by the other's switch, and then RN2 drives into ES1's beam.
	n.drop = func(from, to string, _ wire.Body) bool { return from[0] != to[0] && from[2] != to[2] }
	n.add("RN1", at(2500, 0))
	rn2 := n.add("RN2", func(s float64) (float64, float64) { return 3500, max(0, 2000-20*s) })
	n.runTo(20)
	n.drop = nil
	require.Equal(t, es1.link("RN1").Frequency, rn2.link("ES2").Frequency)
	n.runTo(200)
	assert.NotEqual(t, es1.link("RN1").Frequency, rn2.link("ES2").Frequency)
	assert.Greater(t, *es1.link("RN1").SIR, 15.0)
}

func TestChannelOfALostRemoteIsNotTheNextOneGiven(t *testing.T) {
	n, es1, _, rn1 := corridor(t, nil, 0)
	n.runTo(20)
	held := *es1.link("RN1")
	n.drop = func(from, _ string, _ wire.Body) bool { return from == "RN1" }
	n.runTo(110)
	require.Nil(t, es1.link("RN1"))
	require.Equal(t, "ES1", rn1.status().Switch, "it hears the switch, and so still uses the channel")
	n.add("RN2", at(2060, 1500))
	n.runTo(120)
	given := es1.link("RN2")
	assert.NotEqual(t, [2]int{held.Frequency, held.Slot}, [2]int{given.Frequency, given.Slot})
}

func TestBearingBeyondAnEndStopGoesToAnotherSwitch(t *testing.T) {
	for who, blindDeg := range map[int]float64{0: 90, 2: 270} {
		n, _, _, rn1 := corridor(t, nil, 0)
		n.hosts[who].blindDeg = blindDeg
		if who == 2 {
			n.hosts[1].motion = at(1000, 5000) // in the open part of RN1's sky
		}
		n.runTo(90)
		assert.Equal(t, "ES2", rn1.status().Switch)
	}
}
