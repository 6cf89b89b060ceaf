package ncp

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func reckoning(c *Config) {
	slowTables(c)
	c.VNC = false
	c.Reckoning = true
}

func TestReckoningHandsOffWithoutPredicting(t *testing.T) {
	n, _, es2, rn1 := corridor(t, reckoning, 1000)
	n.runTo(110)
	assert.Empty(t, n.find("ES2", EventOffer), "ES2 is not yet closer by the hysteresis")
	for _, status := range []Status{es2.status(), rn1.status()} {
		assert.Empty(t, status.Forecasts)
		assert.Empty(t, status.Changes)
		assert.Empty(t, status.Processes)
	}

	n.runTo(130)
	assert.InDelta(t, 113, n.find("ES2", EventOffer)[0].s, 2, "it waits for no report")
	assert.True(t, n.beamsFor("ES2", "RN1")[0].Hit)
	assert.Len(t, n.find("RN1", EventHandoff), 1)
	assert.Empty(t, n.find("ES2", EventPrediction))
	assert.Empty(t, n.find("ES2", EventRollback))
}

func TestTuningDoesNotMakeReckoningLookAhead(t *testing.T) {
	n, _, es2, _ := corridor(t, reckoning, 1000)
	n.runTo(60)
	es2.do(func(now time.Time) { require.NoError(t, es2.Tune(now, 2*time.Minute, 1, time.Second)) })
	n.runTo(130)
	assert.InDelta(t, 113, n.find("ES2", EventOffer)[0].s, 2)
	assert.Empty(t, n.find("ES2", EventPrediction))
}

func TestEveryKindOfRemoteHandsOffWithEveryKindOfSwitch(t *testing.T) {
	kinds := map[string]Config{"VNC": {VNC: true}, "reckoning": {Reckoning: true}, "neither": {}}
	for switchKind, ofSwitches := range kinds {
		for remoteKind, ofRemote := range kinds {
			t.Run(switchKind+" and "+remoteKind, func(t *testing.T) {
				n := newNetwork(t, slowTables)
				n.cfg.VNC = ofSwitches.VNC
				n.cfg.Reckoning = ofSwitches.Reckoning
				es1 := n.add("ES1", at(0, 0))
				es2 := n.add("ES2", at(6000, 0))
				n.cfg.VNC = ofRemote.VNC
				n.cfg.Reckoning = ofRemote.Reckoning
				n.add("RN1", eastward(2060, 1500, 10, 1000))
				n.runTo(200)
				assert.Len(t, n.find("RN1", EventHandoff), 1)
				assert.Empty(t, n.find("RN1", EventDetached))
				assert.Empty(t, es1.remoteBeams())
				require.Len(t, es2.remoteBeams(), 1)
				assert.InDelta(t, 307.7, es2.remoteBeams()[0].AzimuthDeg, 5, "the remote is inside the beam")
			})
		}
	}
}
