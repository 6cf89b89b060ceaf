package tcp

import (
	"encoding/binary"
	"slices"

	"rdrn/sim/internal/ip"
)

// These are the flags of a segment.
const (
	fin = 1 << iota
	syn
	rst
	psh
	ack
)

// These are the kinds of option.
const (
	optionEnd           = 0
	optionPad           = 1
	optionMSS           = 2
	optionSackPermitted = 4
	optionSack          = 5
)

const (
	offsetAt   = 12 // the byte whose top half is the header's length, in words
	checksumAt = 16
	headerLen  = 20
	sackLen    = 8
	maxSacks   = 4
)

// seq is a sequence number. They wrap, so they are compared by their difference.
type seq uint32

func (s seq) before(t seq) bool { return int32(s-t) < 0 }

func (s seq) since(t seq) int { return int(int32(s - t)) }

func latest(s, t seq) seq {
	if s.before(t) {
		return t
	}
	return s
}

// block is a range of sequence numbers. It includes from and excludes to.
type block struct{ from, to seq }

// blocks is a sorted list of blocks that do not touch.
type blocks []block

// add inserts a block, and merges it with those that it touches. If the list is full, it may drop the block.
func (bs blocks) add(b block) blocks {
	const most = 64
	i := 0
	for i < len(bs) && bs[i].to.before(b.from) {
		i++
	}
	j := i
	for ; j < len(bs) && !b.to.before(bs[j].from); j++ {
		b.to = latest(b.to, bs[j].to)
		if bs[j].from.before(b.from) {
			b.from = bs[j].from
		}
	}
	if i == j && len(bs) >= most {
		return bs
	}
	return slices.Replace(bs, i, j, b)
}

func (bs blocks) bytes() (n int) {
	for _, b := range bs {
		n += b.to.since(b.from)
	}
	return n
}

// after drops all that comes before a number.
func (bs blocks) after(s seq) blocks {
	bs = slices.DeleteFunc(bs, func(b block) bool { return !s.before(b.to) })
	if len(bs) > 0 {
		bs[0].from = latest(bs[0].from, s)
	}
	return bs
}

type segment struct {
	from, to uint16
	seq, ack seq
	flags    byte
	window   uint16
	mss      uint16
	canSack  bool
	sacks    [maxSacks]block
	nSacks   int
	data     []byte
}

// length returns how many sequence numbers the segment takes. SYN and FIN take one each.
func (s *segment) length() int {
	n := len(s.data)
	if s.flags&syn != 0 {
		n++
	}
	if s.flags&fin != 0 {
		n++
	}
	return n
}

func (s *segment) append(b []byte, h ip.Header) []byte {
	be := binary.BigEndian
	b = be.AppendUint16(b, s.from)
	b = be.AppendUint16(b, s.to)
	b = be.AppendUint32(b, uint32(s.seq))
	b = be.AppendUint32(b, uint32(s.ack))
	b = append(b, 0, s.flags)
	b = be.AppendUint16(b, s.window)
	b = append(b, 0, 0, 0, 0) // the checksum and the urgent pointer
	if s.mss != 0 {
		b = be.AppendUint16(append(b, optionMSS, 4), s.mss)
	}
	if s.canSack {
		b = append(b, optionPad, optionPad, optionSackPermitted, 2)
	}
	if s.nSacks > 0 {
		b = append(b, optionPad, optionPad, optionSack, byte(2+sackLen*s.nSacks))
		for _, sack := range s.sacks[:s.nSacks] {
			b = be.AppendUint32(b, uint32(sack.from))
			b = be.AppendUint32(b, uint32(sack.to))
		}
	}
	b[offsetAt] = byte(len(b)/4) << 4
	b = append(b, s.data...)
	be.PutUint16(b[checksumAt:], ip.Checksum(h.Pseudo(len(b)), b))
	return b
}

func parse(p ip.Packet) (s segment, ok bool) {
	b := p.Payload()
	be := binary.BigEndian
	if len(b) < headerLen || ip.Checksum(p.Header().Pseudo(len(b)), b) != 0 {
		return s, false
	}
	end := 4 * int(b[offsetAt]>>4)
	if end < headerLen || end > len(b) {
		return s, false
	}
	s = segment{
		from:   be.Uint16(b),
		to:     be.Uint16(b[2:]),
		seq:    seq(be.Uint32(b[4:])),
		ack:    seq(be.Uint32(b[8:])),
		flags:  b[13],
		window: be.Uint16(b[14:]),
		data:   b[end:],
	}
	for o := b[headerLen:end]; len(o) > 0 && o[0] != optionEnd; {
		if o[0] == optionPad {
			o = o[1:]
			continue
		}
		if len(o) < 2 || o[1] < 2 || int(o[1]) > len(o) {
			return s, false
		}
		s.option(o[0], o[2:o[1]])
		o = o[o[1]:]
	}
	return s, true
}

func (s *segment) option(kind byte, b []byte) {
	switch {
	case kind == optionMSS && len(b) == 2:
		s.mss = binary.BigEndian.Uint16(b)
	case kind == optionSackPermitted:
		s.canSack = true
	case kind == optionSack:
		for ; len(b) >= sackLen && s.nSacks < maxSacks; b = b[sackLen:] {
			s.sacks[s.nSacks] = block{seq(binary.BigEndian.Uint32(b)), seq(binary.BigEndian.Uint32(b[4:]))}
			s.nSacks++
		}
	}
}
