package sweep

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// maxRows bounds a table's memory, at 64 bytes a row.
const maxRows = 10_000_000

// Table averages the metrics that the patterns select, or all if there is no pattern.
// It adds the runs up in one order, so that the rounding is always the same.
func (r *Results) Table(confidence float64, patterns []string) (*Table, error) {
	t := &Table{
		Scenario:   r.Scenario,
		Set:        r.Set,
		Axes:       r.Axes,
		Seeds:      r.seeds,
		Confidence: confidence,
		Points:     make([]Point, r.Axes.points()),
	}
	err := r.survey(t, patterns)
	if err != nil {
		return nil, err
	}
	for i := range t.Points {
		t.Points[i].Values = r.Axes.values(i)
	}
	point := 0
	samples := make([]sample, len(t.Metrics))
	critical := student{confidence, map[int]float64{}}
	finish := func() {
		stats := make([]Stat, 0, len(samples))
		for i, s := range samples {
			if s.n > 0 {
				stats = append(stats, s.stat(t.Metrics[i], critical))
			}
		}
		t.Points[point].Stats = stats
		clear(samples)
	}
	err = r.visit(func(run *run) error {
		if run.Point != point {
			finish()
			point = run.Point
		}
		t.census.complete(run)
		for i, name := range t.Metrics {
			if v, found := run.value(name); found {
				samples[i].add(v)
			}
		}
		return nil
	})
	finish()
	return t, err
}

// survey chooses a table's metrics, and finds the runs in which a remote never had a link.
// A table with a metric that would mislead also gets those that correct it.
func (r *Results) survey(t *Table, patterns []string) error {
	t.NeverLinked = map[int]int{}
	t.census.remotes = make([]nodeSet, len(t.Points))
	copy(t.census.remotes, r.remotes)
	t.late = newLateness(len(t.Points))
	names := map[string]bool{}
	corrections := map[string]bool{}
	err := r.visit(func(run *run) error {
		t.census.add(run)
		t.late.add(run)
		if run.hasUnlinkedRemote() {
			t.NeverLinked[run.Point]++
		}
		for name := range run.Metrics {
			if !names[name] && (len(patterns) == 0 || selects(patterns, name)) {
				names[name] = true
			}
			if slices.Contains(correctives, name) {
				corrections[name] = true
			}
		}
		if len(names) > maxRows/len(t.Points) {
			return refuse("", "choose some with --metric", "with so many metrics the table would pass the limit of %d rows", maxRows)
		}
		return nil
	})
	if err == nil && t.census.old > 0 {
		corrections[neverLinkedAtLeast] = true
		err = r.surveyOld(t)
	}
	wanted := selects(patterns, neverLinked) || slices.ContainsFunc(slices.Collect(maps.Keys(names)), Flattered)
	if len(t.NeverLinked) > 0 && wanted {
		maps.Copy(names, corrections)
	}
	if names["link_down_s"] && t.late.firstLinksDiffer() {
		names["unserved_s"] = true
	}
	if names[splitTime] && t.late.neverWhole > 0 {
		names[everWhole] = true
	}
	t.Metrics = slices.SortedFunc(maps.Keys(names), compareMetrics)
	return err
}

// surveyOld finds the old runs in which a remote never had a link. It needs the census of all the runs.
func (r *Results) surveyOld(t *Table) error {
	t.census.share(r.Axes)
	return r.visit(func(run *run) error {
		t.census.complete(run)
		if run.isOld() && run.hasUnlinkedRemote() {
			t.NeverLinked[run.Point]++
		}
		return nil
	})
}

// sample sums values by Welford's method, which gives equal ones no spread at all.
type sample struct {
	n                       int
	mean, squares, min, max float64
}

func (s *sample) add(v float64) {
	s.n++
	if s.n == 1 {
		s.min = v
		s.max = v
	}
	before := v - s.mean
	s.mean += before / float64(s.n)
	// The conversion forbids a fused multiply-add, which only some processors have.
	s.squares += float64(before * (v - s.mean))
	s.min = min(s.min, v)
	s.max = max(s.max, v)
}

func (s sample) stat(metric string, t student) Stat {
	st := Stat{Metric: metric, N: s.n, Mean: s.mean, Low: s.mean, High: s.mean, Min: s.min, Max: s.max}
	if s.n > 1 {
		st.SD = math.Sqrt(s.squares / float64(s.n-1))
		half := t.critical(s.n-1) * st.SD / math.Sqrt(float64(s.n))
		st.Low = s.mean - half
		st.High = s.mean + half
	}
	return st
}

// student remembers the two-sided critical values of t, by degrees of freedom.
type student struct {
	confidence float64
	known      map[int]float64
}

func (s student) critical(freedom int) float64 {
	t, found := s.known[freedom]
	if !found {
		t = distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile((1 + s.confidence) / 2)
		s.known[freedom] = t
	}
	return t
}
