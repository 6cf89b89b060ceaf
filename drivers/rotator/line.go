package rotator

import "time"

const (
	maxLine = 128
	// settleTime is left after a command that has no reply. Some controllers
	// lose the start of a command that follows another too closely.
	settleTime = 50 * time.Millisecond
)

// kind is a kind of request.
type kind int

const (
	none kind = iota
	askLimits
	askPosition
	turn
	stop
)

type request struct {
	kind               kind
	azimuth, elevation float64
}

// reply is the answer to a request.
type reply struct {
	to                 kind
	failure            string
	azimuth, elevation float64
	minDeg, maxDeg     float64
	located            bool // The reply has given an azimuth.
}

// verdict is what a line of text means for the reply being gathered.
type verdict int

const (
	garbage verdict = iota
	partial
	complete
)

// dialect is one controller's language.
type dialect interface {
	// encode returns a request's text, and whether the controller replies to it.
	encode(request) (command string, answered bool)
	// decode adds one line of text to the reply that is being gathered.
	decode(text string, r *reply) verdict
}

// line is the exchange with a controller. It has one request outstanding at a time.
// A controller may ignore what it does not understand, so every request has a deadline.
type line struct {
	dialect     dialect
	open        bool
	limitsKnown bool
	text        []byte
	awaited     reply
	timeout     time.Time
	holdUntil   time.Time
	misses      int
	out         [][]byte
	dropped     uint64
}

func (l *line) reset() { *l = line{dialect: l.dialect, dropped: l.dropped} }

// endHold ends the pause after a command, if its time is up.
func (l *line) endHold(now time.Time) {
	if !l.holdUntil.After(now) {
		l.holdUntil = time.Time{}
	}
}

// free reports whether a request may be sent.
func (l *line) free() bool { return l.open && l.busyUntil().IsZero() }

func (l *line) busyUntil() time.Time {
	if l.awaited.to != none {
		return l.timeout
	}
	return l.holdUntil
}

func (l *line) send(now time.Time, r request) {
	command, answered := l.dialect.encode(r)
	if len(l.out) < maxOutput {
		l.out = append(l.out, []byte(command))
	}
	l.limitsKnown = true // They are asked for only once, because an old rotctld may not answer.
	if answered {
		l.awaited = reply{to: r.kind}
		l.timeout = now.Add(replyTimeout)
	} else {
		l.holdUntil = now.Add(settleTime)
	}
}

// expire gives up on a late reply, and reports whether the device is lost.
func (l *line) expire(now time.Time) bool {
	if l.awaited.to == none || l.timeout.After(now) {
		return false
	}
	l.awaited = reply{}
	l.text = l.text[:0]
	l.misses++
	return l.misses >= maxMisses
}

// input returns the replies that some bytes complete. Lines end in CR, LF or both.
func (l *line) input(data []byte) (replies []reply) {
	for _, b := range data {
		if b != '\r' && b != '\n' {
			if len(l.text) <= maxLine {
				l.text = append(l.text, b)
			}
			continue
		}
		if len(l.text) == 0 {
			continue
		}
		v := garbage
		if len(l.text) <= maxLine {
			v = l.dialect.decode(string(l.text), &l.awaited)
		}
		l.text = l.text[:0]
		switch v {
		case garbage:
			l.dropped++
		case complete:
			replies = append(replies, l.awaited)
			l.awaited = reply{}
			l.misses = 0
		case partial:
		}
	}
	return replies
}
