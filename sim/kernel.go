// Package sim is a discrete-event kernel: a virtual clock and the events that
// wait on it. It never reads the real clock or starts a goroutine, so the same
// events in the same order give the same run.
package sim

import "time"

// Kernel runs events in time order, and those of one instant in the order in
// which they were scheduled. In a steady state it allocates nothing. It is not
// safe for concurrent use.
type Kernel struct {
	start   time.Time
	elapsed time.Duration
	seq     uint64
	queue   queue
	// spare holds the timers of At and After that have fired.
	spare *Timer
	// now is the clock as it read at nowAt. Many events never ask for it.
	now   time.Time
	nowAt time.Duration
}

// NewKernel returns a kernel whose clock reads start.
func NewKernel(start time.Time) *Kernel { return &Kernel{start: start, now: start} }

// Now returns the virtual time.
func (k *Kernel) Now() time.Time {
	if k.nowAt != k.elapsed {
		k.now = k.start.Add(k.elapsed)
		k.nowAt = k.elapsed
	}
	return k.now
}

// Elapsed returns the virtual time since the start.
func (k *Kernel) Elapsed() time.Duration { return k.elapsed }

// At schedules fn once. A time in the past means now, but the zero time means never.
func (k *Kernel) At(t time.Time, fn func()) { k.once(fn).Set(t) }

// After schedules fn once, d from now.
func (k *Kernel) After(d time.Duration, fn func()) { k.once(fn).After(d) }

func (k *Kernel) once(fn func()) *Timer {
	t := k.spare
	if t == nil {
		t = &Timer{kernel: k, index: -1, once: true}
	}
	k.spare = t.next
	t.fn = fn
	return t
}

// Next returns the time of the earliest event, or the zero time if none waits.
func (k *Kernel) Next() time.Time {
	first := k.queue.first()
	if first == nil {
		return time.Time{}
	}
	return k.start.Add(first.due)
}

// RunUntil runs every event due at or before t, and leaves the clock at t.
func (k *Kernel) RunUntil(t time.Time) {
	end := t.Sub(k.start)
	for first := k.queue.first(); first != nil && first.due <= end; first = k.queue.first() {
		k.elapsed = first.due
		timer := k.queue.take()
		fn := timer.fn
		if timer.once {
			timer.fn, timer.next, k.spare = nil, k.spare, timer
		}
		fn()
	}
	k.elapsed = max(k.elapsed, end)
}

// Timer is an event that can be moved, cancelled and used again.
type Timer struct {
	kernel *Kernel
	fn     func()
	index  int // in the queue; -1 when stopped
	once   bool
	next   *Timer // among the spare ones
}

// NewTimer returns a stopped timer that calls fn.
func (k *Kernel) NewTimer(fn func()) *Timer { return &Timer{kernel: k, fn: fn, index: -1} }

// Set makes the timer fire at a time, in place of any earlier setting. The
// zero time stops it, so a state machine's deadline can be passed as it is.
func (t *Timer) Set(at time.Time) {
	if at.IsZero() {
		t.Stop()
		return
	}
	t.After(max(at.Sub(t.kernel.start), t.kernel.elapsed) - t.kernel.elapsed)
}

// Running reports whether the timer is set.
func (t *Timer) Running() bool { return t.index >= 0 }

// After makes the timer fire d from now, in place of any earlier setting.
func (t *Timer) After(d time.Duration) {
	k := t.kernel
	k.seq++
	k.queue.put(entry{k.elapsed + min(max(d, 0), never-k.elapsed), k.seq, t})
}

// Stop cancels the timer if it is set.
func (t *Timer) Stop() {
	if t.index >= 0 {
		t.kernel.queue.remove(t)
	}
}
