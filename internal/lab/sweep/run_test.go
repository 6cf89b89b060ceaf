package sweep

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const example = "testdata/v1/road.toml"

var losses = Spec{Vary: []string{"orderwire.loss=0,0.1,0.2"}, Seeds: "4"}

// fakePlan has a quick stand-in for the simulator, whose sums depend on the order of adding.
func fakePlan(t *testing.T, spec Spec) *Plan {
	t.Helper()
	spec.Scenario = cmp.Or(spec.Scenario, example)
	p, err := NewPlan(t.Context(), spec, 2)
	require.NoError(t, err)
	p.simulate = func(_ context.Context, s *scenario.Scenario) (*summary.Summary, error) {
		downS := 1e6 * math.Sin(float64(s.Seed)+s.Orderwire.Loss)
		return &summary.Summary{Service: summary.Service{LinkDownS: downS, UnservedS: downS + 10}, Handoffs: int(s.Seed)}, nil
	}
	return p
}

// before calls a function at the start of each run. An error fails the run.
func before(p *Plan, do func(*scenario.Scenario) error) {
	inner := p.simulate
	p.simulate = func(ctx context.Context, s *scenario.Scenario) (*summary.Summary, error) {
		if err := do(s); err != nil {
			return nil, err
		}
		return inner(ctx, s)
	}
}

func countRuns(p *Plan) *atomic.Int64 {
	var n atomic.Int64
	before(p, func(*scenario.Scenario) error { n.Add(1); return nil })
	return &n
}

func ignore(string) {}

func options(dir string, s Shard) Options {
	return Options{Dir: dir, Shard: s, Workers: s.Index, Build: "b", Note: ignore, Progress: func(int, int) {}}
}

func runIn(t *testing.T, p *Plan, dir string, s Shard) *Results {
	t.Helper()
	r, err := p.Run(t.Context(), options(dir, s))
	require.NoError(t, err)
	return r
}

func merge(t *testing.T, dirs ...string) *Results {
	t.Helper()
	r, err := Merge(dirs, ignore)
	require.NoError(t, err)
	return r
}

// csvOf returns the table and then the runs, and closes the results.
func csvOf(t *testing.T, r *Results) string {
	t.Helper()
	table, err := r.Table(0.95, nil)
	require.NoError(t, err)
	var out strings.Builder
	require.NoError(t, errors.Join(table.WriteCSV(&out), r.WriteRuns(&out, table), r.Close()))
	return out.String()
}

func TestAMergeGivesTheBytesOfOneMachine(t *testing.T) {
	p := fakePlan(t, Spec{Vary: losses.Vary, Seeds: "37"})
	want := csvOf(t, runIn(t, p, "", Whole))
	require.Contains(t, want, "\n0.2,handoffs,37,19,")
	for _, n := range []int{2, 7, 120} { // the last is more than the runs, and than the files that are kept open
		runs := countRuns(p)
		dirs := []string{t.TempDir(), t.TempDir()}
		for i := n; i >= 1; i-- {
			require.NoError(t, runIn(t, p, dirs[i%2], Shard{i, n}).Close())
		}
		assert.EqualValues(t, 111, runs.Load())
		assert.Equal(t, want, csvOf(t, merge(t, dirs...)))
		assert.Equal(t, want, csvOf(t, merge(t, dirs[1], dirs[0], dirs[1])))
	}
}

func TestAMergeNamesWhatIsMissing(t *testing.T) {
	p := fakePlan(t, losses)
	dir := t.TempDir()
	for _, i := range []int{1, 5} {
		require.NoError(t, runIn(t, p, dir, Shard{i, 6}).Close())
	}
	_, err := Merge([]string{dir}, ignore)
	require.ErrorContains(t, err, "shards 2-4,6 of 6 are missing or unfinished, with 8 of the sweep's 12 runs")
	runs := countRuns(p)
	require.NoError(t, runIn(t, p, dir, Whole).Close())
	assert.EqualValues(t, 8, runs.Load(), "one machine can finish what the shards left")
}

func TestSeedsCanBeAdded(t *testing.T) {
	dir := t.TempDir()
	more := fakePlan(t, Spec{Vary: losses.Vary, Seeds: "0-5"})
	require.NoError(t, runIn(t, fakePlan(t, losses), dir, Whole).Close())
	want := csvOf(t, runIn(t, more, "", Whole))
	runs := countRuns(more)
	assert.Equal(t, want, csvOf(t, runIn(t, more, dir, Whole)))
	assert.EqualValues(t, 6, runs.Load())
	assert.Equal(t, want, csvOf(t, merge(t, dir)))
}

// copyExample returns a copy of the scenario, and a function that edits it or its track.
func copyExample(t *testing.T) (path string, edit func(name, from, to string)) {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Dir(example))))
	return filepath.Join(dir, filepath.Base(example)), func(name, from, to string) {
		text, err := os.ReadFile(filepath.Join(dir, name))
		assert.Contains(t, string(text), from)
		assert.NoError(t, errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(strings.Replace(string(text), from, to, 1)), 0o600)))
	}
}

