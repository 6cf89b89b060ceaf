//go:build experiments

package simulate

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/drivers/ax25"
	"rdrn/internal/lab/htmlreport"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
	"rdrn/ncp"
	"rdrn/sim/stack"
	"rdrn/vnc/analysis"
)

// trial is what the figures of thesis §5.3 plot, from the first minute on.
type trial struct {
	tally
	reports, corrections   float64
	framesES, framesRN     float64 // a second
	leadES, leadRN, lowest float64 // of local virtual time over real time, in seconds
}

func measure(b *testing.B, settings string) (t trial) {
	b.Helper()
	const (
		seeds = 10
		from  = time.Minute
	)
	t.lowest = 1e9
	for seed := range seeds {
		s, err := scenario.Load(experiments+"prediction-error.toml", settings, fmt.Sprint("seed=", seed))
		require.NoError(b, err)
		each := 1 / (seeds * (s.Duration - from).Seconds())
		var reported time.Time
		r := New(s, summary.Narration{}, func(at time.Time, raw []byte) {
			f, _ := ax25.Decode(raw)
			if ncp.PacketType(f.Info) == "USER_POS" {
				if at.Sub(Epoch) >= from {
					t.reports++
					if at.Sub(reported) < s.NCP.KeepAlive*9/10 {
						t.corrections++
					}
				}
				reported = at
			}
			if at.Sub(Epoch) >= from {
				*map[string]*float64{"ES1": &t.framesES, "RN1": &t.framesRN}[f.Source.String()] += each
			}
		})
		for at := from; at < s.Duration; at += time.Second {
			r.RunTo(at)
			for callsign, lead := range map[string]*float64{"ES1": &t.leadES, "RN1": &t.leadRN} {
				snapshot := r.hosts[callsign].node.Snapshot(r.kernel.Now())
				for _, p := range snapshot.Processes {
					ahead := p.LVT.Sub(snapshot.Time).Seconds()
					if strings.HasPrefix(p.Name, "aim ") {
						*lead += each * ahead
						t.lowest = min(t.lowest, ahead)
					}
				}
			}
		}
		summary := r.Summary()
		t.add(&summary)
	}
	return t
}

// trace is one run over time.
type trace struct {
	waits      htmlreport.Series
	load, lead map[string]*htmlreport.Series
}

func (t *trace) Running(string, bool, *stack.Status) {}

func (t *trace) Event(callsign string, e ncp.Event) {
	if callsign == "ES1" && e.Kind == ncp.EventBeam {
		add(&t.waits, float64(len(t.waits.X)+1), e.Wait.Seconds())
	}
}

func follow(b *testing.B, name, settings string) *trace {
	b.Helper()
	const bin = 20 * time.Second
	s, err := scenario.Load(experiments+"prediction-error.toml", settings)
	require.NoError(b, err)
	t := &trace{waits: htmlreport.Series{Name: name, Style: htmlreport.Marks}, load: map[string]*htmlreport.Series{}, lead: map[string]*htmlreport.Series{}}
	for _, n := range s.Nodes {
		load := &htmlreport.Series{Name: name, Style: htmlreport.Steps}
		for at := time.Duration(0); at < s.Duration; at += bin {
			add(load, at.Minutes(), 0)
		}
		load.X = append(load.X, s.Duration.Minutes())
		t.load[n.Callsign] = load
		t.lead[n.Callsign] = &htmlreport.Series{Name: name, Style: htmlreport.Line}
	}
	r := New(s, summary.Narration{}, func(at time.Time, raw []byte) {
		f, _ := ax25.Decode(raw)
		t.load[f.Source.String()].Y[at.Sub(Epoch)/bin] += 1 / bin.Seconds()
	})
	r.recorder.Observe(t)
	for at := time.Second; at < s.Duration; at += time.Second {
		r.RunTo(at)
		for callsign, lead := range t.lead {
			processes, utc := r.Node(callsign).Processes(r.Now())
			for _, p := range processes {
				if strings.HasPrefix(p.Name, "aim ") {
					add(lead, at.Minutes(), p.LVT.Sub(utc).Seconds())
				}
			}
		}
	}
	return t
}

func level(name string, to, y float64) htmlreport.Series {
	return htmlreport.Series{Name: name, Style: htmlreport.Reference, X: []float64{0, to}, Y: []float64{y, y}}
}

