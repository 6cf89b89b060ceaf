package simulate

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

const sctpDumbbell = "../../../configs/experiments/dumbbell-sctp.toml"

func TestGoodputIsNeverAboveTheLinksRate(t *testing.T) {
	for _, kind := range []string{"tcp", "sctp"} {
		s, _ := run(t, sctpDumbbell, "duration=60s", "link.0.rate_bps=1e5", `flow=[{from="S1",to="D1",stop="2s",kind="`+kind+`"}]`)
		assert.InDelta(t, 0.85e5, s.Flows[0].GoodputBPS, 0.15e5, kind)
	}
}

func TestAnSCTPClientSaysWhyItNeverBegan(t *testing.T) {
	s, _ := run(t, sctpDumbbell, "duration=30s", "link.3.loss=1", "flow.1.stop=10s", "flow.0.port=7", "flow.0.stop=10s")
	assert.Equal(t, "refused", s.Flows[0].Problem)
	assert.Equal(t, "not connected", s.Flows[1].Problem)
}

func TestAnSCTPClientWaitsForASlowServer(t *testing.T) {
	s, _ := run(t, sctpDumbbell, "duration=60s", `flow=[{from="S1",to="D1",kind="sctp",port=7,count=1}]`, `server=[{nodes=["D1"],port=7,count=20,think_time="1s"}]`)
	assert.EqualValues(t, 20, s.Flows[1].Delivered)
}
