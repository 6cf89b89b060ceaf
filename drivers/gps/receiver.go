package gps

import (
	"fmt"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
	"rdrn/internal/base/outbox"
)

const (
	expiry = 5 * time.Second

	// An epoch that lacks sentences the last one had is given up on when the
	// line falls quiet, for longer than a sentence takes at 4800 baud, or failing
	// that just before the next second.
	quietGap = 250 * time.Millisecond
	maxHold  = 900 * time.Millisecond

	// roundingSlack joins the times of a receiver that gives some sentences
	// three decimals and others two.
	roundingSlack = 9 * time.Millisecond

	// So many fixes refused in a row, over so long, deserve a notice.
	doubtFixes = 10
	doubtSpan  = 10 * time.Second

	maxReadings = 256
	maxNotices  = 16
)

// Config tunes a Receiver. The zero Config is good.
type Config struct {
	// AcceptNoChecksum accepts sentences that have no checksum at all.
	AcceptNoChecksum bool
	// Floor is a date known to be past. Earlier dates are taken to have missed a
	// week rollover. The default is 2025-01-01.
	Floor time.Time
}

// Reading is a trusted fix from a live source. Its Time is always full UTC; if
// it is not Dated, the day is the steady clock's.
type Reading struct {
	Fix
	// Arrived is the steady time at which the fix's first sentence began.
	Arrived time.Time
}

// Receiver follows a live source. Every now given to it is from a steady clock
// that never steps, and that started from the system's time.
type Receiver struct {
	config   Config
	counters Counters
	readings outbox.Outbox[Reading]
	notices  []string

	last    Reading // Arrived is zero before the first
	expired bool    // Tick has seen last expire
	link    link
}

// link is what a Receiver forgets when its device is opened again.
type link struct {
	framer framer
	parser parser
	epochs assembler
	trust  trust

	pending *epoch   // the newest
	usual   contents // of the one before

	began                                time.Time // the sentence being gathered
	byteAt, noiseAt, sentenceAt, validAt time.Time // the latest of each

	rollovers  int
	refused    int // fixes in a row
	refusedAt  time.Time
	doubtSaid  bool
	noSumsSaid bool
}

