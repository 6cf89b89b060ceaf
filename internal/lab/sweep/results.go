package sweep

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
)

// Results is an index of the runs in a sweep's journals. Their numbers stay on disk.
type Results struct {
	description
	paths []string
	// own is the journal that this process writes, if there is one.
	own    *journal
	open   map[int32]*os.File
	places []place // by the run's number
	builds []string
	// remotes has the remotes of each point. It is nil in a merge, which has no scenario.
	remotes []nodeSet
}

// place is where a run's record is. A size of 0 means that there is none.
type place struct {
	offset            int64
	file, size, build int32
	failed            bool
}

func (p place) succeeded() bool { return p.size > 0 && !p.failed }

// Merge gathers the journals in some folders. It fails, naming the shards, if a run is missing.
func Merge(dirs []string, note func(string)) (_ *Results, err error) {
	r := &Results{}
	defer r.closeOn(&err)
	for _, dir := range dirs {
		paths, err := journalsIn(dir)
		if err != nil {
			return nil, err
		}
		if len(paths) == 0 {
			note(dir + " holds no results of a sweep.")
		}
		r.paths = append(r.paths, paths...)
	}
	if len(r.paths) == 0 {
		return nil, refuse("--merge", "name the folders that --dir named", "there is nothing to merge")
	}
	first, err := r.describe()
	if err != nil {
		return nil, err
	}
	_, err = r.index("is of another sweep than "+first, "merge the folders of one sweep", note)
	if err != nil {
		return nil, err
	}
	err = r.missing()
	if err != nil {
		return nil, err
	}
	return r, nil
}

// describe takes the description with the most seeds, and of those the most shards.
// It returns the journal that has it.
func (r *Results) describe() (path string, err error) {
	for i := range r.paths {
		_, err := r.scan(int32(i), `"sweep":{`, func(rec record, _ place) error {
			d := rec.Sweep
			if d != nil && cmp.Or(len(d.seeds)-len(r.seeds), d.Shard.Count-r.Shard.Count) > 0 {
				r.description = *d
				path = r.paths[i]
			}
			return nil
		})
		if err != nil {
			return "", err
		}
	}
	if path == "" {
		return "", fmt.Errorf("the description of the sweep in %s is damaged or missing; run the sweep's command again, which restores it and keeps the runs", r.paths[0])
	}
	return path, nil
}

// scan visits the records of a journal that contain a text.
func (r *Results) scan(file int32, containing string, visit func(record, place) error) (damage, error) {
	f, err := r.file(file)
	if err != nil {
		return damage{}, err
	}
	return scan(io.NewSectionReader(f, 0, math.MaxInt64), func(body []byte, offset int64) error {
		if !bytes.Contains(body, []byte(containing)) && bytes.HasPrefix(body, []byte(`{"version":1,`)) {
			return nil
		}
		rec, err := decode(body)
		if err == nil && rec.Sweep != nil {
			err = rec.Sweep.restore()
		}
		if err != nil {
			return refuse(r.paths[file], "use the rdrn that wrote it, or a later one", "cannot be read: %v", err)
		}
		return visit(rec, place{offset: offset, file: file, size: int32(len(body))})
	})
}

// index finds every run, and refuses a journal of another sweep. It returns the damage to this process's own journal.
func (r *Results) index(foreign, remedy string, note func(string)) (own damage, err error) {
	r.places = make([]place, r.runs())
	for i, path := range r.paths {
		// A journal's runs are this sweep's if they carry the ID of a description that agrees with it.
		id := r.ID
		d, err := r.scan(int32(i), "", func(rec record, at place) error {
			switch {
			case rec.Sweep != nil:
				if difference := r.difference(rec.Sweep); difference != "" {
					return refuse(path, remedy, "%s: %s", foreign, difference)
				}
				id = rec.Sweep.ID
			case rec.Run != nil && rec.Run.Sweep != id:
				return refuse(path, remedy, "%s, whose description is damaged", foreign)
			case rec.Run != nil:
				r.add(rec.Run, at)
			}
			return nil
		})
		if err != nil {
			return own, err
		}
		if d.lines > 0 {
			note(fmt.Sprintf("%s:%d: passed over damage, on %s in all; the whole records around it are used.",
				path, d.firstLine, plural(d.lines, "line")))
		}
		isOwn := r.own != nil && path == r.own.file.Name()
		if isOwn {
			own = d
		}
		if d.torn && (isOwn || r.own == nil) { // Another shard may be in the middle of a write.
			note(path + ": the last record was cut short, and is passed over.")
		}
	}
	return own, nil
}

