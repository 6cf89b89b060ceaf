// Package lan has the wired links: point-to-point, shared Ethernet and the FDDI
// ring, with their queues and address resolution. Frames are pooled and handed
// on, so a steady flow allocates nothing.
package lan

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"time"
)

// Class is the class of a frame. Classes are served strictly in order, but a frame is never pre-empted.
type Class int

// These are the classes. Classes is their number.
const (
	Control Class = iota
	Reserved
	BestEffort
	Classes
)

type mac [6]byte

var broadcast = mac{255, 255, 255, 255, 255, 255}

// These are the EtherTypes in use.
const (
	typeIP  = 0x0800
	typeARP = 0x0806
)

// Frame is a packet on its way. Whoever is given one must pass it on or free it.
type Frame struct {
	Data  []byte
	Class Class
	// In is for the node's own use: it records the port by which the frame came.
	In int

	to, from mac
	protocol uint16
	due      time.Duration
	next     *Frame
}

// Pool holds the frames that are free. The zero value is ready.
type Pool struct{ free *Frame }

// Copy returns a frame with a copy of some bytes.
func (p *Pool) Copy(data []byte) *Frame {
	f := p.free
	if f == nil {
		f = &Frame{}
	}
	p.free = f.next
	f.Data = append(f.Data[:0], data...)
	f.next = nil
	return f
}

// Free takes a frame back.
func (p *Pool) Free(f *Frame) {
	f.next = p.free
	p.free = f
}

type fifo struct {
	first, last *Frame
	n           int
}

func (q *fifo) push(f *Frame) {
	f.next = nil
	if q.n == 0 {
		q.first = f
	} else {
		q.last.next = f
	}
	q.last = f
	q.n++
}

func (q *fifo) pop() *Frame {
	f := q.first
	if f != nil {
		q.first = f.next
		q.n--
	}
	return f
}

// Queues holds a bounded queue for each class.
type Queues struct {
	Limits  [Classes]int
	Dropped [Classes]uint64
	Peak    int // the most that one class has held
	lists   [Classes]fifo
}

// Push queues a frame, and reports whether there was room. If there was not, the caller still owns the frame.
func (q *Queues) Push(f *Frame) bool {
	if q.lists[f.Class].n >= q.Limits[f.Class] {
		q.Dropped[f.Class]++
		return false
	}
	q.lists[f.Class].push(f)
	q.Peak = max(q.Peak, q.lists[f.Class].n)
	return true
}

// Pop returns the next frame, or nil.
func (q *Queues) Pop() *Frame {
	for i := range q.lists {
		if q.lists[i].n > 0 {
			return q.lists[i].pop()
		}
	}
	return nil
}

// ResetPeak lowers Peak to the length of the longest queue now.
func (q *Queues) ResetPeak() {
	q.Peak = max(q.lists[Control].n, q.lists[Reserved].n, q.lists[BestEffort].n)
}

// Len returns how many frames wait.
func (q *Queues) Len() int { return q.lists[Control].n + q.lists[Reserved].n + q.lists[BestEffort].n }

// record returns a frame as it appears in a capture, without preamble or FCS.
func (l *Link) record(f *Frame) []byte {
	var b []byte
	switch l.cfg.Kind {
	case PointToPoint:
		const pppIP = 0x0021
		return append(binary.BigEndian.AppendUint16(b, pppIP), f.Data...)
	case Ethernet:
		b = slices.Concat(f.to[:], f.from[:])
	default:
		// Wireshark dissects only asynchronous frames, and takes their addresses in the ring's own bit order.
		const asynchronous = 0x50
		b = slices.Concat([]byte{asynchronous}, f.to[:], f.from[:])
		for i := 1; i < len(b); i++ {
			b[i] = bits.Reverse8(b[i])
		}
		b = append(b, 0xAA, 0xAA, 3, 0, 0, 0) // LLC and SNAP
	}
	return append(binary.BigEndian.AppendUint16(b, f.protocol), f.Data...)
}
