package vnc

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// This is the handoff process of thesis Figures 3.5 to 3.10. The figures give each real
// message a receive time in the future; here it holds at its real time. They
// give no rule for association; here it is to be within 2 units of (5,5).
func TestFigures3_5To3_10(t *testing.T) {
	type position struct{ x, y float64 }
	type handoff struct {
		position
		associated bool
	}
	near := func(a, b position) bool { return math.Hypot(a.x-b.x, a.y-b.y) <= 2 }
	var committed []position
	p := NewProcess(Config[handoff, position, string]{
		Name:      "KB0WTA",
		Initial:   handoff{position: position{5, 5}},
		Lookahead: 120 * time.Second,
		Step: func(was handoff, m Message[position], send func(time.Time, string)) handoff {
			is := handoff{m.Value, was.associated || near(m.Value, position{5, 5})}
			if is.associated && !was.associated {
				send(m.At.Add(2*time.Second), "KB0WTA")
			}
			return is
		},
		Agrees: func(s handoff, m Message[position]) bool { return near(s.position, m.Value) },
		Commit: func(s handoff, _ Message[position]) { committed = append(committed, s.position) },
		Check:  func(err error) { t.Error(err) },
	})
	remote := source{name: "KB0WTN"}
	arrive := func(now, at int, x, y float64) {
		p.Receive(Message[position]{ID: remote.next(), At: sec(at), Real: at == now, Value: position{x, y}})
	}

	arrive(0, 15, 5, 5)
	sent := p.Advance(sec(0))
	assert.Equal(t, sec(15), p.LVT(), "3.5: the first virtual message")
	require.Equal(t, []Message[string]{{ID: ID{"KB0WTA", 1}, Sent: sec(15), At: sec(17), Value: "KB0WTA"}}, sent, "3.6: the output")

	arrive(2, 30, 6, 7)
	assert.Empty(t, p.Advance(sec(2)))
	assert.Equal(t, sec(30), p.LVT(), "3.6: the next virtual message")

	arrive(5, 5, 5, 6)
	assert.Empty(t, p.Advance(sec(5)))
	assert.Equal(t, Stats{ReceiveQueue: 2, StateQueue: 2, SendQueue: 1, Verified: 1}, p.Stats(), "3.7: within tolerance")

	arrive(8, 45, 10, 12)
	assert.Empty(t, p.Advance(sec(8)), "3.8: no new association")
	assert.Equal(t, sec(45), p.LVT())
	assert.Equal(t, position{10, 12}, p.StateAt(sec(45)).position)

	arrive(15, 15, 7, 8)
	s := p.Stats()
	assert.EqualValues(t, 1, s.RollbacksTolerance, "3.9: out of tolerance")
	assert.Equal(t, sec(15), p.LVT(), "3.10: back at 15")
	assert.Zero(t, s.StateQueue)
	assert.Zero(t, s.SendQueue)
	assert.Equal(t, []Message[string]{sent[0].anti()}, p.Advance(sec(15)), "3.9: the anti-message")
	assert.Equal(t, sec(45), p.LVT(), "3.10: work goes on")
	assert.Equal(t, []position{{7, 8}}, committed, "the false prediction is never committed")
}
