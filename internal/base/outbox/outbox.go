// Package outbox holds what a state machine has ready for its owner. In a steady state it allocates nothing.
package outbox

import "slices"

// Outbox is a list that is taken whole. What Take returns is valid until the next
// Take, so the owner may call the machine while it goes through the list.
type Outbox[T any] struct {
	items, lent      []T
	bytes, lentBytes Bytes
}

// Len returns how many items wait.
func (t *Outbox[T]) Len() int { return len(t.items) }

// Add puts an item at the end.
func (t *Outbox[T]) Add(item T) { t.items = append(t.items, item) }

// DropFirst removes the oldest item.
func (t *Outbox[T]) DropFirst() { t.items = slices.Delete(t.items, 0, 1) }

// Keep returns a copy of some bytes for an item that is about to be added. It lasts as long as the item.
func (t *Outbox[T]) Keep(data []byte) []byte { return t.bytes.Keep(data) }

// Take empties the tray. It returns nil if that was empty already.
func (t *Outbox[T]) Take() []T {
	if len(t.items) == 0 {
		return nil
	}
	clear(t.lent)
	t.items, t.lent, t.bytes, t.lentBytes = t.lent[:0], t.items, t.lentBytes[:0], t.bytes
	return slices.Clip(t.lent)
}

// Bytes is memory for many small copies. They last until it is cut back to be used again.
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
