package ncp

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/ncp/internal/wire"
)

func TestEveryTransitionOfTheThesisIsLogged(t *testing.T) {
	n, _, _, _ := corridor(t, nil, 1000)
	n.runTo(30)
	n.add("ES3", at(9000, 0))
	n.runTo(130)
	labels := map[byte]map[string]bool{'E': {}, 'R': {}}
	for _, e := range n.events {
		if e.Label != "" {
			require.NotEmpty(t, e.Text)
			labels[e.node[0]][e.Label] = true
		}
	}
	assert.Equal(t, []string{"A1", "A2", "A3", "A4", "I1", "I2", "I3", "I4", "R1", "R2"}, slices.Sorted(maps.Keys(labels['E'])))
	assert.Equal(t, []string{"A1", "A2", "C1"}, slices.Sorted(maps.Keys(labels['R'])))
}

// Each of these losses stopped the protocol of the thesis (§2.5.3). Here they
// are losses that AX.25 did not repair.
func TestLostPacketsAreSentAgain(t *testing.T) {
	for _, kind := range []wire.Type{wire.TypeNewSwitch, wire.TypeSwitchPos, wire.TypeTopology} {
		n, _, es2, _ := corridor(t, nil, 0)
		n.add("RN2", at(6000, 1000))
		lost := 0
		n.drop = func(_, _ string, body wire.Body) bool {
			if body.Type() == kind {
				lost++
			}
			return body.Type() == kind && lost <= 2
		}
		n.runTo(90)
		require.Equal(t, "member", es2.status().State, kind)
		assert.Greater(t, lost, 2, kind)
		joined := n.find("ES2", EventTopology)[0].s
		for _, offer := range n.sent("ES2", wire.TypeHandoff) {
			assert.GreaterOrEqual(t, offer.s, joined, "no remote is accepted before TOPOLOGY")
		}
	}
}

func TestMyCallTimerBacksOffOnlyWhileElectionsFail(t *testing.T) {
	n := newNetwork(t, func(c *Config) { c.MyCallTimer = 20 * time.Second })
	es1 := n.add("ES1", at(0, 0))
	es2 := n.add("ES2", at(1000, 0))
	// round returns the length of the first round of ES2's last election that had one.
	round := func() time.Duration {
		var began, length float64
		for _, e := range n.events {
			switch {
			case e.node != "ES2":
			case e.Kind == EventState:
				began = e.s
			case strings.Contains(e.Text, "round 1 "):
				length = e.s - began
			}
		}
		return time.Duration(math.Round(length)) * time.Second
	}
	// No TOPOLOGY reaches ES2, and in its second election no invitation does.
	n.drop = func(_, _ string, body wire.Body) bool {
		secondElection := len(n.find("ES2", EventState)) > 2
		return body.Type() == wire.TypeTopology || (secondElection && body.Type() == wire.TypeNewSwitch)
	}
	n.runTo(160)
	assert.Equal(t, 40*time.Second, round())

	n.drop = nil
	n.runTo(300)
	require.Equal(t, "member", es2.status().State)
	es1.off = true
	n.runTo(420)
	assert.Equal(t, "master", es2.status().State)
	assert.Equal(t, 20*time.Second, round())
}

func TestSwitchesThatCannotHearEachOtherShareARemote(t *testing.T) {
	n, _, _, rn1 := corridor(t, nil, 200)
	n.drop = func(from, to string, _ wire.Body) bool { return from[0] == to[0] }
	n.runTo(600)
	assert.Equal(t, "ES2", rn1.status().Switch)
	assert.Empty(t, n.find("RN1", EventDetached))
	assert.LessOrEqual(t, len(n.sent("ES1", wire.TypeHandoff))+len(n.sent("ES2", wire.TypeHandoff)), 5)
}

func TestStreamOfNewcomersSharesTopologies(t *testing.T) {
	n := newNetwork(t, nil)
	n.add("EA", at(0, 0))
	for i := range 10 {
		n.runTo(20 + 2*float64(i))
		n.add("EB"+string(rune('0'+i)), at(500*float64(i), 1000))
	}
	n.runTo(90)
	for _, h := range n.hosts {
		assert.Len(t, strings.Split(topologyOf(h), ", "), 11)
	}
	assert.LessOrEqual(t, len(n.find("EA", EventTopology)), 6)
}

// forge has a node send a packet of the test's making, under its own key.
func (h *host) forge(to string, body wire.Body) {
	h.local.Now = h.net.kernel.Now()
	h.local.Send(to, body)
	for _, d := range h.Output().Send {
		h.net.transmit(h, d)
	}
}