// add notes where a run's record is. Of two records of one run it keeps a success,
// and otherwise that of the build whose name sorts first, so that their order does not matter.
func (r *Results) add(run *run, at place) {
	number, wanted := r.number(run.Point, run.Seed)
	if !wanted {
		return
	}
	build := slices.Index(r.builds, run.Build)
	if build < 0 {
		build = len(r.builds)
		r.builds = append(r.builds, run.Build)
	}
	at.build = int32(build)
	at.failed = run.Error != ""
	old := r.places[number]
	isBetter := old.size == 0 || (old.failed && !at.failed)
	if isBetter || (old.failed == at.failed && run.Build < r.builds[old.build]) {
		r.places[number] = at
	}
}

// missing names the shards that have runs still to do.
func (r *Results) missing() error {
	lacking := map[int]bool{}
	total := 0
	for number, at := range r.places {
		if at.size == 0 {
			lacking[shardOf(number, r.Shard.Count)] = true
			total++
		}
	}
	if total == 0 {
		return nil
	}
	which := "shards %s of %d are"
	remedy := "run them"
	if len(lacking) == 1 {
		which = "shard %s of %d is"
		remedy = "run it"
	}
	which = fmt.Sprintf(which, spans(slices.Sorted(maps.Keys(lacking))), r.Shard.Count)
	return fmt.Errorf("%s missing or unfinished, with %d of the sweep's %s; %s, or name the folders of all shards",
		which, total, plural(len(r.places), "run"), remedy)
}

// Builds counts the builds of rdrn that the runs came from.
func (r *Results) Builds() int {
	used := map[int32]bool{}
	for _, at := range r.places {
		if at.succeeded() {
			used[at.build] = true
		}
	}
	return len(used)
}

// Failures returns an error that names the runs of a shard that failed, if any did.
func (r *Results) Failures(s Shard) error {
	const shown = 10
	failed := 0
	list := ""
	for number, at := range r.places {
		if !at.failed || shardOf(number, s.Count) != s.Index {
			continue
		}
		failed++
		if failed > shown {
			continue
		}
		run, err := r.read(at)
		if err != nil {
			return err
		}
		list += fmt.Sprintf("\n  %s: %s", r.name(run.Point, run.Seed), run.Error)
	}
	if failed == 0 {
		return nil
	}
	if failed > shown {
		list += fmt.Sprintf("\n  and %d more", failed-shown)
	}
	return fmt.Errorf("the table leaves out %s that failed; repeat one with rdrn sim, and a --set for each of its values:%s",
		plural(failed, "run"), list)
}

// visit reads the runs that succeeded, in the order of their numbers.
func (r *Results) visit(do func(*run) error) error {
	for _, at := range r.places {
		if !at.succeeded() {
			continue
		}
		run, err := r.read(at)
		if err == nil {
			err = do(run)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *Results) read(at place) (*run, error) {
	f, err := r.file(at.file)
	if err != nil {
		return nil, err
	}
	text := make([]byte, recordOffset+int(at.size)+1)
	if _, err := f.ReadAt(text[:len(text)-1], at.offset-int64(recordOffset)); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if rec, err := decode(bodyOf(text)); err == nil && rec.Run != nil {
		return rec.Run, nil
	}
	return nil, fmt.Errorf("%s was rewritten while it was being read; try again", r.paths[at.file])
}

// file opens a journal, and keeps a few open.
func (r *Results) file(i int32) (*os.File, error) {
	const maxOpen = 100
	if r.own != nil && r.paths[i] == r.own.file.Name() {
		return r.own.file, nil
	}
	if f := r.open[i]; f != nil {
		return f, nil
	}
	if r.open == nil || len(r.open) == maxOpen {
		r.closeOthers()
	}
	f, err := os.Open(r.paths[i])
	if err == nil {
		r.open[i] = f
	}
	return f, err
}

func (r *Results) closeOthers() {
	for _, f := range r.open {
		f.Close()
	}
	r.open = map[int32]*os.File{}
}

// Close closes the journals.
func (r *Results) Close() error {
	r.closeOthers()
	if r.own != nil {
		return r.own.file.Close()
	}
	return nil
}

func (r *Results) closeOn(err *error) {
	if *err != nil {
		r.Close()
	}
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
