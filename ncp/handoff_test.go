package ncp

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/ncp/internal/wire"
)

func slowTables(c *Config) { c.ComputeTime = 8 * time.Second }

// corridor has a remote drive from ES1 toward ES2. ES2 is 10% closer at 112 s.
func corridor(t *testing.T, tune func(*Config), stopAt float64) (n *network, es1, es2, rn1 *host) {
	t.Helper()
	n = newNetwork(t, tune)
	return n, n.add("ES1", at(0, 0)), n.add("ES2", at(6000, 0)), n.add("RN1", eastward(2060, 1500, 10, stopAt))
}

func TestNoRemoteIsAcceptedBeforeTopology(t *testing.T) {
	n, _, _, _ := corridor(t, func(c *Config) { slowTables(c); c.MyCallTimer = 20 * time.Second }, 0)
	n.runTo(60)
	assert.GreaterOrEqual(t, n.sent("ES1", wire.TypeHandoff)[0].s, n.find("ES1", EventTopology)[0].s)
	assert.Empty(t, n.sent("ES2", wire.TypeHandoff))
	assert.InDelta(t, 42.2, n.find("RN1", EventAssociated)[0].s, 0.1, "both tables were ready")
}

func TestPredictedHandoffFindsItsTableReady(t *testing.T) {
	n, es1, es2, rn1 := corridor(t, slowTables, 1000)
	n.runTo(105)
	require.Len(t, n.find("ES2", EventPrediction), 1)
	assert.Empty(t, es2.remoteBeams(), "speculation never touches the air")
	forecasts := rn1.status().Forecasts
	assert.Equal(t, "ES1", forecasts[0].Switch)
	assert.Equal(t, "ES2", forecasts[len(forecasts)-1].Switch)
	assert.Greater(t, forecasts[0].Probability, 0.9)

	n.runTo(130)
	handoff := n.find("RN1", EventHandoff)
	beam := n.beamsFor("ES2", "RN1")
	require.Len(t, handoff, 1)
	assert.InDelta(t, 114, handoff[0].s, 2)
	assert.True(t, beam[0].Hit)
	assert.Less(t, beam[0].s, handoff[0].s, "the new beam is there first")
	assert.Empty(t, es1.remoteBeams(), "and the old one is freed")
	assert.Equal(t, rn1.remoteBeams()[0].Frequency, es2.remoteBeams()[0].Frequency)
}

func TestReactiveHandoffWaitsForItsTable(t *testing.T) {
	n, _, es2, _ := corridor(t, func(c *Config) { slowTables(c); c.VNC = false }, 1000)
	n.runTo(140)
	handoff := n.find("RN1", EventHandoff)
	beam := n.beamsFor("ES2", "RN1")
	require.Len(t, handoff, 1)
	assert.Equal(t, 8*time.Second, beam[0].Wait)
	assert.Less(t, beam[0].s, handoff[0].s, "it too makes before it breaks")
	assert.Equal(t, Rollbacks{}, es2.status().Counters.Rollbacks)
	assert.Empty(t, es2.status().Forecasts)
}

func TestWrongPredictionIsWithdrawnByAnAntiMessage(t *testing.T) {
	n, _, es2, _ := corridor(t, slowTables, 88)
	n.runTo(300)
	offers := n.sent("ES2", wire.TypeHandoff)
	require.Len(t, offers, 2)
	assert.Equal(t, wire.Predicted, offers[0].body.(*wire.Handoff).Action)
	assert.Equal(t, wire.Withdraw, offers[1].body.(*wire.Handoff).Action)
	assert.NotZero(t, es2.status().Counters.Rollbacks.Tolerance)
	assert.Empty(t, n.beamsFor("ES2", "RN1"), "ES2 never radiated")
	assert.Empty(t, n.find("RN1", EventHandoff))
}

func TestLostAntiMessageIsSafe(t *testing.T) {
	n, es1, es2, rn1 := corridor(t, slowTables, 88)
	n.drop = func(_, _ string, body wire.Body) bool {
		h, isHandoff := body.(*wire.Handoff)
		return isHandoff && h.Action == wire.Withdraw
	}
	n.runTo(300)
	require.Equal(t, "ES2", rn1.status().Switch)
	assert.Len(t, es2.remoteBeams(), 1)
	assert.Empty(t, es1.remoteBeams())
}

