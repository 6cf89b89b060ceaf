package vnc

import (
	"errors"
	"maps"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestCheckMode(t *testing.T) {
	type node struct {
		seen map[int]int
		flag *bool
		when time.Time
		self *node
	}
	type send = func(time.Time, int)
	calls := 0
	pure := func(s node, m Message[[]int], _ send) node {
		n := &node{seen: maps.Clone(s.seen), flag: new(bool), when: m.At}
		n.self = n
		n.seen[m.Value[0]] = 1
		return *n
	}
	for _, c := range []struct {
		name string
		step func(node, Message[[]int], send) node
		want error
	}{
		{"pure, with new addresses and a cycle", pure, nil},
		{"writes to the state", func(s node, m Message[[]int], _ send) node { s.seen[m.Value[0]] = 1; return s }, ErrMutated},
		{"toggles the state", func(s node, _ Message[[]int], _ send) node { *s.flag = !*s.flag; return s }, ErrMutated},
		{"writes to the message", func(s node, m Message[[]int], _ send) node { m.Value[0] = 0; return s }, ErrMutated},
		{"hidden state", func(node, Message[[]int], send) node { calls++; return node{when: sec(calls)} }, ErrNotDeterministic},
		{"hidden output", func(s node, m Message[[]int], out send) node { calls++; out(m.At, calls); return s }, ErrNotDeterministic},
	} {
		t.Run(c.name, func(t *testing.T) {
			var found error
			p := NewProcess(Config[node, []int, int]{
				Initial: node{seen: map[int]int{1: 2, 3: 4, 5: 6}, flag: new(bool)}, Lookahead: time.Minute, Step: c.step,
				Check: func(err error) { found = errors.Join(found, err) },
			})
			for _, at := range []int{20, 10} {
				p.Receive(Message[[]int]{At: sec(at), Value: []int{at}})
				p.Advance(sec(0))
			}
			assert.ErrorIs(t, found, c.want)
		})
	}
}

func TestCheckModeCatchesAStateAlteredInTheQueue(t *testing.T) {
	var found error
	p := NewProcess(Config[[]int, int, int]{
		Name: "p", Lookahead: time.Minute, Check: func(err error) { found = err },
		Step: func(_ []int, m Message[int], send func(time.Time, int)) []int { send(m.At, 1); return []int{m.Value} },
	})
	p.Receive(virtual(1, 10, 1))
	p.Receive(virtual(2, 30, 3))
	assert.Len(t, p.Advance(sec(0)), 2, "a replay sends nothing")
	assert.NoError(t, found)
	p.StateAt(sec(10))[0] = 9
	p.Receive(virtual(3, 20, 2))
	p.Advance(sec(0))
	assert.ErrorIs(t, found, ErrMutated)
	assert.ErrorContains(t, found, `process "p", message test/3`)
}
