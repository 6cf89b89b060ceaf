package ax25

import (
	"time"

	"rdrn/internal/base/deadline"
)

const (
	// maxBacklog bounds the estimate of the TNC's queue, because a real TNC drops frames once it is full.
	maxBacklog = 2 * time.Minute
	// maxStretch bounds how long traffic holds T1 back, so that a dead link
	// fails even on a channel that is never quiet.
	maxStretch = time.Minute
	// maxSpread bounds the random part of T1, and maxDoublings how often back-off may double it.
	maxSpread    = 30 * time.Second
	maxDoublings = 6
	// The learned part of T1 stays between these.
	minMargin = 200 * time.Millisecond
	maxMargin = 30 * time.Second
)

// firstDelay suits two TNCs that wait for the channel with the KISS defaults,
// a chance of 1 in 4 every 100 ms.
var firstDelay = delay{mean: 600 * time.Millisecond, deviation: 250 * time.Millisecond}

// delay estimates the part of a round trip that cannot be computed: channel
// access, serial lines and the peer's own pace. It smooths as RFC 6298 does.
type delay struct{ mean, deviation time.Duration }

func (d *delay) add(sample time.Duration) {
	// The gains of 1/4 and 1/8 are the RFC's beta and alpha.
	miss := min(max(sample, 0), maxMargin) - d.mean
	d.deviation += (miss.Abs() - d.deviation) / 4
	d.mean += miss / 8
}

// margin returns how long to allow for the delay. The factor of 4 is the RFC's K.
func (d *delay) margin() time.Duration {
	return min(d.mean+max(4*d.deviation, minMargin), maxMargin)
}

// channel is what a station can infer about the air. KISS tells it neither
// when a frame has left nor whether there is a carrier.
type channel struct {
	drained   time.Time // Our TNC will have sent all that it holds by then.
	lastHeard time.Time
	delay     delay // It is learned from all links, and a new link starts from it.
}

func (s *Station) noteSent(size int) {
	c := &s.channel
	took := s.cfg.airtime(size)
	if !c.drained.After(s.now) {
		c.drained = s.now
		took += s.cfg.KeyUp
	}
	c.drained = deadline.Sooner(c.drained.Add(took), s.now.Add(maxBacklog))
	s.holdTimers(took)
}

func (s *Station) noteHeard(size int) {
	c := &s.channel
	// Frames that follow closely shared a key-up.
	took := min(s.cfg.KeyUp+s.cfg.airtime(size), s.now.Sub(c.lastHeard))
	c.lastHeard = s.now
	if c.drained.After(s.now.Add(-took)) { // Our TNC had to wait for that frame to end.
		c.drained = deadline.Sooner(c.drained.Add(took), s.now.Add(maxBacklog))
	}
	s.holdTimers(took)
}

// holdTimers postpones every T1 by a time in which the channel was in use, so that no peer could have answered.
func (s *Station) holdTimers(d time.Duration) {
	for _, l := range s.links {
		if t := &l.t1; !t.due.IsZero() {
			more := min(d, maxStretch-t.stretch)
			t.due = t.due.Add(more)
			t.stretch += more
		}
	}
}

// answerTimer is T1.
type answerTimer struct {
	due         time.Time
	sentAt      time.Time     // The frame that awaits an answer should have left the TNC by then.
	stretch     time.Duration // holdTimers has added this much.
	unambiguous bool          // An answer can only be to that frame, so its delay may be learned (Karn's rule).
}

// legs returns how many transmissions follow ours before its answer is here.
func (l *link) legs() int { return 2*len(l.path) + 1 }

// startT1 runs T1 from when the TNC will have sent what it holds. Back-off
// widens only the random part: stations that collided drift apart, while one
// that merely lost a frame soon tries again.
func (l *link) startT1(unambiguous bool) {
	s := l.s
	sentAt := deadline.Later(s.now, s.channel.drained)
	perLeg := s.cfg.KeyUp + s.cfg.T2 + s.cfg.airtime(minFrame) + l.delay.margin()
	wait := time.Duration(l.legs()) * perLeg
	firstSpread := wait / 4
	spread := min(firstSpread<<min(l.backoff, maxDoublings), maxSpread)
	l.t1 = answerTimer{due: sentAt.Add(wait + s.jitter(spread)), sentAt: sentAt, unambiguous: unambiguous}
	l.t3 = time.Time{}
}

// answered stops T1, and learns from the time that f took to come.
func (l *link) answered(f *Frame) {
	s := l.s
	t := l.t1
	l.t1 = answerTimer{}
	l.retries = 0
	l.backoff = 0
	if t.sentAt.After(s.now) { // The channel is faster than it was said to be.
		s.channel.drained = s.channel.drained.Add(s.now.Sub(t.sentAt))
	}
	if !t.unambiguous {
		return
	}
	took := s.now.Sub(t.sentAt) - t.stretch
	if f.Type.supervisory() && !f.PollFinal {
		took -= s.cfg.T2
	}
	l.learn(took / time.Duration(l.legs()))
}

// answeredTwice lengthens T1 on proof that it ran out too soon. Without this a
// slow peer would never yield an unambiguous sample.
func (l *link) answeredTwice() { l.learn(l.delay.margin()) }

func (l *link) learn(sample time.Duration) {
	l.delay.add(sample)
	l.s.channel.delay.add(sample)
}

// startT3 adds up to an eighth at random, so that the two ends do not transmit at once.
func (l *link) startT3() {
	s := l.s
	idle := l.s.cfg.T3
	if s.cfg.IdleClose > 0 {
		idle = s.cfg.IdleClose
	}
	if idle > 0 {
		l.t3 = s.now.Add(idle).Add(s.jitter(idle / 8))
	}
}

func (s *Station) jitter(spread time.Duration) time.Duration {
	return time.Duration(s.rand.Float64() * float64(spread))
}

func (s *Station) due(t time.Time) bool { return deadline.Reached(t, s.now) }
