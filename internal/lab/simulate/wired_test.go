package simulate

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/scenario"
)

const wiredDemo = "../../../configs/wired.toml"

func TestReservedFlowsLoseNothingOnThePapersNetwork(t *testing.T) {
	const (
		path  = experiments + "rsvp-multicast.toml"
		short = "duration=70s"
	)
	stops := []string{short, "flow.0.stop=65s", "flow.1.stop=65s", "flow.2.stop=65s", "flow.3.stop=65s"}
	with, _ := run(t, path, stops...)
	without, _ := run(t, path, append(stops, "rsvp.enabled=false")...)
	for i, members := range []uint64{3, 2, 2, 2} {
		f := with.Flows[i]
		plain := without.Flows[i]
		require.NotNil(t, f.ReservedS)
		assert.Less(t, *f.ReservedS, 60.0)
		assert.Equal(t, [2]uint64{members * f.Sent, 0}, [2]uint64{f.Delivered, f.Duplicated})
		assert.Less(t, f.WorstDelayS, 0.1)
		assert.Less(t, plain.Delivered, members*plain.Sent*9/10)
		assert.Greater(t, plain.MeanDelayS, 0.3)
	}
	assert.Zero(t, without.Data.RSVP.Messages)
	for _, l := range with.Wired.Links {
		assert.Less(t, l.WorstRotationS, 2*0.008)
	}
}

func TestAReservationFromAWiredHostFollowsARemote(t *testing.T) {
	eachSeed(t, 3, func(t *testing.T, seed string) {
		t.Helper()
		s, narration := run(t, wiredDemo, seed)
		require.Equal(t, 1, s.Handoffs, narration)
		video := s.Flows[0]
		download := s.Flows[1]
		assert.Equal(t, video.Sent, video.Delivered)
		assert.Less(t, video.WorstGapS, 0.06, "they are sent every 31 ms")
		assert.Less(t, download.Delivered, download.Sent*3/4)
	})
	s, _ := run(t, wiredDemo, "rsvp.enabled=false")
	assert.Less(t, s.Flows[0].Delivered, s.Flows[0].Sent*9/10)
}

func TestARemoteReachesWiredHostsAndOutlastsACut(t *testing.T) {
	text, err := os.ReadFile(wiredDemo)
	require.NoError(t, err)
	s, _ := run(t, write(t, string(text)+flow("RN1", "server", "tcp", 50000, 1000, 15, 50)+flow("RN1", "239.2.2.2", "cbr", 16000, 100, 30, 50)+
		"reserve = true\n[[member]]\nnodes = ['server', 'camera', 'ES2']\ngroup = '239.2.2.2'\nreserve = 'wildcard'\n"+
		"[[event]]\nat = '20s'\ncut = 'es1-gate'\n[[event]]\nat = '23s'\nmend = 'ES1-gate'\n"), "flow.1.rate_bps=1000")
	video := s.Flows[0]
	file := s.Flows[2]
	voice := s.Flows[3]
	assert.InDelta(t, 4, video.WorstGapS, 0.1, "the cut, and the time that routes take")
	assert.Equal(t, file.Sent, file.Delivered)
	assert.Equal(t, 3*voice.Sent, voice.Delivered)
	assert.NotNil(t, voice.ReservedS)
}

func TestAGroupsSummaryHidesNoOutageAndInventsNoLeak(t *testing.T) {
	text, err := os.ReadFile(wiredDemo)
	require.NoError(t, err)
	s, _ := run(t, write(t, string(text)+"[[member]]\nnodes = ['ES2']\ngroup = '239.1.1.1'\nstart = '30s'\n"+
		"[[event]]\nat = '22s'\nstop = 'RN1'\n[[event]]\nat = '26s'\nstart = 'RN1'\n[[event]]\nat = '45s'\ncut = 'ES1-gate'\n"), "duration=6m", "flow.1.rate_bps=1000")
	const perSecond = 32
	video := s.Flows[0]
	assert.Equal(t, 2, video.Receivers)
	assert.GreaterOrEqual(t, video.WorstGapS, 10.0)
	assert.InEpsilon(t, video.Sent+25*perSecond, video.Delivered+*video.Missing, 0.02)
	assert.Zero(t, s.Data.RSVP.Reservations)
}

func TestMistakesInAWiredNetworkAreNamed(t *testing.T) {
	text, err := os.ReadFile(wiredDemo)
	require.NoError(t, err)
	for want, change := range map[string][2]string{
		`there is no node "cam"`:               {`from = "camera"`, `from = "cam"`},
		"spare is on no link":                  {`names = [`, `names = ["spare", `},
		`"rn1" is used twice`:                  {`names = [`, `names = ["rn1", `},
		`"../x" is not a name`:                 {`"office"`, `"../x"`},
		"must be point-to-point, to a router":  {`["ES1", "gate"]`, `["ES1", "server"]`},
		"RN1 cannot be on this link":           {`["ES1", "gate"]`, `["RN1", "gate"]`},
		"another switch already leads":         {"[[member]]", "[[link]]\nbetween = ['gate', 'ES2']\nrate_bps = 1e6\n[[member]]"},
		"another section reserves":             {"[[member]]", "[[member]]\nnodes = ['ES2']\ngroup = '239.1.1.1'\nreserve = 'shared'\n[[member]]"},
		"nor send to one":                      {`from = "camera"`, `from = "gate"`},
		"link.1.ttrt":                          {`kind = "ethernet"`, "kind = 'fddi'\nttrt = '1ms'"},
		"has 3 nodes":                          {`kind = "ethernet"`, "rate_bps = 1e6"},
		"link.1.delay":                         {`kind = "ethernet"`, "kind = 'ethernet'\ndelay = '1ms'"},
		"is not a group that routers carry":    {`group = "239.1.1.1"`, `group = "224.0.0.5"`},
		"gate is a router":                     {`nodes = ["RN1"]`, `nodes = ["gate"]`},
		`"tcp" cannot reserve`:                 {`kind = "udp"`, `kind = "tcp"`},
		`"abr" needs ATM`:                      {"\"RN1\"\nkind = \"udp\"", "'RN1'\nkind = 'abr'"},
		"is not an address that routers carry": {`to = "RN1"`, `to = "10.0.2.0/24"`},
		`there is no link "lobby"`:             {"[[member]]", "[[event]]\nat = '1s'\ncut = 'lobby'\n[[member]]"},
		"the wired links have 172.16.0.0/12":   {`callsign = "ES2"`, "callsign = 'ES2'\naddress = '172.17.0.1/24'"},
		"generator.0.data_interarrival":        {"[[member]]", "[[generator]]\nnodes = ['server']\ngroups = 1\n[[member]]"},
		"must be true for a wired network":     {"[ncp]", "data.enabled = false\n[ncp]"},
	} {
		_, err := scenario.Load(write(t, strings.Replace(string(text), change[0], change[1], 1)))
		assert.ErrorContains(t, err, want)
	}
}
