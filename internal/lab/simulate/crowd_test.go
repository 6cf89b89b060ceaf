package simulate

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSixteenSwitchesAndAHundredRemotesFormOneNetwork(t *testing.T) {
	t.Parallel()
	s, _ := run(t, "../../../configs/experiments/crowd.toml", "duration=7m")
	for _, n := range s.Nodes[:16] {
		assert.Equal(t, "ES1", n.Master, n.Callsign)
	}
	for _, n := range s.Nodes[16:] {
		assert.NotEmpty(t, n.Switch, n.Callsign)
		assert.NotNil(t, n.FirstLinkS, n.Callsign)
	}
	assert.GreaterOrEqual(t, len(s.Network.Links), 15)
}