// overTime returns Figures 5.2 to 5.12, from the scenario's own seed.
func overTime(b *testing.B) []htmlreport.Block {
	b.Helper()
	exact := follow(b, "no added error", "vnc.added_error_m=0")
	wrong := follow(b, "400 m of added error", "vnc.added_error_m=400")
	off := follow(b, "VNC off", "vnc.enabled=false")
	minutes := htmlreport.Axis{Label: "Time (min)", End: 10}
	tables := float64(max(len(exact.waits.X), len(wrong.waits.X), len(off.waits.X)))
	load := func(title, callsign string) htmlreport.Block {
		return htmlreport.Chart{Title: title, X: minutes, Y: htmlreport.Axis{Label: "Frames a second"}, Series: []htmlreport.Series{*exact.load[callsign], *wrong.load[callsign], *off.load[callsign]}}.Block()
	}
	lead := func(title, callsign string) htmlreport.Block {
		return htmlreport.Chart{
			Title: title, X: minutes, Y: htmlreport.Axis{Label: "Lead over real time (s)"},
			Series: []htmlreport.Series{*exact.lead[callsign], *wrong.lead[callsign], level("the lookahead, where the thesis's stays", 10, 30)},
		}.Block()
	}
	return []htmlreport.Block{
		htmlreport.Chart{
			Title: "Figures 5.2 and 5.5: the switch's wait for each beam table", X: htmlreport.Axis{Label: "Table", Whole: true}, Y: htmlreport.Axis{Label: "Wait (s)"},
			Series: []htmlreport.Series{exact.waits, wrong.waits, off.waits, level("thesis, VNC off: 8.0 s", tables, 8), level("thesis, no error: 2.29 s", tables, 2.29)},
		}.Block(),
		load("Figures 5.3, 5.6 and 5.10: the switch's orderwire load", "ES1"),
		load("Figures 5.4, 5.7 and 5.11: the remote's orderwire load", "RN1"),
		lead("Figure 5.8: the remote's local virtual time", "RN1"),
		lead("Figures 5.9 and 5.12: the switch's local virtual time", "ES1"),
	}
}

func BenchmarkExperimentPredictionError(b *testing.B) {
	off := measure(b, "vnc.enabled=false")
	table := htmlreport.Table{
		Caption: "Ten seeds, from the second minute on",
		Head:    cells("Added error (m)|Y|Wait (s)|η|η by analysis|ES load|RN load|β|β by analysis|ES lead (s)|RN lead (s)|Least lead (s)"),
		Rows:    [][]string{cells("VNC off||%.2f|1||%.3f|%.3f|1||||", off.meanWaitS(), off.framesES, off.framesRN)},
	}
	speedup := htmlreport.Series{Name: "measured"}
	modelSpeedup := htmlreport.Series{Name: "the thesis's analysis"}
	overhead := speedup
	modelOverhead := modelSpeedup
	for _, errorM := range []int{0, 25, 50, 100, 200, 400} {
		on := measure(b, fmt.Sprint("vnc.added_error_m=", errorM))
		y := on.corrections / on.reports // the share of trajectories that went out of tolerance
		// The parameters of thesis §5.3, with a virtual message for each real one.
		m := analysis.Model{
			RatePerS: 30, Step: 30 * time.Millisecond, Task: 7 * time.Millisecond, Rollback: time.Millisecond,
			OutOfTolerance: y, Parallel: 1.5, Lookahead: 30 * time.Second, CacheSpeedup: 100, Messages: 20,
		}
		require.NoError(b, m.Validate())
		eta := off.meanWaitS() / on.meanWaitS()
		beta := (on.framesES + on.framesRN) / (off.framesES + off.framesRN)
		add(&speedup, y, eta)
		add(&modelSpeedup, y, m.Speedup())
		add(&overhead, y, beta)
		add(&modelOverhead, y, m.Traffic(m.RatePerS).Overhead())
		table.Rows = append(table.Rows, cells("%d|%.2f|%.3f|%.0f|%.1f|%.3f|%.3f|%.2f|%.2f|%.0f|%.0f|%.0f", errorM, y, on.meanWaitS(),
			eta, m.Speedup(), on.framesES, on.framesRN, beta, m.Traffic(m.RatePerS).Overhead(), on.leadES, on.leadRN, on.lowest))
	}
	y := htmlreport.Axis{Label: "Y, the share of trajectories that went out of tolerance"}
	most := speedup.X[len(speedup.X)-1]
	publish(b, "thesis-5.2.html", "A beam table took 8.0 s without VNC and 2.29 s with perfect prediction, a speedup of 3.5 that fell as the error grew. "+
		"VNC doubled the orderwire's load, and error added a little more. Local virtual time soon reached the lookahead of 30 s.",
		append(overTime(b),
			htmlreport.Chart{
				Title: "Figure 5.13: the orderwire's load, over that with VNC off", X: y, Y: htmlreport.Axis{Label: "β"},
				Series: []htmlreport.Series{overhead, modelOverhead, level("the thesis measured just over 2", most, 2)},
			}.Block(),
			htmlreport.Chart{
				Title: "Figure 5.14: the wait with VNC off, over that with it on", X: y, Y: htmlreport.Axis{Label: "η", Log: true},
				Series: []htmlreport.Series{speedup, modelSpeedup, level("the thesis measured 3.5, with no error", most, 3.5)},
			}.Block(), table.Block())...)
}
