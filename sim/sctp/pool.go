package sctp

import "math/bits"

// maxSpare bounds the bytes that a host keeps for reuse.
const maxSpare = 4 * MaxMessage

// pool holds a host's spare memory, so that a steady flow allocates nothing.
type pool struct {
	// Each of buffers[n] has room for 2ⁿ bytes. The largest holds MaxMessage.
	buffers  [21][][]byte
	messages *outgoing // a linked list
	spare    int       // the bytes that all of these take
}

// clone returns a copy of at most MaxMessage bytes, which may later be freed.
func (p *pool) clone(data []byte) []byte {
	class := bits.Len(uint(max(len(data), 16) - 1))
	free := p.buffers[class]
	if len(free) == 0 {
		return append(make([]byte, 0, 1<<class), data...)
	}
	b := free[len(free)-1]
	p.buffers[class] = free[:len(free)-1]
	free[len(free)-1] = nil
	p.spare -= cap(b)
	return append(b, data...)
}

func (p *pool) free(b []byte) {
	if class := bits.Len(uint(cap(b))) - 1; class >= 0 && class < len(p.buffers) && p.spare+cap(b) <= maxSpare {
		p.buffers[class] = append(p.buffers[class], b[:0])
		p.spare += cap(b)
	}
}

// outgoingSize is roughly the size of an outgoing, in bytes.
const outgoingSize = 128

func (p *pool) newMessage() *outgoing {
	m := p.messages
	if m == nil {
		return new(outgoing)
	}
	p.messages = m.next
	m.next = nil
	p.spare -= outgoingSize
	return m
}

// freeMessage takes back a message that no queue or chunk refers to any more.
func (p *pool) freeMessage(m *outgoing) {
	p.free(m.Data)
	if p.spare+outgoingSize <= maxSpare {
		*m = outgoing{next: p.messages}
		p.messages = m
		p.spare += outgoingSize
	}
}

// slide makes room at the end of a queue whose front is removed by slicing. When append
// would allocate, it moves the queue back to the start of its store instead.
func slide[T any](queue []T, store *[]T) []T {
	if len(queue) < cap(queue) {
		return queue
	}
	if 2*len(queue) >= len(*store) {
		*store = make([]T, 3*len(queue)+4)
	}
	n := copy(*store, queue)
	clear((*store)[n:])
	return (*store)[:n]
}
