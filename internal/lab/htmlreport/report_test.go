package htmlreport

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/html"

	"rdrn/internal/lab/history"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/simulate"
	"rdrn/internal/lab/summary"
)

func sampled(t *testing.T, path string, overrides ...string) Run {
	t.Helper()
	s, err := scenario.Load(path, overrides...)
	require.NoError(t, err)
	r := simulate.New(s, summary.Narration{}, nil)
	sampler := r.Sample()
	summary, err := r.Run(t.Context())
	require.NoError(t, err)
	return Run{filepath.Base(path), overrides, s, summary, sampler.Finish()}
}

func render(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var page strings.Builder
	require.NoError(t, write(&page))
	assert.NotRegexp(t, `NaN|Inf\b|%!|ZgotmplZ`, page.String())
	return page.String()
}

// parsed returns the kinds of element and attribute in a page, as a browser would find them, and its text.
func parsed(t *testing.T, page string) (markup map[string]bool, text string) {
	t.Helper()
	root, err := html.Parse(strings.NewReader(page))
	require.NoError(t, err)
	markup = map[string]bool{}
	var words strings.Builder
	for n := range root.Descendants() {
		if n.Type == html.TextNode {
			words.WriteString(n.Data + "\n")
			continue
		}
		markup[n.Data] = true
		for _, a := range n.Attr {
			markup[n.Data+" "+a.Key] = true
		}
	}
	return markup, words.String()
}

func TestTextStaysTextEverywhere(t *testing.T) {
	const odd = `</title></svg><b x="'">&amp;<!--`
	r := sampled(t, "../../../configs/wired.toml", "duration=40s")
	plain, _ := parsed(t, render(t, r.Write))
	r.Name = "file" + odd
	r.Overrides = []string{"key=" + odd}
	for i := range r.History.Nodes {
		n := &r.History.Nodes[i]
		n.Callsign += odd
		r.Summary.Nodes[i].Callsign = n.Callsign
	}
	l := &r.Summary.Network.Links[0]
	l.A += odd
	l.B += odd
	r.History.Notes[0].Text = "event" + odd
	r.History.Flows[0].From = "flow" + odd
	r.Summary.Flows[0].Problem = "problem" + odd
	r.Scenario.Wired.Nodes[0].Name = "host" + odd
	r.Scenario.Wired.Links[0].Name = "link" + odd
	r.History.Links[0].Name = "queue" + odd
	markup, text := parsed(t, render(t, r.Write))
	assert.Equal(t, plain, markup)
	for _, name := range []string{"file", "key=", "ES1", "RN1", "event", "flow", "problem", "host", "link", "queue"} {
		assert.Contains(t, text, name+odd)
	}
}

func TestAPageStaysSmallHoweverLargeTheRun(t *testing.T) {
	const (
		hosts   = 500
		flows   = 1000
		remotes = 5000
	)
	var text strings.Builder
	text.WriteString("duration = '30s'\n[[router]]\nname = 'R'\n")
	for i := range hosts {
		fmt.Fprintf(&text, "[[host]]\nname = 'H%d'\n[[link]]\nbetween = ['R', 'H%[1]d']\nrate_bps = 1e5\nqueue = 2\n", i)
	}
	for i := range flows {
		fmt.Fprintf(&text, "[[flow]]\nfrom = 'H%d'\nto = 'H%d'\nkind = 'udp'\narrivals = 'poisson'\nsize = 100\nrate_bps = %d\n", i%hosts, (i+1)%hosts, map[bool]int{false: 1000, true: 500000}[i == 777])
	}
	path := filepath.Join(t.TempDir(), "large.toml")
	require.NoError(t, os.WriteFile(path, []byte(text.String()), 0o600))
	page := render(t, sampled(t, path).Write)
	assert.Less(t, len(page), 500_000)
	assert.Contains(t, page, "Left out: 976 of 1000 flows")
	assert.Contains(t, page, "H277 → H278, udp", "the one that overloads its link")

	// Copies of a remote stand in for a crowd, which would take minutes to run.
	r := sampled(t, "../../../configs/demo.toml")
	for i := len(r.History.Nodes); i < remotes; i++ {
		n := r.History.Nodes[3]
		n.Callsign = fmt.Sprint("RN", i)
		n.DownS = nil
		if i == 4321 {
			n.DownS = make(history.Series, history.MaxBins)
			n.DownS[100] = 0.05
		}
		r.History.Nodes = append(r.History.Nodes, n)
		r.Summary.Nodes = append(r.Summary.Nodes, summary.Node{Callsign: n.Callsign})
	}
	page = render(t, r.Write)
	assert.Less(t, len(page), 500_000)
	assert.Contains(t, page, "Left out: 4973 of 5000 nodes")
	assert.Contains(t, page, "<title>RN4321: link down for 0.1 s in all</title>")
}

func TestARunInWhichNothingHappensSaysSo(t *testing.T) {
	_, text := parsed(t, render(t, sampled(t, "../../../configs/experiments/crowd.toml", "duration=1s", "grid.switches=1", "grid.remotes=0").Write))
	for _, line := range []string{"The scenario has no traffic.", "Nothing waited in a queue.", "No node had a peer to aim at."} {
		assert.Contains(t, text, line)
	}
}

func TestAChartPutsValuesWhereItsAxesSay(t *testing.T) {
	d := Chart{X: Axis{End: 4}, Series: []Series{{Style: Steps, X: []float64{0, 1, 2, 3, 4}, Y: []float64{10, 10, math.NaN(), 50}}}}.Block().Drawing
	assert.Equal(t, "M0 800H0H500M750 0H750H1000", d.Paths[len(d.Paths)-1].Data)
	assert.Contains(t, d.Labels, label{"10", "end", "0.0%", "80.0%", -7, 4})

	d = Chart{Y: Axis{Log: true}, Series: []Series{{X: []float64{1, 2, 3}, Y: []float64{1, 0, 100}}, {X: []float64{2}, Y: []float64{10}}}}.Block().Drawing
	assert.Equal(t, []mark{{"dot", "c0", "0.0%", "100.0%", ": 1"}, {"dot", "c0", "100.0%", "0.0%", ": 100"}, {"square", "c1", "50.0%", "50.0%", ": 10"}}, d.Marks)
}

func TestEveryAxisHoldsItsValuesWithAFewTicks(t *testing.T) {
	for _, values := range [][]float64{nil, {0}, {7}, {-3, 5}, {1e-9, 3e-9}, {0.1, 0.30000000000000004}, {1e15, 1e15 + 1}, {1, 1e30}, {math.NaN(), math.Inf(1), 2}} {
		for _, a := range []Axis{{}, {Log: true}, {Whole: true}} {
			s := a.fit(values, false)
			require.Less(t, s.low, s.high, values)
			assert.InDelta(t, 6, len(s.ticks), 4, values)
			for _, v := range values {
				assert.True(t, !s.shows(v) || (v >= s.ticks[0].at-1e-9 && s.share(v) >= 0 && s.share(v) <= 1), values)
			}
		}
	}
	assert.Equal(t, []string{"1h", "1h30m", "10m", "1m30s", "250ms"}, []string{span(time.Hour), span(90 * time.Minute), span(10 * time.Minute), span(90 * time.Second), span(time.Second / 4)})
}

func TestASaveThatFailsLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "report.html")
	require.NoError(t, os.WriteFile(path, []byte("old"), 0o600))
	require.ErrorContains(t, Save(path, func(w io.Writer) error {
		_, _ = io.WriteString(w, "half")
		return errors.New("no space")
	}), "no space")
	kept, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "old", string(kept))
	files, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, files, 1)
}
