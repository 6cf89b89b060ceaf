package track

import (
	"bytes"
	"fmt"
	"slices"
	"sort"
	"time"

	"rdrn/drivers/gps"
	"rdrn/internal/base/geo"
	"rdrn/internal/base/textfile"
)

const (
	maxFileBytes = 64 << 20
	// maxSpan is far beyond any journey, and short of a week rollover.
	maxSpan = 3650 * 24 * time.Hour
)

// Point is one fix of a recording.
type Point struct {
	Elapsed  time.Duration // It counts from the first fix.
	Time     time.Time     // It is UTC, and counts from 1970-01-01 if the file has no date.
	Position geo.Point
	Segment  int // It counts from 0, and changes where the recording was interrupted.
}

// Track is a recording of at least one fix, in strict order of time.
type Track struct {
	points  []Point
	heights []height
	dropped uint64
}

// Load reads an NMEA or GPX file, whatever its name. Every error is a
// *textfile.Error.
func Load(path string) (*Track, error) {
	text, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return parse(path, text)
}

func isGPX(text []byte) bool {
	const searchedBytes = 64 << 10
	start := bytes.TrimSpace(text)
	return len(start) > 0 && start[0] == '<' && bytes.Contains(start[:min(len(start), searchedBytes)], []byte("gpx"))
}

func parse(path string, text []byte) (*Track, error) {
	t := &Track{}
	var fault *textfile.Error
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		fault = &textfile.Error{Problem: "is empty", Remedy: "give an NMEA log or a GPX track"}
	case isGPX(text):
		fault = t.readGPX(text)
	default:
		fault = t.readNMEA(text)
	}
	if fault != nil {
		fault.File = path
		return nil, fault
	}
	return t, nil
}

// add appends the fix on a line of the file. Of several with one time, the
// first is kept.
func (t *Track) add(line int, at time.Time, position geo.Point, altM gps.Optional, newSegment bool) *textfile.Error {
	p := Point{Time: at.UTC(), Position: position}
	if len(t.points) > 0 {
		last := t.points[len(t.points)-1]
		p.Elapsed = at.Sub(t.points[0].Time)
		p.Segment = last.Segment
		switch {
		case at.Equal(last.Time):
			t.dropped++
			return nil
		case at.Before(last.Time):
			return &textfile.Error{
				Line: line, Problem: fmt.Sprintf("time goes backward by %v", last.Time.Sub(at)),
				Remedy: "put the fixes in order of time, or split the file here",
			}
		case p.Elapsed > maxSpan:
			return &textfile.Error{
				Line: line, Problem: fmt.Sprintf("the date %s is over ten years after the first, %s", p.Time.Format(time.DateOnly), t.points[0].Time.Format(time.DateOnly)),
				Remedy: "remove the fixes whose date is wrong",
			}
		case newSegment:
			p.Segment++
		}
	}
	t.points = append(t.points, p)
	t.addHeight(p.Elapsed, altM)
	return nil
}

// At returns the position at a time after the first fix, moving evenly from each
// fix to the next and staying at the last.
func (t *Track) At(elapsed time.Duration) geo.Point {
	next := sort.Search(len(t.points), func(i int) bool { return t.points[i].Elapsed > elapsed })
	a := t.points[max(next-1, 0)]
	if next == 0 || next == len(t.points) {
		return a.Position
	}
	b := t.points[next]
	return geo.Between(a.Position, b.Position, float64(elapsed-a.Elapsed)/float64(b.Elapsed-a.Elapsed))
}

// TopSpeed returns the highest speed between any two consecutive fixes.
func (t *Track) TopSpeed() (metresPerSecond float64) {
	for i, b := range t.points[1:] {
		a := t.points[i]
		interval := max(time.Nanosecond, b.Elapsed-a.Elapsed)
		metresPerSecond = max(metresPerSecond, geo.Distance(a.Position, b.Position)/interval.Seconds())
	}
	return metresPerSecond
}

// Interval returns the median time from one fix to the next, or 0 if there is only one.
func (t *Track) Interval() time.Duration {
	var intervals []time.Duration
	for i, p := range t.points[1:] {
		intervals = append(intervals, p.Elapsed-t.points[i].Elapsed)
	}
	if len(intervals) == 0 {
		return 0
	}
	slices.Sort(intervals)
	return intervals[len(intervals)/2]
}

// Points returns the fixes, which the caller must not change.
func (t *Track) Points() []Point { return t.points }

// Duration returns the time from the first fix to the last.
func (t *Track) Duration() time.Duration { return t.points[len(t.points)-1].Elapsed }

// Dropped returns how many damaged sentences, lone wild fixes and repeated times
// were left out.
func (t *Track) Dropped() uint64 { return t.dropped }
