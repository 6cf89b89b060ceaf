package tcp

import (
	"encoding/binary"
	"slices"

	"rdrn/sim/internal/ip"
)

// The flags.
const (
	fin = 1 << iota
	syn
	rst
	psh
	ack
)

// The options.
const (
	optionEnd     = 0
	optionPad     = 1
	optionMSS     = 2
	sackPermitted = 4
	sackOf        = 5
)

const (
	headerLen = 20
	maxSacks  = 4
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

// block is the bytes from one number up to, and without, another.
type block struct{ from, to seq }

// blocks are in order, and apart.
type blocks []block

// add joins a block to those that it touches, unless that would make too many.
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

// length is the sequence space that the segment takes.
func (s *segment) length() int { return len(s.data) + int(s.flags&syn/syn) + int(s.flags&fin) }

func (s *segment) append(b []byte, h ip.Header) []byte {
	be := binary.BigEndian
	b = be.AppendUint32(be.AppendUint32(be.AppendUint16(be.AppendUint16(b, s.from), s.to), uint32(s.seq)), uint32(s.ack))
	b = append(be.AppendUint16(append(b, 0, s.flags), s.window), 0, 0, 0, 0)
	if s.mss != 0 {
		b = be.AppendUint16(append(b, optionMSS, 4), s.mss)
	}
	if s.canSack {
		b = append(b, optionPad, optionPad, sackPermitted, 2)
	}
	if s.nSacks > 0 {
		b = append(b, optionPad, optionPad, sackOf, byte(2+8*s.nSacks))
		for _, sack := range s.sacks[:s.nSacks] {
			b = be.AppendUint32(be.AppendUint32(b, uint32(sack.from)), uint32(sack.to))
		}
	}
	b[12] = byte(len(b) / 4 << 4)
	b = append(b, s.data...)
	be.PutUint16(b[16:], ip.Checksum(h.Pseudo(len(b)), b))
	return b
}

func parse(p ip.Packet) (s segment, ok bool) {
	b := p.Payload()
	be := binary.BigEndian
	if len(b) < headerLen || ip.Checksum(p.Header().Pseudo(len(b)), b) != 0 {
		return s, false
	}
	end := 4 * int(b[12]>>4)
	if end < headerLen || end > len(b) {
		return s, false
	}
	s = segment{
		from: be.Uint16(b), to: be.Uint16(b[2:]), seq: seq(be.Uint32(b[4:])), ack: seq(be.Uint32(b[8:])), flags: b[13], window: be.Uint16(b[14:]), data: b[end:],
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
	case kind == sackPermitted:
		s.canSack = true
	case kind == sackOf:
		for ; len(b) >= 8 && s.nSacks < maxSacks; b, s.nSacks = b[8:], s.nSacks+1 {
			s.sacks[s.nSacks] = block{seq(binary.BigEndian.Uint32(b)), seq(binary.BigEndian.Uint32(b[4:]))}
		}
	}
}
