package gps

import "time"

// reorderSpan is the most by which a Decoder puts fix times back in order.
const reorderSpan = 2 * time.Second

// Decoder reads a recording. It takes bytes, split anywhere, and gives one Fix for
// each fix time, a few fixes behind the input. Dates are taken as written, and so
// is a jump in time or position. The zero Decoder is ready for use.
type Decoder struct {
	// AcceptNoChecksum accepts sentences that have no checksum at all.
	AcceptNoChecksum bool

	framer   framer
	parser   parser
	epochs   assembler
	last     reference
	lineEnds int
	counters Counters
}

// Input takes the next bytes, and returns the fixes that they complete.
func (d *Decoder) Input(data []byte) []Fix {
	var fixes []Fix
	for _, b := range data {
		fixes = d.push(fixes, b)
	}
	return fixes
}

// Flush ends the recording, and returns the fixes still held.
func (d *Decoder) Flush() []Fix {
	d.framer.abandon(&d.counters, &d.counters.CutOff)
	var fixes []Fix
	for len(d.epochs.open) > 0 {
		fixes = d.release(fixes)
	}
	return fixes
}

// Counters returns what has become of the input so far.
func (d *Decoder) Counters() Counters { return d.counters }

func (d *Decoder) push(fixes []Fix, b byte) []Fix {
	line := d.lineEnds + 1
	if b == '\n' {
		d.lineEnds++
	}
	body := d.framer.push(b, d.AcceptNoChecksum, &d.counters)
	if body == nil {
		return fixes
	}
	if s := d.parser.parse(body, &d.counters); s != nil {
		if e := d.epochs.add(s, 0); e != nil {
			e.fix.Line = line
		}
	}
	if len(d.epochs.open) > openEpochs {
		return d.release(fixes)
	}
	return fixes
}

// release closes the oldest epoch, or one that came after it with a slightly
// earlier time, as when a receiver rounds the time in only some sentences.
func (d *Decoder) release(fixes []Fix) []Fix {
	first := 0
	lead := time.Duration(0)
	for i, e := range d.epochs.open {
		earlierBy := wrapDay(d.epochs.open[0].timeOfDay - e.timeOfDay)
		if earlierBy > lead && earlierBy <= reorderSpan {
			first = i
			lead = earlierBy
		}
	}
	e := d.epochs.remove(first)
	if !e.valid {
		return fixes
	}
	if d.last.at.IsZero() {
		d.last.at = time.Unix(0, 0).Add(e.timeOfDay)
	}
	f := e.result()
	f.Time, f.Dated, _ = e.fullTime(d.last, time.Time{})
	d.last = reference{at: f.Time, dated: f.Dated}
	d.counters.Fixes++
	return append(fixes, f)
}
