package sweep

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

// These are the NIST/SEMATECH e-Handbook's upper critical values of t, at 0.05, 0.025 and 0.005.
func TestIntervalsAgreeWithAPublishedTable(t *testing.T) {
	for freedom, row := range map[int][3]float64{
		1: {6.314, 12.706, 63.657}, 2: {2.920, 4.303, 9.925}, 4: {2.132, 2.776, 4.604},
		9: {1.833, 2.262, 3.250}, 30: {1.697, 2.042, 2.750}, 100: {1.660, 1.984, 2.626},
	} {
		// The numbers 0 to n-1 have a variance of n(n+1)/12. The offset would ruin a sum of squares.
		const offset = 1e9
		var s sample
		for i := range freedom + 1 {
			s.add(offset + float64(i))
		}
		n := float64(freedom + 1)
		sd := math.Sqrt(n * (n + 1) / 12)
		for i, confidence := range []float64{0.9, 0.95, 0.99} {
			st := s.stat("", student{confidence, map[int]float64{}})
			assert.InDelta(t, sd, st.SD, 1e-9)
			assert.Equal(t, []float64{offset, offset + (n-1)/2, offset + n - 1}, []float64{st.Min, st.Mean, st.Max})
			assert.InDelta(t, row[i], (st.High-st.Mean)*math.Sqrt(n)/sd, 0.0005)
			assert.InDelta(t, row[i], (st.Mean-st.Low)*math.Sqrt(n)/sd, 0.0005)
		}
	}
}

func TestAbsentValuesLowerNButOmittedZerosCount(t *testing.T) {
	p := fakePlan(t, Spec{Seeds: "2"})
	p.simulate = func(_ context.Context, s *scenario.Scenario) (*summary.Summary, error) {
		sum := &summary.Summary{Flows: []summary.Flow{{}}, Data: &summary.Data{}, Network: summary.Network{LinkUsage: []float64{1}}}
		if s.Seed == 1 {
			sum.Flows[0].Echoed = 8
			sum.Network = summary.Network{FormedS: new(3.0), LinkUsage: []float64{0.2, 0.5, 1}}
			sum.Data.Drops = map[string]uint64{"no route": 4}
			sum.Data.SetupS = map[string]float64{"link": 2}
		}
		return sum, nil
	}
	csv := csvOf(t, runIn(t, p, "", Whole))
	for _, row := range []string{"network.formed_s,1,3,,,,3,3\n", "data.setup_s.link,1,2,", "flows.0.echoed,2,4,", "data.drops.no route,2,2,", "network.link_usage.1,2,0.75,"} {
		assert.Contains(t, csv, "\n"+row)
	}
	assert.NotContains(t, csv, "missing")
}

func TestLongListsAreBoundedAndAveraged(t *testing.T) {
	s := &summary.Summary{
		Nodes: make([]summary.Node, 5000), Flows: make([]summary.Flow, 5000), HandoffLog: make([]summary.Handoff, 1000), Data: &summary.Data{},
		Wired: &summary.Wired{Links: make([]summary.WiredLink, 5000)}, Network: summary.Network{Links: make([]summary.Link, 100)},
	}
	s.Nodes[1].FirstLinkS = new(2.0)
	s.Nodes[4999].FirstLinkS = new(6.0)
	m, err := measure(s)
	require.NoError(t, err)
	assert.InDelta(t, 4, m.Metrics["nodes.mean.first_link_s"], 0)
	assert.Contains(t, m.Metrics, "wired.links.31.drops.control")
	for name := range m.Metrics {
		assert.NotRegexp(t, `\.32\.|handoff_log|network.links|priority|duration_s|enabled`, name)
		assert.NoError(t, CheckMetrics([]string{name}))
	}
}

func TestChoosingMetrics(t *testing.T) {
	assert.NoError(t, CheckMetrics([]string{"beam", "*", "flows.*.delivered", "data.drops.anything"}))
	for _, pattern := range []string{"", "link_down", "beam.", "beam.updates.x", "flows.delivered", "flows.32", "flows.0.from", "vnc.enabled", "handoff_log"} {
		assertRefused(t, CheckMetrics([]string{pattern}), "is not a metric")
	}
	names := []string{"flows.10.sent", "flows.mean.sent", "flows.2.sent", "flows.2.delivered", "beam.updates", "beams"}
	names = slices.DeleteFunc(names, func(name string) bool { return !selects([]string{"flows.*.sent", "beam"}, name) })
	slices.SortFunc(names, compareMetrics)
	assert.Equal(t, []string{"beam.updates", "flows.2.sent", "flows.10.sent", "flows.mean.sent"}, names)
}

func TestTextStaysTextAndNumbersStayNumbers(t *testing.T) {
	table := Table{Axes: []Axis{{Key: "@k"}}}
	for _, v := range []string{"=1+1", "-2+3", "+x", "\tx", "-95.26", "-1e-3", `"a,b"`} {
		table.Points = append(table.Points, Point{[]string{v}, []Stat{{Metric: "m", N: 1, Mean: -1.0 / 3e7, Min: -2, Max: 123456789012}}})
	}
	var out strings.Builder
	require.NoError(t, table.WriteCSV(&out))
	assert.Equal(t, "'@k,metric,n,mean,sd,ci_low,ci_high,min,max\n'=1+1|'-2+3|'+x|'\tx|-95.26|-1e-3|\"\"\"a,b\"\"\"|",
		strings.ReplaceAll(out.String(), ",m,1,-0.00000003333333333,,,,-2,123456789012\n", "|"))
}
