package ncp

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/ncp/internal/wire"
)

// topologyOf returns the switches of the last topology that a switch has logged, as "ES1, ES2".
func topologyOf(h *host) string {
	taken := h.net.find(h.callsign, EventTopology)
	_, list, _ := strings.Cut(taken[len(taken)-1].Text, " of ")
	list, _, _ = strings.Cut(list, ";")
	return list
}

func TestLoneSwitchIsMasterAfterTwoRounds(t *testing.T) {
	n := newNetwork(t, func(c *Config) { c.MyCallTimer = 20 * time.Second })
	n.add("ES1", at(0, 0))
	n.runTo(41.9)
	assert.Equal(t, []string{"ES1 electing "}, n.states())
	assert.Len(t, n.sent("ES1", wire.TypeMyCall), 2)
	n.runTo(42)
	assert.Equal(t, []string{"ES1 master ES1"}, n.states())
}

func TestOldestStartWinsThenLowestCallsign(t *testing.T) {
	n := newNetwork(t, nil)
	n.add("ES3", at(0, 0))
	n.add("ES2", at(1000, 0))
	n.runTo(1)
	n.add("ES1", at(2000, 0))
	n.runTo(10)
	assert.Equal(t, []string{"ES3 member ES2", "ES2 master ES2", "ES1 member ES2"}, n.states())
	for _, h := range n.hosts {
		assert.Equal(t, "ES1, ES2, ES3", topologyOf(h))
	}
	assert.Len(t, n.find("ES2", EventTopology), 1, "switches that arrive together share one topology")
}

func TestLateSwitchJoinsAndSilentOneIsDropped(t *testing.T) {
	n := newNetwork(t, nil)
	master := n.add("ES2", at(0, 0))
	other := n.add("ES3", at(1000, 0))
	n.runTo(60)
	late := n.add("ES1", at(2000, 0))
	n.runTo(66)
	assert.Equal(t, "ES2", late.status().Master)
	assert.Equal(t, "ES1, ES2, ES3", topologyOf(other))

	other.off = true
	n.runTo(66 + 150)
	assert.Equal(t, "ES1, ES2", topologyOf(master))
	assert.Equal(t, "ES1, ES2", topologyOf(late))
}

func TestDeadMasterIsReplacedAndReturnsAsAMember(t *testing.T) {
	n := newNetwork(t, nil)
	first := n.add("ES1", at(0, 0))
	n.add("ES2", at(1000, 0))
	n.add("ES3", at(2000, 0))
	n.runTo(20)
	first.off = true
	n.runTo(80)
	assert.Equal(t, []string{"ES2 master ES2", "ES3 member ES2"}, n.states())
	n.add("ES1", at(0, 0))
	n.runTo(90)
	assert.Equal(t, []string{"ES2 master ES2", "ES3 member ES2", "ES1 member ES2"}, n.states())
}

func TestGroupsThatMeetMerge(t *testing.T) {
	n := newNetwork(t, nil)
	n.drop = func(from, to string, _ wire.Body) bool { return from[1] != to[1] }
	for i, callsign := range []string{"EA1", "EA2", "EB1", "EB2"} {
		n.add(callsign, at(1000*float64(i), 0))
	}
	n.runTo(20)
	require.Equal(t, []string{"EA1 master EA1", "EA2 member EA1", "EB1 master EB1", "EB2 member EB1"}, n.states())
	n.drop = nil
	n.runTo(65)
	assert.Equal(t, []string{"EA1 master EA1", "EA2 member EA1", "EB1 member EA1", "EB2 member EA1"}, n.states())
}

func TestMissedBeaconsCostAProbeAndNoElection(t *testing.T) {
	n := newNetwork(t, nil)
	n.add("ES1", at(0, 0))
	n.add("ES2", at(1000, 0))
	n.runTo(20)
	before := len(n.events)
	n.drop = func(_, _ string, body wire.Body) bool { return body.Type() == wire.TypeMyCall }
	n.runTo(600)
	for _, e := range n.events[before:] {
		assert.True(t, e.Routine, e.Text)
	}
	assert.NotEmpty(t, n.sent("ES2", wire.TypeSwitchPos)[1:])
}