// NewReceiver returns a Receiver that has heard nothing.
func NewReceiver(config Config) *Receiver {
	if config.Floor.IsZero() {
		config.Floor = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	return &Receiver{config: config}
}

// Opened says that the device has been opened, perhaps again. It may be another
// receiver now, so it must earn trust afresh. The last fix lasts until it expires.
func (r *Receiver) Opened(now time.Time) {
	r.Tick(now)
	r.link.framer.abandon(&r.counters, &r.counters.CutOff)
	r.link = link{}
}

// Input takes bytes from the device, split anywhere.
func (r *Receiver) Input(now time.Time, data []byte) {
	r.Tick(now)
	l := &r.link
	c := &r.counters
	before := *c
	if len(data) > 0 {
		l.byteAt = now
	}
	for ; len(data) > 0; data = data[1:] {
		data = l.framer.gather(data)
		b := data[0]
		if b == '$' {
			l.began = now
		}
		if body := l.framer.push(b, r.config.AcceptNoChecksum, c); body != nil {
			l.sentenceAt = now
			if s := l.parser.parse(body, c); s != nil {
				r.take(now, s)
			}
		}
	}
	if c.NoiseBytes > before.NoiseBytes || c.Dropped() > before.Dropped() {
		l.noiseAt = now
	}
	if c.NoChecksum > before.NoChecksum && c.NoChecksum >= doubtFixes && l.sentenceAt.IsZero() && !l.noSumsSaid {
		l.noSumsSaid = true
		r.notify("sentences have no checksum and are dropped; turn checksums on in the receiver, or choose to accept such sentences")
	}
}

func (r *Receiver) take(now time.Time, s *sentence) {
	l := &r.link
	// What has no time and comes this late leads the next epoch.
	if e := l.epochs.current; e != nil && now.Sub(e.arrived) >= maxHold {
		l.epochs.current = nil
	}
	if e := l.epochs.add(s, roundingSlack); e != nil {
		e.arrived = l.began
		if l.pending != nil {
			r.close(l.pending)
			l.usual = l.pending.contents
		}
		l.pending = e
		if len(l.epochs.open) > openEpochs {
			l.epochs.spare = l.epochs.remove(0)
		}
	}
	if s.kind&positionKinds != 0 && !s.timed {
		l.trust.rival = chain{}
	}
	if r.waiting() && l.usual.sentences > 0 && l.pending.contents.covers(l.usual) {
		r.close(l.pending)
	}
}

// waiting reports whether a fix is being held for more of its sentences.
func (r *Receiver) waiting() bool {
	e := r.link.pending
	return e != nil && e.valid && !e.judged
}

// close judges an epoch, once.
func (r *Receiver) close(e *epoch) {
	l := &r.link
	if e.judged {
		return
	}
	e.judged = true
	if !e.valid {
		l.trust.rival = chain{}
		return
	}
	l.validAt = e.arrived
	if coldStart(e.date) {
		l.trust.rival = chain{}
		r.refuse(e, &r.counters.WildTime)
		return
	}
	reading := Reading{Fix: e.result(), Arrived: e.arrived}
	var rollovers int
	reading.Time, reading.Dated, rollovers = e.when(r.expected(e.arrived), r.config.Floor)

	switch l.trust.judge(&reading) {
	case unverified:
		r.refuse(e, &r.counters.Unverified)
	case wildTime:
		r.refuse(e, &r.counters.WildTime)
	case wildPosition:
		r.refuse(e, &r.counters.WildPosition)
	case believedJump:
		if keepsPace(&r.last, &reading) {
			r.notify("position jumped by %.0f m and stayed there", geo.Distance(r.last.Position, reading.Position))
		} else {
			r.notify("time jumped by %v and stayed there", reading.Time.Sub(r.expected(e.arrived).at).Round(time.Second))
		}
		r.deliver(reading, rollovers)
	case believed:
		r.deliver(reading, rollovers)
	}
}

// expected returns the UTC of a steady time, as far as is known.
func (r *Receiver) expected(at time.Time) reference {
	from := &r.last
	if from.Arrived.IsZero() {
		from = &r.link.trust.rival.last
	}
	if from.Arrived.IsZero() {
		return reference{at: at}
	}
	return reference{at: from.Time.Add(at.Sub(from.Arrived)), dated: from.Dated}
}

func (r *Receiver) refuse(e *epoch, reason *uint64) {
	*reason++
	l := &r.link
	l.refused++
	if l.refused == 1 {
		l.refusedAt = e.arrived
	}
	if l.refused >= doubtFixes && e.arrived.Sub(l.refusedAt) >= doubtSpan && !l.doubtSaid {
		l.doubtSaid = true
		r.notify("fixes are not trusted: their dates, times or positions do not agree from one second to the next; if this is a recording, play it at its own speed")
	}
}

func (r *Receiver) deliver(reading Reading, rollovers int) {
	l := &r.link
	if rollovers > 0 && rollovers != l.rollovers {
		l.rollovers = rollovers
		r.notify("the receiver's date %s has missed a week rollover; adding %d weeks makes it %s",
			reading.Time.AddDate(0, 0, -rollovers*1024*7).Format(time.DateOnly), rollovers*1024, reading.Time.Format(time.DateOnly))
	}
	l.refused = 0
	l.doubtSaid = false
	r.last = reading
	r.expired = false
	r.counters.Fixes++
	if r.readings.Len() == maxReadings {
		r.readings.DropFirst()
		r.counters.Overflow++
	}
	r.readings.Add(reading)
}

func (r *Receiver) notify(format string, args ...any) {
	if len(r.notices) == maxNotices {
		r.counters.Overflow++
		return
	}
	r.notices = append(r.notices, fmt.Sprintf(format, args...))
}

// Tick delivers a fix that has waited long enough for the rest of its sentences.
func (r *Receiver) Tick(now time.Time) {
	if r.waiting() && !now.Before(r.holdUntil()) {
		r.close(r.link.pending)
	}
	r.expired = !r.current(now)
}

// Deadline returns when Tick is next needed, or the zero time. The expiry of
// the last fix is a deadline too, so that the caller wakes to see the Status change.
func (r *Receiver) Deadline() time.Time {
	var next time.Time
	if !r.last.Arrived.IsZero() && !r.expired {
		next = r.last.Arrived.Add(expiry)
	}
	if r.waiting() {
		next = deadline.Sooner(next, r.holdUntil())
	}
	return next
}

func (r *Receiver) holdUntil() time.Time {
	return deadline.Sooner(r.link.pending.arrived.Add(maxHold), r.link.byteAt.Add(quietGap))
}

// Readings drains the trusted fixes, oldest first. The slice is valid until the next call of Readings.
func (r *Receiver) Readings() []Reading { return r.readings.Take() }

// Notices drains the lines that are worth logging.
func (r *Receiver) Notices() []string {
	notices := r.notices
	r.notices = nil
	return notices
}
