// Package sim is a discrete-event kernel: a virtual clock and the events that
// wait on it. It never reads the real clock or starts a goroutine, so the same
// events in the same order give the same run.
package sim

import "time"

// Kernel runs events in time order. Events that are due at the same instant run in
// the order in which they were scheduled. In a steady state it allocates nothing.
// It is not safe for concurrent use.
type Kernel struct {
	start   time.Time
	elapsed time.Duration
	seq     uint64 // counts the events scheduled, to order those of one instant
	queue   queue
	// spare is a list of the timers of At and After that have fired, for reuse.
	spare *Timer
	// now caches start plus nowAt. It is brought up to date only by Now, because
	// many events never ask for the time.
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

// At schedules fn to run once, at t. A time in the past means now, but the zero
// time means never.
func (k *Kernel) At(t time.Time, fn func()) { k.once(fn).Set(t) }

// After schedules fn to run once, d from now.
func (k *Kernel) After(d time.Duration, fn func()) { k.once(fn).After(d) }

// once returns a timer for fn that goes back to the spare list when it fires.
func (k *Kernel) once(fn func()) *Timer {
	t := k.spare
	if t == nil {
		t = &Timer{kernel: k, index: stopped, once: true}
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
// The clock never goes back, so a time in the past runs nothing.
func (k *Kernel) RunUntil(t time.Time) {
	end := t.Sub(k.start)
	for {
		first := k.queue.first()
		if first == nil || first.due > end {
			break
		}
		k.elapsed = first.due
		timer := k.queue.take()
		fn := timer.fn
		if timer.once {
			timer.fn = nil
			timer.next = k.spare
			k.spare = timer
		}
		fn()
	}
	k.elapsed = max(k.elapsed, end)
}

// Timer is an event that can be moved, cancelled and used again.
type Timer struct {
	kernel *Kernel
	fn     func()
	index  int    // the timer's place in the queue, or stopped
	once   bool   // the timer belongs to At or After, and is reused when it has fired
	next   *Timer // the next timer in the kernel's spare list
}

// stopped is the index of a timer that is not in the queue.
const stopped = -1

// NewTimer returns a stopped timer that calls fn.
func (k *Kernel) NewTimer(fn func()) *Timer { return &Timer{kernel: k, fn: fn, index: stopped} }

// Set makes the timer fire at a time, in place of any earlier setting. A time in
// the past means now. The zero time stops the timer, so a state machine's deadline
// can be passed as it is.
func (t *Timer) Set(at time.Time) {
	if at.IsZero() {
		t.Stop()
		return
	}
	k := t.kernel
	due := max(at.Sub(k.start), k.elapsed)
	t.After(due - k.elapsed)
}

// Running reports whether the timer is set.
func (t *Timer) Running() bool { return t.index >= 0 }

// After makes the timer fire d from now, in place of any earlier setting.
func (t *Timer) After(d time.Duration) {
	k := t.kernel
	k.seq++
	wait := min(max(d, 0), never-k.elapsed)
	k.queue.put(entry{due: k.elapsed + wait, seq: k.seq, timer: t})
}

// Stop cancels the timer if it is set.
func (t *Timer) Stop() {
	if t.Running() {
		t.kernel.queue.remove(t)
	}
}
