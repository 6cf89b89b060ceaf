package simulate

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"rdrn/internal/lab/summary"
)

func TestReckoningIsAStrongBaseline(t *testing.T) {
	eachSeed(t, 3, func(t *testing.T, seed string) {
		t.Helper()
		off, _ := run(t, drive, seed, "vnc.enabled=false")
		reckoned, narration := run(t, drive, seed, "vnc.enabled=false", "ncp.reckoning=true")
		assert.Equal(t, 2, reckoned.Handoffs)
		assert.Less(t, reckoned.LinkDownS, off.LinkDownS/10)
		assert.Less(t, reckoned.Beam.MeanWaitS, off.Beam.MeanWaitS/10)
		assert.Less(t, reckoned.Orderwire.AirtimeS, off.Orderwire.AirtimeS*0.7)
		assert.Equal(t, summary.VNC{Reckoning: true}, reckoned.VNC)
		assert.NotRegexp(t, "predict|rolls back|VNC", narration)
	})
}

func TestReckoningHasNoEffectWithVNC(t *testing.T) {
	without, saidWithout := run(t, drive)
	with, saidWith := run(t, drive, "ncp.reckoning=true")
	assert.Equal(t, without, with)
	assert.Equal(t, saidWithout, saidWith)
}
