package track

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"rdrn/drivers/gps"
	"rdrn/internal/base/geo"
	"rdrn/internal/base/limit"
	"rdrn/internal/base/textfile"
)

// segmentGap is the longest pause in an NMEA log that is not an interruption.
const segmentGap = time.Minute

func (t *Track) readNMEA(text []byte) *textfile.Error {
	var d gps.Decoder
	fixes := append(d.Input(text), d.Flush()...)
	if len(fixes) == 0 {
		return noFixes(text, d.Counters())
	}
	t.dropped = d.Counters().Dropped()
	joinDates(fixes)
	var last gps.Fix
	for i, f := range fixes {
		if i > 0 && i+1 < len(fixes) && wild(last, f, fixes[i+1]) {
			t.dropped++
			continue
		}
		if fault := t.add(f.Line, f.Time, f.Position, f.AltitudeM, f.Time.Sub(last.Time) > segmentGap); fault != nil {
			return fault
		}
		last = f
	}
	return nil
}

// joinDates removes the two jumps in date that are no jump in time: at the
// first fix that has a date, and at a week rollover during the recording.
func joinDates(fixes []gps.Fix) {
	const day = 24 * time.Hour
	if first := slices.IndexFunc(fixes, func(f gps.Fix) bool { return f.Dated }); first > 0 {
		days := fixes[first].Time.Sub(fixes[first-1].Time).Round(day)
		for i := range first {
			fixes[i].Time = fixes[i].Time.Add(days)
		}
	}
	for i := 1; i < len(fixes); i++ {
		step := fixes[i].Time.Sub(fixes[i-1].Time)
		if whole := step.Round(gps.Rollover); (step - whole).Abs() < day {
			fixes[i].Time = fixes[i].Time.Add(-whole)
		}
	}
}

// wild reports whether a fix disagrees with the fixes before and after it, while those two agree with each other.
func wild(before, f, after gps.Fix) bool {
	return follows(before, after) && (!follows(before, f) || !follows(f, after))
}

// follows reports whether a vehicle could have gone from one fix to another.
func follows(a, b gps.Fix) bool {
	const noiseM = 100
	seconds := b.Time.Sub(a.Time).Seconds()
	return seconds > 0 && geo.Distance(a.Position, b.Position) <= noiseM+limit.GPSSpeedMPS*seconds
}

// These are the first bytes of two kinds of compressed file.
const (
	gzipMagic = "\x1f\x8b"
	zipMagic  = "PK\x03\x04"
)

// noFixes says why a file gave no fixes.
func noFixes(text []byte, c gps.Counters) *textfile.Error {
	fault := func(remedy, format string, n uint64) *textfile.Error {
		return &textfile.Error{Problem: "has no fixes: " + fmt.Sprintf(format, n), Remedy: remedy}
	}
	damaged := c.Dropped() - c.NoChecksum
	switch {
	case c.Void > 0 && c.Void >= c.Dropped():
		return fault("record again once the receiver has a fix", "the receiver had none in any of %d position sentences", c.Void)
	case c.NoChecksum > damaged:
		return fault("record with checksums turned on in the receiver", "%d sentences lack a checksum", c.NoChecksum)
	case damaged > 0:
		return fault("use the log as the receiver wrote it, without edits", "%d sentences have a wrong checksum, are cut off or too long, or lack fields", damaged)
	case c.Sentences > 0:
		return fault("record with one of those turned on in the receiver", "none of its %d sentences is RMC, GGA, GLL or GNS", c.Sentences)
	case bytes.HasPrefix(text, []byte(gzipMagic)) || bytes.HasPrefix(text, []byte(zipMagic)):
		return &textfile.Error{Problem: "is compressed", Remedy: "unpack it, and name the NMEA or GPX file inside"}
	default:
		return &textfile.Error{Problem: "is neither NMEA nor GPX", Remedy: "export the track as GPX"}
	}
}