func TestRemoteOnCourseIsSilentUpToTheKeepAlive(t *testing.T) {
	reports := func(vnc bool) int {
		n := newNetwork(t, func(c *Config) { c.VNC = vnc })
		es1 := n.add("ES1", at(0, 0))
		n.add("RN1", eastward(-3000, 2000, 10, 1000))
		n.runTo(30)
		before := len(n.sent("RN1", wire.TypeUserPos))
		rollbacks := es1.status().Counters.Rollbacks
		n.runTo(630)
		assert.Equal(t, rollbacks, es1.status().Counters.Rollbacks)
		return len(n.sent("RN1", wire.TypeUserPos)) - before
	}
	assert.InDelta(t, 600/45, reports(true), 1)
	assert.InDelta(t, 600/5, reports(false), 2)
}

func TestSilentRemoteIsLostNotOnCourse(t *testing.T) {
	n, es1, _, rn1 := corridor(t, nil, 0)
	n.runTo(30)
	require.Len(t, es1.remoteBeams(), 1)
	rn1.off = true
	n.runTo(115)
	assert.Empty(t, es1.remoteBeams())
	assert.Len(t, n.find("ES1", EventLost), 1)
}

func TestRemoteOutlivesItsSwitch(t *testing.T) {
	for name, fail := range map[string]func(*host){
		"power":   func(h *host) { h.off = true },
		"antenna": func(h *host) { h.beams = 0 },
	} {
		n, es1, _, rn1 := corridor(t, nil, 0)
		n.runTo(30)
		fail(es1)
		n.runTo(100)
		assert.Equal(t, "ES2", rn1.status().Switch, name)
	}
}

func TestRestartedSwitchTakesItsRemoteBack(t *testing.T) {
	n, es1, _, rn1 := corridor(t, nil, 0)
	n.runTo(30)
	es1.off = true
	es1 = n.add("ES1", at(0, 0))
	n.runTo(45)
	assert.Equal(t, "ES1", rn1.status().Switch)
	assert.Len(t, es1.remoteBeams(), 1)
}

func TestRemotesGetDistinctChannelsAndOverflowToTheNextSwitch(t *testing.T) {
	n, es1, es2, _ := corridor(t, nil, 0)
	es1.beams = 3 // one is the backbone's
	n.add("RN2", at(0, 1000))
	n.add("RN3", at(0, -1000))
	n.runTo(60)
	require.Len(t, es1.remoteBeams(), 2)
	assert.NotEqual(t, es1.remoteBeams()[0].Frequency, es1.remoteBeams()[1].Frequency)
	assert.Len(t, es2.remoteBeams(), 1)
}

func TestLeavingCoverage(t *testing.T) {
	n := newNetwork(t, nil)
	es1 := n.add("ES1", at(0, 0))
	rn1 := n.add("RN1", eastward(9000, 0, 20, 1000))
	n.runTo(40)
	forecasts := es1.status().Forecasts
	assert.Equal(t, "ES1", forecasts[0].Switch)
	assert.Empty(t, forecasts[len(forecasts)-1].Switch)
	n.runTo(55)
	assert.Equal(t, "searching", rn1.status().State)
	assert.Empty(t, es1.remoteBeams())
}

func TestRemoteFollowsAMovingSwitch(t *testing.T) {
	for _, vnc := range []bool{true, false} {
		n := newNetwork(t, func(c *Config) { c.VNC = vnc })
		es1 := n.add("ES1", eastward(0, 0, 10, 200))
		rn1 := n.add("RN1", at(0, 2000))
		n.runTo(300)
		assert.InDelta(t, 315, es1.remoteBeams()[0].AzimuthDeg, 5)
		assert.InDelta(t, 135, rn1.remoteBeams()[0].AzimuthDeg, 5)
	}
}

func TestReplayedAndForeignPacketsAreCountedAndChangeNothing(t *testing.T) {
	n, es1, _, _ := corridor(t, nil, 0)
	n.cfg.Keys = []Key{{Secret: []byte("the wrong key")}}
	n.add("RN2", at(0, 1000))
	n.runTo(30)
	first := n.sent("RN1", wire.TypeUserPos)[0] // sent while it had no switch
	es1.do(func(now time.Time) { es1.Receive(now, first.Datagram) })
	st := es1.status()
	assert.EqualValues(t, 1, st.Drops["replayed"])
	assert.NotZero(t, st.Drops["unknown key"])
	assert.Len(t, es1.remoteBeams(), 1)
}
