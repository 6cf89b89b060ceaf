package vnc

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestLazyCancellationKeepsTheOrderOfSimultaneousOutputs(t *testing.T) {
	var got []int
	b := NewProcess(accumulator("b", &got))
	a := NewProcess(Config[int, int, int]{
		Lookahead: time.Minute,
		Step:      func(_ int, m Message[int], send func(time.Time, int)) int { send(sec(30), m.Value); return 0 },
		Same:      func(a, b int) bool { return a == b },
	})
	for _, m := range []Message[int]{virtual(1, 20, 2), virtual(2, 10, 1)} {
		a.Receive(m)
		for _, out := range a.Advance(sec(0)) {
			b.Receive(out)
		}
	}
	b.Advance(sec(30))
	assert.Equal(t, []int{1, 12}, got)
}

func TestRefutedPredictionIsCommittedNowhereInAChain(t *testing.T) {
	var first, second []int
	cfg := accumulator("a", &first)
	cfg.Agrees = func(s int, m Message[int]) bool { return s == m.Value }
	a := NewProcess(cfg)
	b := NewProcess(accumulator("b", &second))
	for now, m := range []Message[int]{virtual(1, 1, 5), observed(1, 7)} {
		a.Receive(m)
		for _, out := range a.Advance(sec(now)) {
			b.Receive(out)
		}
		b.Advance(sec(now))
	}
	assert.Equal(t, []int{7}, first)
	assert.Equal(t, []int{7}, second)
}

func TestVerifiedOutputIsRepeatedAsRealWithoutAStep(t *testing.T) {
	steps := 0
	p := NewProcess(Config[int, int, int]{
		Lookahead: time.Minute, Confirm: time.Second,
		Step: func(_ int, m Message[int], send func(time.Time, int)) int {
			steps++
			send(m.At.Add(5*time.Second), m.Value)
			return m.Value
		},
		Agrees: func(s int, m Message[int]) bool { return s == m.Value },
	})
	p.Receive(virtual(1, 10, 4))
	want := p.Advance(sec(0))
	want[0].Real = true
	p.Receive(observed(10, 4))
	assert.Empty(t, p.Advance(sec(10)))
	assert.Equal(t, sec(15), p.Deadline())
	assert.Equal(t, want, p.Advance(sec(15)))
	assert.Equal(t, 1, steps)
}

func TestEveryQueueIsBoundedAndCountsItsDrops(t *testing.T) {
	p := NewProcess(Config[int, int, int]{
		Lookahead: time.Hour, Confirm: time.Second, MaxQueue: 4, MaxSend: 6,
		Step: func(s int, m Message[int], send func(time.Time, int)) int {
			send(m.At, s)
			send(m.At.Add(time.Hour), s)
			return s + 1
		},
	})
	for i := range 100 {
		p.Receive(virtual(1, 1000-i, 0))
		p.Receive(virtual(2, 2000+i, 0).anti())
		p.advance(sec(0), 9) // the caller never takes the output
		p.Receive(observed(0, 0))
		assert.LessOrEqual(t, max(len(p.queue), len(p.saved), len(p.antis)), 4)
		assert.LessOrEqual(t, max(p.standing, len(p.undone), len(p.owed), len(p.out)), 6)
	}
	s := p.Stats()
	assert.Equal(t, []uint64{96, 96, 2 * 94, 100}, []uint64{s.DroppedOverflow, s.DroppedAnti, s.DroppedReal, s.Committed})
	assert.NotZero(t, s.DroppedOutput)
	assert.False(t, slices.ContainsFunc(p.out, func(m Message[int]) bool { return !m.Real }), "real outputs are kept first")
}

func TestStaleAntiMessagesMakeRoomForNewOnes(t *testing.T) {
	var commits []int
	cfg := accumulator("p", &commits)
	cfg.MaxQueue = 2
	p := NewProcess(cfg)
	for at := 1; at <= 9; at++ {
		p.Advance(sec(at - 1))
		p.Receive(virtual(1, at, 1).anti())
	}
	for at := 1; at <= 9; at++ {
		p.Receive(virtual(1, at, 1))
	}
	p.Advance(sec(9))
	assert.Empty(t, commits)
}

func TestOutputDroppedWhilePredictingIsStillSentAsReal(t *testing.T) {
	cfg := accumulator("p", new([]int))
	cfg.Confirm = time.Second
	cfg.MaxSend = 1
	cfg.Agrees = func(int, Message[int]) bool { return true }
	p := NewProcess(cfg)
	p.Receive(virtual(1, 1, 1))
	p.Receive(virtual(2, 2, 2))
	assert.Len(t, p.Advance(sec(0)), 1)
	for at, want := range []int{1, 12} {
		p.Receive(observed(at+1, at+1))
		sent, _ := values(p.Advance(sec(at + 1)))
		assert.Equal(t, []int{want}, sent)
	}
}
