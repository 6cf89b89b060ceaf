package vnc

import (
	"cmp"
	"slices"
	"sort"
	"time"
)

// few is a bound on the messages that one instant, or one step, usually has.
const few = 4

// order sorts by receive time, and breaks ties the same way whatever the order
// of arrival.
func order[V any](a, b *Message[V]) int {
	if c := a.At.Compare(b.At); c != 0 {
		return c
	}
	return cmp.Or(cmp.Compare(a.ID.Source, b.ID.Source), cmp.Compare(a.ID.Seq, b.ID.Seq))
}

// search finds a message in an ordered list, or the place where it belongs. It looks at
// the end first, because most messages belong there.
func search[V any](ms []Message[V], m *Message[V]) (int, bool) {
	low := 0
	high := len(ms)
	for probe := high - 1; low < high; probe = (low + high) / 2 {
		c := order(&ms[probe], m)
		switch {
		case c < 0:
			low = probe + 1
		case c > 0:
			high = probe
		default:
			return probe, true
		}
	}
	return low, false
}

// upTo returns how many of the ordered messages are for time t or earlier. That is seldom
// more than one, so it tries the first few before it searches.
func upTo[V any](ms []Message[V], t time.Time) int {
	for i := range min(len(ms), few) {
		if ms[i].At.After(t) {
			return i
		}
	}
	if len(ms) <= few {
		return len(ms)
	}
	return sort.Search(len(ms), func(i int) bool { return ms[i].At.After(t) })
}

// dropFirst removes the first n elements. It moves the rest to the front only if they are no more than n.
func dropFirst[T any](s []T, n int) []T {
	if n == 0 {
		return s
	}
	if len(s) <= 2*n {
		return slices.Delete(s, 0, n)
	}
	clear(s[:n])
	return s[n:]
}

// makeRoom makes room for one more element in a queue that dropFirst has moved along its
// store. It moves the queue back to the start of the store, or to a larger store if the
// queue takes three quarters of it.
func makeRoom[T any](s []T, store *[]T) []T {
	if len(s) < cap(s) {
		return s
	}
	if 4*len(s) >= 3*len(*store) {
		*store = make([]T, len(s)+len(s)/2+2)
		return (*store)[:copy(*store, s)]
	}
	n := copy(*store, s)
	clear((*store)[max(n, len(*store)-n):])
	return (*store)[:n]
}

// insert puts an element into a slice that has room for it.
func insert[T any](s []T, i int, v *T) []T {
	s = s[:len(s)+1]
	if i < len(s)-1 {
		copy(s[i+1:], s[i:])
	}
	s[i] = *v
	return s
}
