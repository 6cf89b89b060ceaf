package topology

import (
	"iter"
	"math/bits"
)

// bitset is a set of small numbers.
type bitset []uint64

func newBitsets(count, size int) []bitset {
	words := (size + 63) / 64
	store := make(bitset, count*words)
	sets := make([]bitset, count)
	for i := range sets {
		sets[i] = store[i*words : (i+1)*words]
	}
	return sets
}

func (s bitset) add(i int)    { s[i>>6] |= 1 << (i & 63) }
func (s bitset) remove(i int) { s[i>>6] &^= 1 << (i & 63) }

// meets reports whether two sets have a member in common.
func (s bitset) meets(t bitset) bool {
	for i, word := range s {
		if word&t[i] != 0 {
			return true
		}
	}
	return false
}

// common appends the members of both sets to a list, until the list has most entries.
func (s bitset) common(t bitset, list []int, most int) []int {
	for i, word := range s {
		for word &= t[i]; word != 0; word &= word - 1 {
			list = append(list, i*64+bits.TrailingZeros64(word))
			if len(list) >= most {
				return list
			}
		}
	}
	return list
}

// edgeSet is a set of up to 128 edges that is copied by assignment.
type edgeSet struct{ low, high uint64 }

// only returns the set that holds one edge.
func only(e int) edgeSet {
	if e < 64 {
		return edgeSet{low: 1 << e}
	}
	return edgeSet{high: 1 << (e - 64)}
}

func (s edgeSet) or(t edgeSet) edgeSet    { return edgeSet{s.low | t.low, s.high | t.high} }
func (s edgeSet) and(t edgeSet) edgeSet   { return edgeSet{s.low & t.low, s.high & t.high} }
func (s edgeSet) minus(t edgeSet) edgeSet { return edgeSet{s.low &^ t.low, s.high &^ t.high} }
func (s edgeSet) empty() bool             { return s.low|s.high == 0 }
func (s edgeSet) count() int              { return bits.OnesCount64(s.low) + bits.OnesCount64(s.high) }

func (s edgeSet) first() int {
	if s.low != 0 {
		return bits.TrailingZeros64(s.low)
	}
	return 64 + bits.TrailingZeros64(s.high)
}

// rest returns the set without its first edge.
func (s edgeSet) rest() edgeSet {
	if s.low != 0 {
		return edgeSet{s.low & (s.low - 1), s.high}
	}
	return edgeSet{0, s.high & (s.high - 1)}
}

// all yields the edges in order, and so shortest first.
func (s edgeSet) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for left := s; !left.empty() && yield(left.first()); {
			left = left.rest()
		}
	}
}

// partition is a disjoint-set forest.
type partition []int

func newPartition(n int) partition {
	p := make(partition, n)
	p.reset()
	return p
}

func (p partition) reset() {
	for i := range p {
		p[i] = i
	}
}

func (p partition) find(i int) int {
	for p[i] != i {
		p[i] = p[p[i]]
		i = p[i]
	}
	return i
}

// join merges the sets of a and b under the lower root, and reports whether they were separate.
func (p partition) join(a, b int) bool {
	a = p.find(a)
	b = p.find(b)
	p[max(a, b)] = min(a, b)
	return a != b
}
