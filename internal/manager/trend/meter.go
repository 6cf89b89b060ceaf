package trend

import (
	"math"
	"time"

	"rdrn/internal/base/rdrnmib"
)

// Kind is an object's SNMP type.
type Kind uint8

// These are the kinds. Any number that is not a counter is a Gauge.
const (
	Gauge Kind = iota
	Counter32
	Counter64
)

// Reading is what one poll found.
type Reading struct {
	Kind  Kind
	Count uint64  // the value of a counter
	Level float64 // the value of a gauge
	// Uptime is the agent's sysUpTime, or negative if that is unknown.
	Uptime time.Duration
}

const (
	// uptimeWrap is the time after which sysUpTime returns to 0.
	uptimeWrap = (1 << 32) * rdrnmib.TimeTick
	// maxLevel keeps sums of squares finite.
	maxLevel = 1e100
	// usualRefresh is how often net-snmp reloads its interface counters.
	usualRefresh = 3 * time.Second
	// maxRefresh is how long a busy counter may stand still before it is believed.
	maxRefresh = 16 * time.Second
	// busyCount is the least gain that marks a counter as busy. A counter of rare
	// events also stands still at times, but then gains less than this.
	busyCount = 100
	// peakMemory is the time in which a peak rate fades by a factor of e.
	peakMemory = 7 * 24 * time.Hour
	// A counter that has fallen has wrapped if that means a rate of at most
	// wrapRateFactor times its peak, or a gain of at most wrapGain.
	wrapRateFactor = 4
	wrapGain       = 1 << 24
	// clockSlack is how far an agent's clock may differ from the manager's over one window.
	clockSlack = 5 * time.Second
	// An uptime may differ by a further one part in driftParts of the window before a restart is suspected.
	driftParts = 10
	// counter32Range is the gain after which a 32-bit counter is back where it began.
	counter32Range = 1 << 32
	// peakHeadroom is how many times its peak rate a 32-bit counter may run, and still have its wraps counted.
	peakHeadroom = 2
	// A window that is more than outageFactor times as long as the last is taken for an outage.
	outageFactor = 2
)

// observation is a gauge's level, or a counter's mean rate over a window.
type observation struct {
	at    time.Time
	span  float64 // the window's length in seconds; 0 for a gauge
	raw   float64
	value float64 // raw, less what a stale counter explains
}

// outcome is what a reading did to a counter's window.
type outcome uint8

const (
	waiting  outcome = iota // the window stays open
	measured                // it closed with a value, and the next began
	begun                   // it began again with no value
	restart                 // it began again with no value, because the agent or the counter restarted
)

// meter turns readings into observations. A window is the time between the two readings that give a rate.
type meter struct {
	last    Reading   // the reading at the start of the window
	at      time.Time // the start of the window
	polled  time.Time // the time of the latest reading
	aligned bool      // a window has begun just after the counter moved
	stopped bool      // the last rate was zero
	peak    float64   // the highest rate lately
	stale   staleness
}

func (m *meter) accepts(now time.Time, r Reading) bool {
	usable := r.Kind <= Counter64 && (r.Kind != Gauge || math.Abs(r.Level) <= maxLevel)
	return usable && now.After(m.polled)
}

// read takes a reading. The observation is always valid for a gauge, but for a counter only if the outcome is measured.
func (m *meter) read(now time.Time, r Reading) (observation, outcome) {
	o := observation{at: now, raw: r.Level, value: r.Level}
	got := measured
	switch {
	case m.at.IsZero():
		got = begun
	case restarted(m.last.Uptime, r.Uptime, now.Sub(m.at)):
		got = restart
	case r.Kind != Gauge:
		o, got = m.rate(now, r)
	}
	m.polled = now
	if got != waiting {
		m.last = r
		m.aligned = got == measured || (got == begun && !m.at.IsZero())
		m.at = now
	}
	return o, got
}

func (m *meter) rate(now time.Time, r Reading) (o observation, got outcome) {
	window := now.Sub(m.at)
	span := agentTime(m.last.Uptime, r.Uptime, window).Seconds()
	gain := r.Count - m.last.Count
	if r.Kind == Counter32 {
		gain &= math.MaxUint32
	}
	// A reset taken for a wrap would show a huge rate, whereas a wrap taken for
	// a reset costs one sample. So a wrap must fit the rates seen before.
	fell := r.Count < m.last.Count && float64(gain) > max(wrapRateFactor*m.peak*span, wrapGain)
	switch {
	case fell && m.stale.seen == 0:
		return o, begun
	case fell:
		return o, restart
	case r.Kind == Counter32 && m.peak*span >= counter32Range && window > outageFactor*m.stale.lastSpan():
		return o, begun // After an outage, the wraps cannot be counted.
	case gain == 0 && !m.stopped && window < maxRefresh:
		return o, waiting
	case gain > 0 && !m.aligned && now.Sub(m.polled) < usualRefresh:
		return o, begun // The first count may have been a whole refresh old.
	}
	o = observation{at: now, span: window.Seconds(), raw: float64(gain) / span}
	if gain >= busyCount && m.polled.After(m.at) && now.Sub(m.polled) <= maxRefresh {
		m.stale.stood(span)
	}
	o.value = m.stale.correct(o.raw, span)
	m.stopped = gain == 0
	m.peak = max(o.value, m.peak*math.Exp(-span/peakMemory.Seconds()))
	return o, measured
}

// horizon returns the time in which a 32-bit counter would wrap at peakHeadroom times
// its peak rate, or 0 for no limit.
func (m *meter) horizon() time.Duration {
	if m.last.Kind != Counter32 || m.peak < 1 {
		return 0
	}
	return max(seconds(counter32Range/peakHeadroom/m.peak), 1)
}

// ticked returns how far sysUpTime has moved on, across a wrap.
func ticked(was, is time.Duration) time.Duration {
	return ((is-was)%uptimeWrap + uptimeWrap) % uptimeWrap
}

// restarted reports whether an agent restarted between two uptimes. It also finds
// a restart after which the uptime has passed its old value.
func restarted(was, is, elapsed time.Duration) bool {
	slack := clockSlack + elapsed/driftParts
	if was < 0 || is < 0 || was == is || (ticked(was, is)-elapsed).Abs() <= slack {
		return false
	}
	return is < was || is <= elapsed
}

// agentTime returns a window's length by the agent's clock, which the network's
// delay does not touch, unless that clock is coarse or has strayed.
func agentTime(was, is, elapsed time.Duration) time.Duration {
	own := ticked(was, is)
	unknown := was < 0 || is < 0
	coarse := was%time.Second == 0 && is%time.Second == 0
	slack := min(elapsed/2, clockSlack)
	strayed := (own - elapsed).Abs() > slack
	if unknown || coarse || strayed {
		return elapsed
	}
	return own
}

// seconds converts to a Duration, and stops short of overflowing one.
func seconds(s float64) time.Duration {
	const mostS = 9e9
	return time.Duration(min(s, mostS) * float64(time.Second))
}
