package sweep

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/textfile"
)

func assertRefused(t *testing.T, err error, want string) {
	t.Helper()
	assert.ErrorContains(t, err, want)
	assert.ErrorAs(t, err, new(*textfile.Error), want)
}

func TestValues(t *testing.T) {
	for list, want := range map[string][]string{
		"1, 2 ,x":                       {"1", "2", "x"},
		"0:0.3:0.1":                     {"0", "0.1", "0.2", "0.3"},
		"-1:1.5:1,7":                    {"-1", "0", "1", "7"},
		"2e6:1e6:-5e5":                  {"2000000", "1500000", "1000000"},
		"0:1m:30s":                      {"0s", "30s", "60s"},
		"500ms:1s:250ms":                {"0.5s", "0.75s", "1s"},
		`"a,b",'c,\',"d\",e","1:2:3"`:   {`"a,b"`, `'c,\'`, `"d\",e"`, `"1:2:3"`},
		"{lat = 1, lon = 2},[1, [2,3]]": {"{lat = 1, lon = 2}", "[1, [2,3]]"},
		"tcp://host:1":                  {"tcp://host:1"},
	} {
		g, err := parseGrid([]string{"k=" + list})
		require.NoError(t, err, list)
		assert.Equal(t, grid{{"k", want}}, g)
	}
	for text, want := range map[string]string{
		"k": "not KEY=VALUES", "=1": "not KEY=VALUES", "k=": "empty value", "k=1,,2": "empty value", `k="a,b`: "partner", "k=[1,2": "partner",
		"k=1:5": "not FROM:TO:STEP", "k=1:5s:1s": "not FROM:TO:STEP", "k=1:2:1:2": "not FROM:TO:STEP", "k=0:1e999999999:1": "not FROM:TO:STEP",
		"k=1:5:0": "never gets", "k=5:1:1": "never gets", "k=2,1:3:1": `"2" twice`,
		"k=0:1e99:1e-99": "limit of 100000 points", "k=0:100000:1": "limit of 100000 points",
	} {
		_, err := parseGrid([]string{text})
		assertRefused(t, err, want)
	}
}

func TestTheLastAxisChangesFastest(t *testing.T) {
	g := grid{{"a", []string{"1", "2"}}, {"b", []string{"x", "y", "z"}}}
	assert.Equal(t, 6, g.points())
	assert.Equal(t, []string{"a=1", "b=y"}, g.overrides(1))
	assert.Equal(t, []string{"a=2", "b=x"}, g.overrides(3))
}

func TestSizeIsRefusedBeforeAnythingIsMade(t *testing.T) {
	// The product of these is 2 to the 64th, which would overflow to 0.
	vary := slices.Repeat([]string{"k=1:65536:1"}, 4)
	assert.Less(t, testing.AllocsPerRun(1, func() {
		_, err := parseGrid(vary)
		assertRefused(t, err, "limit of 100000 points")
	}), 1000.0)
	_, err := parseGrid(slices.Repeat([]string{"k=1"}, maxAxes+1))
	assertRefused(t, err, "33 keys")
	_, err = parseSeeds("0-9223372036854775807,0-9223372036854775807", 1)
	assertRefused(t, err, "limit of 1000000 runs")
	_, err = parseSeeds("11", maxPoints)
	assertRefused(t, err, "at most 10 seeds")
}

func TestSeeds(t *testing.T) {
	for text, want := range map[string][]int64{"3": {1, 2, 3}, "7-7": {7}, "9, 0-1,5": {0, 1, 5, 9}, "9223372036854775807,1": {1, 1<<63 - 1}} {
		seeds, err := parseSeeds(text, 1)
		require.NoError(t, err)
		assert.Equal(t, want, seeds)
		seeds, err = parseSeeds(formatSeeds(want), 1)
		require.NoError(t, err)
		assert.Equal(t, want, seeds)
	}
	for _, text := range []string{"", "0", "-3", "5-1", "x", "1,", "1.5", "1-2-3"} {
		_, err := parseSeeds(text, 1)
		assertRefused(t, err, "not a set of seeds")
	}
	_, err := parseSeeds("1-5,3", 1)
	assertRefused(t, err, "seed 3 twice")
}

func environment(text string) func(string) string {
	vars := map[string]string{}
	for pair := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(pair, "=")
		if name != kubernetesPod {
			name = "SLURM_ARRAY_TASK_" + name
		}
		vars[name] = value
	}
	return func(name string) string { return vars[name] }
}

func TestShards(t *testing.T) {
	for _, c := range []struct{ flag, env, want string }{
		{"2/8", "ID=5", "2/8"},
		{"auto", "ID=3 MIN=1 MAX=8 COUNT=8 STEP=1", "3/8"},
		{"auto", "ID=3 MIN=0 MAX=7 COUNT=8 STEP=1", "3/8"},
		{"auto", "ID=0 COUNT=8", "8/8"},
		{"auto/8", "ID=3 MIN=3 MAX=3 COUNT=1 STEP=1", "3/8"},
		{"auto/8", "ID=0 MIN=0 MAX=0 COUNT=1 STEP=1", "8/8"},
		{"auto/8", "ID=5 MIN=3 MAX=7 COUNT=3 STEP=2", "5/8"},
		{"auto/8", "JOB_COMPLETION_INDEX=0", "1/8"},
		{"auto/8", "JOB_COMPLETION_INDEX=7", "8/8"},
	} {
		s, err := ParseShard(c.flag, environment(c.env))
		require.NoError(t, err, c)
		assert.Equal(t, c.want, s.String(), c)
	}
	for _, c := range []struct{ flag, env, want string }{
		{"0/8", "", "count from 1"}, {"9/8", "", "no shard 9"}, {"1/0", "", "cannot be 0"}, {"1/10001", "", "cannot be 10001"},
		{"3", "", "not I/N"}, {"", "", "not I/N"}, {"x/3", "", "not I/N"}, {"auto/3", "", "neither"},
		{"auto", "JOB_COMPLETION_INDEX=0", "write auto/N"}, {"auto/8", "JOB_COMPLETION_INDEX=8", "not from 0 to 7"},
		{"auto", "ID=1", "write auto/N"}, {"auto", "ID=1 MIN=1 MAX=5 COUNT=3 STEP=1", "write auto/N"},
		{"auto/4", "ID=1 MIN=1 MAX=8 COUNT=8", "8 tasks for 4 shards"}, {"auto/4", "ID=5 MIN=5 MAX=5 COUNT=1", "no shard for task 5"},
		{"auto/4", "ID=x", "SLURM_ARRAY_TASK_ID cannot be"},
	} {
		_, err := ParseShard(c.flag, environment(c.env))
		assertRefused(t, err, c.want)
	}
}

func TestAWholeArrayHasEveryShardOnce(t *testing.T) {
	for _, a := range []struct{ first, step int }{{0, 1}, {1, 1}, {101, 1}, {0, 2}, {7, 4}} {
		for _, flag := range []string{"auto", "auto/4"} {
			var got []Shard
			for i := range 4 {
				s, err := ParseShard(flag, environment(fmt.Sprintf("ID=%d MIN=%d MAX=%d STEP=%d COUNT=4", a.first+i*a.step, a.first, a.first+3*a.step, a.step)))
				require.NoError(t, err)
				got = append(got, s)
			}
			assert.ElementsMatch(t, []Shard{{1, 4}, {2, 4}, {3, 4}, {4, 4}}, got, a)
		}
	}
}
