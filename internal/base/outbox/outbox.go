// Package outbox holds what a state machine has ready for its owner. In a steady state it allocates nothing.
package outbox

import "slices"

// Outbox is a list that is taken whole. What Take returns is valid until the next
// Take, so the owner may call the machine while it goes through the list.
type Outbox[T any] struct {
	// The items and their bytes wait to be taken. The lent ones are what Take last returned.
	items, lent      []T
	bytes, lentBytes Bytes
}

// Len returns how many items wait.
func (o *Outbox[T]) Len() int { return len(o.items) }

// Add puts an item at the end.
func (o *Outbox[T]) Add(item T) { o.items = append(o.items, item) }

// DropFirst removes the oldest item.
func (o *Outbox[T]) DropFirst() { o.items = slices.Delete(o.items, 0, 1) }

// Keep returns a copy of some bytes for an item that is about to be added. It lasts as long as the item.
func (o *Outbox[T]) Keep(data []byte) []byte { return o.bytes.Keep(data) }

// Take empties the outbox, and returns what was in it. It returns nil if the outbox was empty.
func (o *Outbox[T]) Take() []T {
	if len(o.items) == 0 {
		return nil
	}
	clear(o.lent)
	o.items, o.lent = o.lent[:0], o.items
	o.bytes, o.lentBytes = o.lentBytes[:0], o.bytes
	return slices.Clip(o.lent)
}

// Bytes is memory for many small copies. They last until the slice is cut to length 0 and used again.
type Bytes []byte

// Keep returns a copy, or nil if there is nothing to copy.
func (b *Bytes) Keep(data []byte) []byte {
	if len(data) == 0 {
		return nil
	}
	start := len(*b)
	*b = append(*b, data...)
	return slices.Clip((*b)[start:])
}
