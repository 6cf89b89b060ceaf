//go:build experiments

package manager

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/scenario"
	"rdrn/mib"
)

// warnings records the outcomes of one sender's handoff predictions.
type warnings struct {
	handoffs, withdrawn int
	leads               []time.Duration // how early each predicted handoff was predicted
}

func (w *warnings) add(all []notice, by func(notice) bool) {
	raised := map[uint32]time.Duration{}
	for _, e := range all {
		at, stood := raised[e.Number]
		switch {
		case !by(e):
		case e.Kind == mib.HandoffPredicted:
			raised[e.Number] = e.at
		case e.Kind == mib.AlarmWithdrawn && stood:
			w.withdrawn++
		case e.Kind == mib.HandoffDone:
			w.handoffs++
			if stood {
				w.leads = append(w.leads, e.at-at)
			}
		}
	}
}

// BenchmarkWarnings runs the recorded scenarios under a manager with the default
// settings, and prints how early each handoff was predicted.
func BenchmarkWarnings(b *testing.B) {
	paths, err := filepath.Glob("../../../shared/scenarios/*.toml")
	require.NoError(b, err)
	require.NotEmpty(b, paths)
	var node, manager warnings
	for _, path := range paths {
		s, err := scenario.Load(path)
		require.NoError(b, err)
		f := newField(b, path)
		f.runTo(s.Duration)
		node.add(f.notices, func(e notice) bool { return strings.HasPrefix(e.by, "RN") })
		manager.add(f.notices, func(e notice) bool { return e.by == "vncd" })
	}
	fmt.Println("\n| Told by | Handoffs | Foretold | Median lead (s) | Least lead (s) | Predictions withdrawn |\n|---|---|---|---|---|---|")
	for i, w := range []warnings{node, manager} {
		slices.Sort(w.leads)
		fmt.Printf("| %s | %d | %d | %.0f | %.0f | %d |\n",
			[]string{"The remote", "`vncd`"}[i], w.handoffs, len(w.leads), w.leads[len(w.leads)/2].Seconds(), w.leads[0].Seconds(), w.withdrawn)
	}
}
