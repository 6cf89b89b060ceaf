package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
)

// maxUnkeptPoints is the most points that can always be put in a table. Beyond it there may be
// too many rows, and the runs must be kept for another try.
const maxUnkeptPoints = maxRows / maxMetrics

// Options say where and how a plan is run.
type Options struct {
	// Dir keeps the runs, and may hold some already. If it is empty, nothing is kept.
	Dir     string
	Shard   Shard
	Workers int
	// Build tells this program from others, whose results for a seed may differ.
	Build string
	// Note is given sentences for the user. Progress is told how many of the shard's
	// runs are over, at the start and after each. Both are called on Run's goroutine.
	Note     func(string)
	Progress func(done, total int)
}

// Run does those of a shard's runs that have not yet succeeded. The caller closes the results.
func (p *Plan) Run(ctx context.Context, o Options) (_ *Results, err error) {
	r := &Results{description: p.description, remotes: p.remotes}
	r.Shard = o.Shard
	defer r.closeOn(&err)
	err = r.resume(o)
	if err != nil {
		return nil, err
	}
	var todo []int
	total := 0
	others := 0
	for number := o.Shard.Index - 1; number < len(r.places); number += o.Shard.Count {
		total++
		if !r.places[number].succeeded() {
			todo = append(todo, number)
		} else if r.builds[r.places[number].build] != o.Build {
			others++
		}
	}
	done := total - len(todo)
	o.Note(p.outline(o, done, total))
	if others > 0 {
		o.Note(fmt.Sprintf("Another build of rdrn made %d of them, and this one might give other results. To do them again, name a new --dir.", others))
	}
	o.Progress(done, total)
	err = p.work(ctx, o, todo, r.own, func() {
		done++
		o.Progress(done, total)
	})
	switch {
	case err != nil && o.Dir == "":
		return nil, fmt.Errorf("%w; nothing is kept without --dir", err)
	case err != nil:
		return nil, fmt.Errorf("%w; %s keeps %d of %s, and the same command goes on from there",
			err, o.Dir, done, plural(total, "run"))
	}
	_, err = r.index(foreignSweep, foreignRemedy, func(string) {})
	if err != nil {
		return nil, err
	}
	if o.Shard == Whole {
		err = r.missing()
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

const (
	foreignSweep  = "is of another sweep"
	foreignRemedy = "repeat that sweep's command, or name another --dir"
)

// resume opens the shard's journal, and finds the runs that any shard in its folder has done.
func (r *Results) resume(o Options) (err error) {
	switch {
	case o.Dir != "":
		r.paths, err = journalsIn(o.Dir)
		if err == nil {
			r.own, err = openJournal(o.Dir, o.Shard, o.Note)
		}
	case o.Shard != Whole:
		err = refuse("--shard", "add --dir DIR", "a shard needs a folder to keep its runs for the merge")
	case r.Axes.points() > maxUnkeptPoints:
		err = refuse("--vary", "add --dir DIR", "a sweep of more than %d points needs a folder", maxUnkeptPoints)
	default:
		r.own, err = scratchJournal()
	}
	if err != nil {
		return err
	}
	if !slices.Contains(r.paths, r.own.file.Name()) {
		r.paths = append(r.paths, r.own.file.Name())
	}
	damage, err := r.index(foreignSweep, foreignRemedy, o.Note)
	if err != nil {
		return err
	}
	err = r.own.mend(damage)
	if err == nil {
		err = r.own.append(record{Sweep: &r.description})
	}
	err = cmp.Or(err, r.own.sync())
	if err != nil {
		return fmt.Errorf("starting the journal: %w", err)
	}
	return nil
}

func (p *Plan) outline(o Options, done, total int) string {
	text := fmt.Sprintf("%s with %s: %s", plural(p.Axes.points(), "point"), plural(len(p.seeds), "seed"), plural(p.runs(), "run"))
	if o.Shard != Whole {
		text += fmt.Sprintf(", of which shard %v has %d", o.Shard, total)
	}
	switch {
	case o.Dir == "":
		return text + ". Nothing is kept: with --dir, a sweep that is stopped can go on."
	case done > 0:
		return fmt.Sprintf("%s. %s already holds %d.", text, o.Dir, done)
	}
	return text + "."
}

// work shares runs among the workers, and writes each to the journal as it ends.
func (p *Plan) work(parent context.Context, o Options, todo []int, j *journal, stored func()) error {
	// The backlog lets the workers go on while the disk is synchronised.
	const backlog = 256
	// A run's live heap is small, so the collector would stop every worker every few
	// megabytes. Memory that is never touched spaces the collections out.
	const (
		headroom      = 16 << 20 // for each worker
		mostHeadrooms = 16
	)
	defer runtime.KeepAlive(make([]byte, headroom*min(o.Workers, len(todo), mostHeadrooms)))
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	ended := make(chan *run, backlog)
	go func() {
		defer close(ended)
		each(len(todo), o.Workers, func(i int) bool {
			point, seed := p.run(todo[i])
			r := &run{Sweep: p.ID, Point: point, Seed: seed, Build: o.Build}
			var err error
			r.measures, err = p.attempt(ctx, point, seed)
			switch {
			case err == nil:
			case errors.Is(err, errChanged):
				stop(err)
				return false
			case ctx.Err() != nil:
				return false
			default:
				r.Error = shorten(err.Error())
			}
			ended <- r
			return ctx.Err() == nil
		})
	}()
	var unwritable error
	left := len(todo)
	for r := range ended {
		if unwritable != nil {
			continue
		}
		unwritable = j.append(record{Run: r})
		if unwritable == nil && len(ended) == 0 {
			unwritable = j.sync()
		}
		if unwritable != nil {
			stop(unwritable)
			continue
		}
		left--
		stored()
	}
	switch {
	case unwritable != nil:
		return fmt.Errorf("storing a run: %w", unwritable)
	case left == 0:
		return nil
	case parent.Err() != nil:
		return errors.New("interrupted")
	}
	return context.Cause(ctx)
}

var errChanged = errors.New("changed during the sweep; put it back as it was")

// attempt does one run. It loads a scenario of its own, since running one changes it.
func (p *Plan) attempt(ctx context.Context, point int, seed int64) (m measures, err error) {
	defer func() {
		if problem := recover(); problem != nil {
			err = fmt.Errorf("panic: %v", problem)
		}
	}()
	s, err := p.load(point, seed)
	if text, _ := readScenario(p.path); textDigest(text) != p.Text {
		return m, fmt.Errorf("%s %w", p.path, errChanged)
	}
	if err != nil {
		return m, err
	}
	if trackDigest(s) != p.tracks[point] {
		return m, fmt.Errorf("a track that %s names %w", p.path, errChanged)
	}
	if p.grounds[point].changedIn(s) {
		return m, fmt.Errorf("a terrain tile that %s names %w", p.path, errChanged)
	}
	summary, err := p.simulate(ctx, s)
	if err != nil {
		return m, err
	}
	return measure(summary)
}