func TestAnotherSweepIsRefused(t *testing.T) {
	dir := t.TempDir()
	want := csvOf(t, runIn(t, fakePlan(t, losses), dir, Whole))
	longer, edit := copyExample(t)
	edit("road.toml", "40s", "41s")
	detour, edit := copyExample(t)
	edit("road.gpx", "38.96", "38.97")
	for difference, spec := range map[string]Spec{
		"its scenario, road.toml, had other contents":                                        {Scenario: longer, Vary: losses.Vary, Seeds: "4"},
		"a track that its scenario names had other contents":                                 {Scenario: detour, Vary: losses.Vary, Seeds: "4"},
		"it has no --set, where this one has --set vnc.enabled=false":                        {Set: []string{"vnc.enabled=false"}, Vary: losses.Vary, Seeds: "4"},
		"it has --vary orderwire.loss=0,0.1,0.2, where this one has --vary orderwire.loss=0": {Vary: []string{"orderwire.loss=0"}, Seeds: "4"},
		"it has seeds 1-4, where this one has 2-5":                                           {Vary: losses.Vary, Seeds: "2-5"},
	} {
		p := fakePlan(t, spec)
		other := t.TempDir()
		_, err := p.Run(t.Context(), options(dir, Shard{1, 2}))
		assertRefused(t, err, difference)
		require.NoError(t, runIn(t, p, other, Whole).Close())
		_, err = Merge([]string{dir, other}, ignore)
		assertRefused(t, err, "is of another sweep")
	}
	assert.Equal(t, want, csvOf(t, merge(t, dir)))
}

func TestAnEditDuringTheSweepStopsIt(t *testing.T) {
	for _, change := range [][3]string{{"road.toml", "40s", "41s"}, {"road.gpx", "38.96", "38.97"}} {
		path, edit := copyExample(t)
		p := fakePlan(t, Spec{Scenario: path, Seeds: "4"})
		before(p, func(s *scenario.Scenario) error {
			if s.Seed == 2 {
				edit(change[0], change[1], change[2])
			}
			return nil
		})
		_, err := p.Run(t.Context(), options(t.TempDir(), Whole))
		require.ErrorIs(t, err, errChanged)
		assert.ErrorContains(t, err, "keeps 2 of 4 runs")
	}
}

func TestAFailedRunIsNamedAndTriedAgain(t *testing.T) {
	p := fakePlan(t, losses)
	dir := t.TempDir()
	before(p, func(s *scenario.Scenario) error {
		switch {
		case s.Orderwire.Loss == 0.1 && s.Seed == 3:
			panic("out of range")
		case s.Orderwire.Loss == 0:
			return errors.New("no start")
		}
		return nil
	})
	for _, r := range []*Results{runIn(t, p, dir, Whole), merge(t, dir)} {
		assert.Regexp(t, `leaves out 5 runs(?s:.*)orderwire.loss=0 seed=4: no start\n  orderwire.loss=0.1 seed=3: panic: out of range$`, r.Failures(Whole).Error())
		csv := csvOf(t, r)
		assert.Regexp(t, `\n0.1,handoffs,3,(?s:.*)\n0.2,handoffs,4,`, csv)
		assert.NotContains(t, csv, "\n0,")
	}
	p = fakePlan(t, losses)
	runs := countRuns(p)
	r := runIn(t, p, dir, Whole)
	assert.EqualValues(t, 5, runs.Load())
	require.NoError(t, r.Failures(Whole))
	assert.Equal(t, csvOf(t, runIn(t, p, "", Whole)), csvOf(t, r))
}

func TestAnInterruptedRunIsNoFailure(t *testing.T) {
	p := fakePlan(t, losses)
	dir := t.TempDir()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	before(p, func(s *scenario.Scenario) error {
		if s.Seed == 4 {
			interrupt()
		}
		return ctx.Err()
	})
	_, err := p.Run(ctx, options(dir, Whole))
	require.ErrorContains(t, err, "interrupted; "+dir+" keeps 3 of 12 runs")
	_, err = Merge([]string{dir}, ignore)
	assert.ErrorContains(t, err, "9 of the sweep's 12 runs")
}

func TestRunsOfAnotherBuildAreUsedWithAWarning(t *testing.T) {
	p := fakePlan(t, losses)
	dir := t.TempDir()
	require.NoError(t, runIn(t, p, dir, Shard{1, 2}).Close())
	o := options(dir, Whole)
	notes := ""
	o.Build = "later"
	o.Note = func(text string) { notes += text }
	r, err := p.Run(t.Context(), o)
	require.NoError(t, err)
	defer r.Close()
	assert.Contains(t, notes, "Another build of rdrn made 6 of them")
	assert.Equal(t, 2, r.Builds())
}

func TestALargeSweepSparesMemoryAsALargeRunDoes(t *testing.T) {
	const usual = 100
	t.Setenv("GOGC", "")
	defer debug.SetGCPercent(debug.SetGCPercent(usual))
	fakePlan(t, losses)
	require.Equal(t, usual, debug.SetGCPercent(usual))

	path := filepath.Join(t.TempDir(), "crowd.toml")
	require.NoError(t, os.WriteFile(path, []byte("duration = \"1s\"\ngrid = { switches = 16, remotes = 1000, spacing_m = 5000 }"), 0o600))
	fakePlan(t, Spec{Scenario: path, Seeds: "1"})
	assert.Less(t, debug.SetGCPercent(usual), usual)
}
