// Package sim is a discrete-event kernel: a virtual clock and the events that
// wait on it. It never reads the real clock or starts a goroutine, so the same
// events in the same order give the same run.
package sim

import (
	"container/heap"
	"time"
)

// Kernel runs events in time order, and those of one instant in the order in
// which they were scheduled. It is not safe for concurrent use.
type Kernel struct {
	start   time.Time
	elapsed time.Duration
	seq     uint64
	queue   queue
}

// NewKernel returns a kernel whose clock reads start.
func NewKernel(start time.Time) *Kernel { return &Kernel{start: start} }

// Now returns the virtual time.
func (k *Kernel) Now() time.Time { return k.start.Add(k.elapsed) }

// Elapsed returns the virtual time since the start.
func (k *Kernel) Elapsed() time.Duration { return k.elapsed }

// At schedules fn once. A time in the past means now.
func (k *Kernel) At(t time.Time, fn func()) { k.NewTimer(fn).Set(t) }

// After schedules fn once, d from now.
func (k *Kernel) After(d time.Duration, fn func()) { k.At(k.Now().Add(d), fn) }

// Next returns the time of the earliest event, or the zero time if none waits.
func (k *Kernel) Next() time.Time {
	if len(k.queue) == 0 {
		return time.Time{}
	}
	return k.start.Add(k.queue[0].due)
}

// RunUntil runs every event due at or before t, and leaves the clock at t.
func (k *Kernel) RunUntil(t time.Time) {
	end := t.Sub(k.start)
	for len(k.queue) > 0 && k.queue[0].due <= end {
		next := k.queue[0]
		next.Stop()
		k.elapsed = next.due
		next.fn()
	}
	k.elapsed = max(k.elapsed, end)
}

// Timer is an event that can be moved, cancelled and used again.
type Timer struct {
	kernel *Kernel
	fn     func()
	due    time.Duration
	seq    uint64
	index  int // in the queue; -1 when stopped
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
	t.due, t.seq = k.elapsed+max(d, 0), k.seq
	if t.index < 0 {
		heap.Push(&k.queue, t)
	} else {
		heap.Fix(&k.queue, t.index)
	}
}

// Stop cancels the timer if it is set.
func (t *Timer) Stop() {
	if t.index >= 0 {
		heap.Remove(&t.kernel.queue, t.index)
	}
}

// queue is a heap.Interface of the timers that are set.
type queue []*Timer

func (q queue) Len() int { return len(q) }

func (q queue) Less(i, j int) bool {
	if q[i].due != q[j].due {
		return q[i].due < q[j].due
	}
	return q[i].seq < q[j].seq
}

func (q queue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *queue) Push(x any) {
	t := x.(*Timer)
	t.index = len(*q)
	*q = append(*q, t)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	t := (*q)[last]
	(*q)[last], t.index = nil, -1
	*q = (*q)[:last]
	return t
}
