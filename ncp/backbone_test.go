package ncp

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// trunks lists the switches that a switch has a backbone beam on.
func (h *host) trunks() (peers []string) {
	for _, p := range h.status().Peers {
		if p.Link != nil && p.Link.Backbone && p.Link.Active {
			peers = append(peers, p.Callsign)
		}
	}
	return peers
}

func TestReconfigurationLeavesUnaffectedLinksAndRemotesUp(t *testing.T) {
	n := newNetwork(t, nil)
	es1 := n.add("ES1", at(0, 0))
	es2 := n.add("ES2", at(8000, 0))
	es3 := n.add("ES3", at(16000, 0))
	n.add("ES4", at(24000, 0))
	n.add("RN1", at(16000, 2000))
	n.runTo(30)
	require.Equal(t, []string{"ES2", "ES4"}, es3.trunks())
	table := es3.table

	es1.off = true // the master
	n.runTo(200)
	n.add("ES5", at(8000, 8000))
	n.runTo(260)
	assert.Equal(t, []string{"ES3", "ES5"}, es2.trunks())
	assert.Equal(t, "ES2", es3.status().Master)
	for _, peer := range []string{"ES2", "ES4", "RN1"} {
		for _, e := range n.beamsFor("ES3", peer) {
			assert.Less(t, e.s, 30.0, "the beam on %s was formed again", peer)
		}
	}
	for i, b := range es3.table.Beams {
		b.Weights = nil
		table.Beams[i].Weights = nil
		assert.Equal(t, table.Beams[i], b)
	}
	assert.Empty(t, n.find("RN1", EventDetached))
}

// ES3 drives away from ES1, and comes into range of ES2 only just before it
// leaves that of ES1. Plans take 15 s.
func TestPrecomputedTopologyIsInForceBeforeTheOldLinkBreaks(t *testing.T) {
	linkedAt := func(vnc bool) float64 {
		n := newNetwork(t, func(c *Config) {
			c.VNC = vnc
			c.Backbone.ComputeTime = 15 * time.Second
			c.Backbone.RangeM = 5000
			c.Backbone.MaxLinks = 2
		})
		n.add("ES1", at(0, 0))
		es2 := n.add("ES2", at(9000, 0))
		n.add("ES3", eastward(2000, 0, 20, 300))
		for s := 30.0; s < 300; s++ {
			n.runTo(s)
			if len(es2.trunks()) > 0 {
				return s
			}
		}
		return 300
	}
	// With its margin, the link can be planned from 110 s.
	on := linkedAt(true)
	off := linkedAt(false)
	assert.InDelta(t, 117, on, 9)
	assert.Greater(t, off, on+10)
}

func TestPositionToleranceEndsEndlessReconfiguration(t *testing.T) {
	plans := func(toleranceM float64) int {
		n := newNetwork(t, func(c *Config) {
			c.PositionToleranceM = toleranceM
			c.Backbone.ComputeTime = 10 * time.Second
		})
		for i, callsign := range []string{"ES1", "ES2", "ES3"} {
			n.add(callsign, eastward(0, 500*float64(i), 1, 1000))
		}
		n.runTo(600)
		assert.Equal(t, []string{"ES1 master ES1", "ES2 member ES1", "ES3 member ES1"}, n.states())
		return len(n.find("ES1", EventPlan))
	}
	assert.InDelta(t, 60, plans(0.1), 2, "always planning")
	assert.InDelta(t, 6, plans(100), 1)
}
