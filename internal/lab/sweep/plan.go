package sweep

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config/tomlfile"
	"rdrn/internal/config/track"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/simulate"
	"rdrn/internal/lab/summary"
)

// Spec is a sweep in the words of the command line.
type Spec struct {
	Scenario  string
	Set, Vary []string
	Seeds     string
}

// Plan is a sweep whose every point has been loaded and checked.
type Plan struct {
	path string
	description
	// These have an entry for each point.
	tracks  [][sha256.Size]byte
	grounds []ground
	remotes []nodeSet

	simulate func(context.Context, *scenario.Scenario) (*summary.Summary, error)
}

// NewPlan loads and checks every point of a sweep, with the given number of workers.
func NewPlan(ctx context.Context, spec Spec, workers int) (*Plan, error) {
	p := &Plan{path: spec.Scenario, simulate: func(ctx context.Context, s *scenario.Scenario) (*summary.Summary, error) {
		return simulate.New(s, summary.Narration{}, nil).Run(ctx)
	}}
	p.Scenario = filepath.Base(spec.Scenario)
	p.Set = spec.Set
	var err error
	p.Axes, err = parseGrid(spec.Vary)
	if err != nil {
		return nil, err
	}
	p.seeds, err = parseSeeds(spec.Seeds, p.Axes.points())
	if err != nil {
		return nil, err
	}
	p.Seeds = formatSeeds(p.seeds)
	text, err := readScenario(p.path)
	if err != nil {
		return nil, err
	}
	p.Text = textDigest(text)
	err = checkKeys(text, p.Set, p.Axes)
	if err != nil {
		return nil, err
	}
	err = p.check(ctx, workers)
	if err != nil {
		return nil, err
	}
	all := sha256.New()
	for _, digest := range p.tracks {
		all.Write(digest[:])
	}
	p.Tracks = hex.EncodeToString(all.Sum(nil))
	p.Ground = groundsDigest(p.grounds)
	p.ID = p.fingerprint()
	return p, nil
}

// check loads every point, and returns the fault of the first that has one.
func (p *Plan) check(ctx context.Context, workers int) error {
	p.tracks = make([][sha256.Size]byte, p.Axes.points())
	p.grounds = make([]ground, len(p.tracks))
	p.remotes = make([]nodeSet, len(p.tracks))
	warnings := make([][]error, len(p.tracks))
	faults := make([]error, len(p.tracks))
	each(len(faults), workers, func(point int) bool {
		s, err := p.load(point, p.seeds[0])
		switch {
		case err != nil:
			faults[point] = p.errorAt(point, err)
		case s.External != nil:
			faults[point] = refuse(p.path, "remove the section", "a scenario with [external] runs in real time, and cannot be repeated from a seed")
		default:
			p.tracks[point] = trackDigest(s)
			p.remotes[point] = remotesOf(s)
			p.grounds[point], faults[point] = p.groundOf(point, s)
			warnings[point] = s.Warnings
			simulate.SpareMemory(s)
		}
		return faults[point] == nil && ctx.Err() == nil
	})
	if ctx.Err() != nil {
		return errors.New("interrupted before the first run")
	}
	for _, err := range faults {
		if err != nil {
			return err
		}
	}
	p.keepWarnings(slices.Concat(warnings...))
	return nil
}

// keepWarnings keeps each of the points' warnings once, without the scenario's folder.
func (p *Plan) keepWarnings(all []error) {
	const maxWarnings = 20
	for _, warning := range all {
		text := strings.Replace(p.reword(warning), p.path, p.Scenario, 1)
		if slices.Contains(p.Warnings, text) {
			continue
		}
		if len(p.Warnings) == maxWarnings {
			p.Warnings = append(p.Warnings, "later points have more warnings, which rdrn sim gives")
			return
		}
		p.Warnings = append(p.Warnings, text)
	}
}

// each hands the numbers below n to workers in order, until one returns false.
func each(n, workers int, work func(int) bool) {
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(n, max(workers, 1)) {
		group.Go(func() {
			for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
				if !work(int(i)) {
					next.Store(int64(n))
				}
			}
		})
	}
	group.Wait()
}

func (p *Plan) load(point int, seed int64) (*scenario.Scenario, error) {
	return scenario.Load(p.path, slices.Concat(p.Set, p.Axes.overrides(point), []string{fmt.Sprint("seed=", seed)})...)
}

// errorAt adds the point to an error.
func (p *Plan) errorAt(point int, err error) error {
	if len(p.Axes) == 0 {
		return err
	}
	return refuse("at "+strings.Join(p.Axes.overrides(point), " "), "", "%s", p.reword(err))
}

// reword names --vary where the loader saw a --set.
func (p *Plan) reword(err error) string {
	text := err.Error()
	for _, a := range p.Axes {
		text = strings.ReplaceAll(text, "--set "+a.Key+":", "--vary "+a.Key+":")
	}
	return text
}

func readScenario(path string) ([]byte, error) {
	return textfile.Read(path, tomlfile.MaxFileBytes)
}

func textDigest(text []byte) string { return fmt.Sprintf("%x", sha256.Sum256(text)) }

// trackDigest sums the fixes of the recorded tracks that a scenario's nodes follow.
func trackDigest(s *scenario.Scenario) [sha256.Size]byte {
	sum := sha256.New()
	seen := map[*track.Track]bool{}
	var fix []byte
	for _, n := range s.Nodes {
		if t, ok := n.Path.(*track.Track); ok && !seen[t] {
			seen[t] = true
			usesHeights := s.World.Physical && t.HasHeights() // The ideal world does not.
			for _, p := range t.Points() {
				fix = binary.BigEndian.AppendUint64(fix[:0], uint64(p.Elapsed))
				fix = binary.BigEndian.AppendUint64(fix, math.Float64bits(p.Position.Lat))
				fix = binary.BigEndian.AppendUint64(fix, math.Float64bits(p.Position.Lon))
				if usesHeights {
					fix = binary.BigEndian.AppendUint64(fix, math.Float64bits(t.AltM(p.Elapsed)))
				}
				sum.Write(fix)
			}
		}
	}
	return [sha256.Size]byte(sum.Sum(nil))
}
