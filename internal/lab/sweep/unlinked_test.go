package sweep

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

func tableOf(t *testing.T, r *Results, patterns ...string) (table *Table, csv string) {
	t.Helper()
	table, err := r.Table(0.95, patterns)
	require.NoError(t, err)
	var out strings.Builder
	require.NoError(t, table.WriteCSV(&out))
	return table, out.String()
}

func TestOneSeedThatNeverLinksIsToldWhateverIsChosen(t *testing.T) {
	p := fakePlan(t, losses)
	p.simulate = func(_ context.Context, s *scenario.Scenario) (*summary.Summary, error) {
		if s.Seed == 3 && s.Orderwire.Loss == 0.2 {
			return &summary.Summary{Service: summary.Service{NeverLinked: 1, UnservedS: 40}}, nil
		}
		return &summary.Summary{Service: summary.Service{LinkDownS: 2, UnservedS: 8, PointingLossDB: new(1.5)}}, nil
	}
	dir := t.TempDir()
	require.NoError(t, runIn(t, p, dir, Shard{1, 2}).Close())
	for _, r := range []*Results{runIn(t, p, dir, Whole), merge(t, dir)} {
		for _, metric := range []string{"link_down_s", "avoidable_down_s", "pointing_loss_db", "beam.mean_wait_s"} {
			table, csv := tableOf(t, r, metric)
			assert.ElementsMatch(t, []string{metric, "never_linked", "unserved_s"}, table.Metrics)
			assert.Contains(t, csv, "\n0.2,never_linked,4,0.25,")
			assert.Contains(t, csv, "\n0.2,unserved_s,4,16,")
		}
		_, csv := tableOf(t, r)
		assert.Contains(t, csv, "\n0.2,pointing_loss_db,3,1.5,", "a run with no link has no loss, and not a loss of 0")

		table, _ := tableOf(t, r, "handoffs")
		assert.Equal(t, []string{"handoffs"}, table.Metrics)
		assert.Equal(t, map[int]int{2: 1}, table.NeverLinked)
		require.Len(t, table.Cautions(), 1)
		assert.Contains(t, table.Cautions()[0], "never had a link in 1 of 12 runs (1 at orderwire.loss=0.2).")
		require.NoError(t, r.Close())
	}
}

func TestASweepInWhichAllLinkHasNoCaution(t *testing.T) {
	r := runIn(t, fakePlan(t, losses), "", Whole)
	defer r.Close()
	table, _ := tableOf(t, r, "link_down_s")
	assert.Equal(t, []string{"link_down_s"}, table.Metrics)
	assert.Empty(t, table.Cautions())
}

// testdata/v1-unlinked was written by the first release. It must never be written again.
func TestOldRunsThatNeverLinkedAreFound(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/v1-unlinked")))
	results := filepath.Join(dir, "results")

	// A merge has no scenario, and so cannot know of RN2.
	merged := merge(t, results)
	defer merged.Close()
	table, csv := tableOf(t, merged)
	assert.Equal(t, map[int]int{0: 2}, table.NeverLinked)
	assert.Contains(t, csv, "\n2000,never_linked_at_least,2,1,")
	assert.NotRegexp(t, `,(never_linked|unserved_s|pointing_loss_db|beam.unmet),`, csv)
	require.Len(t, table.Cautions(), 2)
	assert.Regexp(t, "stored 4 runs without .* may go unnoticed .* In 2 of them, no remote had a link", table.Cautions()[1])

	p, err := NewPlan(t.Context(), Spec{Scenario: filepath.Join(dir, "two.toml"), Vary: []string{"beam.range_m=2000,5000"}, Seeds: "3"}, 1)
	require.NoError(t, err)
	resumed := runIn(t, p, results, Whole)
	defer resumed.Close()
	table, csv = tableOf(t, resumed, "link_down_s")
	assert.Equal(t, map[int]int{0: 3, 1: 3}, table.NeverLinked)
	for _, row := range []string{
		"2000,link_down_s,3,0,", "2000,never_linked,1,2,", "2000,never_linked_at_least,2,2,", "2000,unserved_s,1,40,", "5000,never_linked_at_least,2,1,",
	} {
		assert.Contains(t, csv, "\n"+row)
	}
}

func TestALateFirstLinkAndABrokenBackboneAreTold(t *testing.T) {
	p := fakePlan(t, losses)
	p.simulate = func(_ context.Context, s *scenario.Scenario) (*summary.Summary, error) {
		if s.Orderwire.Loss == 0.2 {
			return &summary.Summary{Service: summary.Service{UnservedS: 144}, Network: summary.Network{Parts: 2}}, nil
		}
		return &summary.Summary{Service: summary.Service{LinkDownS: 173, UnservedS: 186}, Network: summary.Network{Parts: 1, EverWhole: true}}, nil
	}
	r := runIn(t, p, "", Whole)
	defer r.Close()

	table, csv := tableOf(t, r, "link_down_s")
	assert.Contains(t, csv, "\n0.2,unserved_s,4,144,")
	require.Len(t, table.Cautions(), 1)
	assert.Contains(t, table.Cautions()[0], "from 13 s at one point to 144 s at another")

	table, csv = tableOf(t, r, "network.split_s")
	assert.Contains(t, csv, "\n0.2,network.ever_whole,4,0,")
	require.Len(t, table.Cautions(), 1)
	assert.Contains(t, table.Cautions()[0], "never whole in 4 runs")
	require.NoError(t, CheckMetrics([]string{"network.ever_whole"}))

	table, _ = tableOf(t, r, "handoffs")
	assert.Empty(t, table.Cautions())
}
