// Package vnc is Virtual Network Configuration: Time Warp, run ahead of a real
// clock. A Driver predicts a system's inputs. Each Process works through them
// early and saves its states, so that a result is ready when its time comes.
// When reality disagrees, the process rolls back and cancels what it has sent.
//
// The package does no I/O, starts no goroutine and reads no clock. The caller
// carries messages between processes and hands each one the time.
package vnc

import "time"

// ID names a message. An anti-message has the ID of the message it cancels.
type ID struct {
	Source string
	Seq    uint64
}

// Message is an input that holds from a given time on.
type Message[V any] struct {
	ID ID
	// Sent is the sender's local virtual time when it sent the message.
	Sent time.Time
	// At is the receive time: when the value holds, not when it is delivered.
	At time.Time
	// Real marks an observation. It is a flag, and not inferred from At, so
	// that a delayed prediction never passes for one.
	Real bool
	// Anti marks the cancellation of a virtual message.
	Anti  bool
	Value V
}

func (m Message[V]) anti() Message[V] {
	m.Anti = true
	return m
}

// source numbers the messages of one sender.
type source struct {
	name string
	seq  uint64
}

func (s *source) next() ID {
	s.seq++
	return ID{Source: s.name, Seq: s.seq}
}

// earlier returns the earlier of two times, of which a zero one means never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && b.Before(a)) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