func TestStaleTopologyAndOldIncarnationAreIgnored(t *testing.T) {
	n, es1, es2, _ := corridor(t, nil, 0)
	n.runTo(20)
	old := *n.sent("ES1", wire.TypeTopology)[0].body.(*wire.Topology)
	n.add("ES3", at(9000, 0))
	n.runTo(40)
	es1.forge("ES2", &old)
	n.runTo(41)
	assert.Equal(t, "ES1, ES2, ES3", topologyOf(es2))
	assert.EqualValues(t, 1, es2.status().Drops["stale topology"])

	// A packet of ES1's last run is delayed until after its next has spoken.
	old.Epoch = 100
	n.drop = func(_, _ string, body wire.Body) bool { return body.Type() == wire.TypeTopology }
	es1.forge("ES2", &old)
	delayed := n.air[len(n.air)-1].Datagram
	es1.off = true
	n.drop = func(_, _ string, body wire.Body) bool { return body.Type() != wire.TypeMyCall }
	n.add("ES1", at(0, 0))
	n.runTo(46)
	es2.do(func(now time.Time) { es2.Receive(now, delayed) })
	assert.EqualValues(t, 1, es2.status().Drops["earlier incarnation"])
	assert.Equal(t, "ES1, ES2, ES3", topologyOf(es2))
}

func TestForgedAndReflectedPacketsChangeNothing(t *testing.T) {
	for _, encrypt := range []bool{false, true} {
		n, es1, _, rn1 := corridor(t, func(c *Config) { c.Encrypt = encrypt }, 0)
		n.runTo(30)
		n.drop = func(string, string, wire.Body) bool { return true }
		es1.forge("RN1", &wire.Handoff{Action: wire.Release})
		release := n.air[len(n.air)-1].Datagram
		before := rn1.status()

		altered := release
		misnamed := release
		reflected := release
		altered.Data = slices.Clone(release.Data)
		altered.Data[len(altered.Data)-13] ^= 1
		misnamed.From = "ES2"
		reflected.From = "RN1"
		for _, d := range []Datagram{altered, misnamed, reflected} {
			rn1.do(func(now time.Time) { rn1.Receive(now, d) })
		}
		after := rn1.status()
		assert.Equal(t, map[string]uint64{"bad authentication": 2, "own callsign": 1}, after.Drops)
		after.Drops = before.Drops
		after.Counters.PacketsBad = 0
		assert.Equal(t, before, after)

		rn1.do(func(now time.Time) { rn1.Receive(now, release) })
		assert.Equal(t, "searching", rn1.status().State, "the genuine one does take effect")
	}
}

func TestKeyIsRotatedWithoutAnOutage(t *testing.T) {
	n, _, _, rn1 := corridor(t, nil, 1000)
	keys := []Key{n.cfg.Keys[0], {Secret: []byte("the next key"), From: epoch.Add(100 * time.Second)}}
	for i, h := range n.hosts {
		n.runTo(20 + 20*float64(i))
		require.NoError(t, h.SetKeys(keys))
	}
	n.runTo(800)
	assert.Equal(t, "ES2", rn1.status().Switch)
	assert.Empty(t, n.find("RN1", EventDetached))
	for _, h := range n.hosts {
		assert.Zero(t, h.status().Counters.PacketsBad)
	}
	n.add("RN2", at(5000, 0)) // with only the old key
	n.runTo(820)
	assert.NotZero(t, rn1.status().Drops["unknown key"])
}

func TestLinkOutlivesLostReports(t *testing.T) {
	n, es1, _, _ := corridor(t, nil, 0)
	n.drop = func(from, _ string, _ wire.Body) bool {
		last := n.air[len(n.air)-1]
		return from == "RN1" && last.To == "" && len(n.sent("ES1", wire.TypeHandoff)) > 0
	}
	n.runTo(400)
	assert.Empty(t, n.find("ES1", EventLost), "the switch never heard that its offer was taken, but it asks")
	assert.True(t, es1.link("RN1").Active)
}

func TestRemoteDoesNotWaitOutAnIdleSwitchsLongSilence(t *testing.T) {
	n, es1, _, rn1 := corridor(t, nil, 0)
	n.runTo(30)
	es1.local.NextBroadcast = n.kernel.Now().Add(time.Hour)
	start := n.sent("ES1", wire.TypeMyCall)[0].body.(*wire.MyCall).Start
	es1.forge("", &wire.MyCall{Start: start, Epoch: 1, Path: es1.local.Motion.Current})
	es1.off = true
	n.runTo(150)
	assert.Equal(t, "ES2", rn1.status().Switch)
}

func TestOfferThatGoesAstrayIsMadeAgain(t *testing.T) {
	n, _, _, _ := corridor(t, nil, 1000)
	n.drop = func(from, _ string, body wire.Body) bool {
		return from == "ES2" && body.Type() == wire.TypeHandoff && len(n.sent("ES2", wire.TypeHandoff)) == 1
	}
	n.runTo(120)
	assert.Len(t, n.find("RN1", EventHandoff), 1, "it was due at 114 s")
}
