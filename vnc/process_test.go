package vnc

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func sec(n int) time.Time { return time.Unix(1e9+int64(n), 0) }

// accumulator configures a process whose state depends on every input and on their
// order. It sends each state on.
func accumulator(name string, commits *[]int) Config[int, int, int] {
	return Config[int, int, int]{
		Name:      name,
		Lookahead: 30 * time.Second,
		Step: func(s int, m Message[int], send func(time.Time, int)) int {
			s = (s*10 + m.Value) % 1_000_003
			send(m.At, s)
			return s
		},
		Commit: func(s int, _ Message[int]) { *commits = append(*commits, s) },
	}
}

func virtual(seq uint64, at, v int) Message[int] {
	return Message[int]{ID: ID{"test", seq}, At: sec(at), Value: v}
}

func values(ms []Message[int]) (sent, cancelled []int) {
	for _, m := range ms {
		if m.Anti {
			cancelled = append(cancelled, m.Value)
		} else {
			sent = append(sent, m.Value)
		}
	}
	return sent, cancelled
}

func TestRunsToTheLookaheadAndCommitsOnTime(t *testing.T) {
	var commits []int
	p := NewProcess(accumulator("p", &commits))
	p.Receive(virtual(1, 20, 1))
	p.Receive(virtual(2, 35, 2))
	p.Advance(sec(0))
	assert.Equal(t, sec(20), p.LVT())
	assert.Equal(t, sec(5), p.Deadline(), "when the second message enters the window")

	p.Advance(sec(5))
	assert.Equal(t, Stats{ReceiveQueue: 2, SendQueue: 2, StateQueue: 2}, p.Stats())
	assert.Equal(t, 12, p.StateAt(sec(40)))
	assert.Empty(t, commits)
	assert.Equal(t, sec(20), p.Deadline())

	p.Advance(sec(35))
	assert.Equal(t, []int{1, 12}, commits)
	assert.Equal(t, Stats{Committed: 2}, p.Stats(), "what time has passed is freed")
	assert.True(t, p.Deadline().IsZero())
}

func TestStragglerRollsBackOnlyWhatFollowsIt(t *testing.T) {
	p := NewProcess(accumulator("p", new([]int)))
	p.Receive(virtual(1, 10, 1))
	p.Receive(virtual(2, 20, 3))
	p.Advance(sec(0))
	p.Receive(virtual(3, 15, 2))
	sent, cancelled := values(p.Advance(sec(1)))
	assert.Equal(t, []int{12, 123}, sent)
	assert.Equal(t, []int{13}, cancelled)
	assert.EqualValues(t, 1, p.Stats().RollbacksOrder)
}

func TestTolerance(t *testing.T) {
	cfg := accumulator("p", new([]int))
	cfg.Agrees = func(s int, m Message[int]) bool { return max(s-m.Value, m.Value-s) <= 1 }
	p := NewProcess(cfg)
	p.Receive(virtual(1, 10, 5))
	p.Receive(virtual(2, 20, 1))
	p.Advance(sec(0))

	p.Receive(Message[int]{At: sec(10), Real: true, Value: 6})
	assert.Empty(t, p.Advance(sec(10)))
	assert.EqualValues(t, 1, p.Stats().Verified)

	p.Receive(Message[int]{At: sec(11), Real: true, Value: 8})
	out := p.Advance(sec(11))
	sent, cancelled := values(out)
	assert.Equal(t, []int{58, 581}, sent)
	assert.Equal(t, []int{51}, cancelled)
	assert.True(t, out[0].Real)
	assert.False(t, out[1].Real)
	assert.EqualValues(t, 1, p.Stats().RollbacksTolerance)
}

func TestLazyCancellationKeepsUnchangedOutput(t *testing.T) {
	p := NewProcess(Config[int, int, int]{
		Lookahead: time.Minute,
		Step:      func(_ int, m Message[int], send func(time.Time, int)) int { send(m.At, m.Value); return m.Value },
		Same:      func(a, b int) bool { return a == b },
	})
	p.Receive(virtual(1, 20, 7))
	p.Advance(sec(0))
	p.Receive(virtual(2, 10, 3))
	sent, cancelled := values(p.Advance(sec(0)))
	assert.Equal(t, []int{3}, sent)
	assert.Empty(t, cancelled)
}

func TestDelayedPredictionIsNotTakenForReality(t *testing.T) {
	var commits []int
	p := NewProcess(accumulator("p", &commits))
	p.Receive(Message[int]{At: sec(10), Real: true, Value: 1})
	p.Receive(virtual(1, 9, 2))
	p.Advance(sec(10))
	assert.Equal(t, []int{1}, commits)
	assert.EqualValues(t, 1, p.Stats().DroppedLate)
}

func TestFullQueueKeepsTheNearFutureAndServesReality(t *testing.T) {
	var commits []int
	cfg := accumulator("p", &commits)
	cfg.MaxQueue = 2
	p := NewProcess(cfg)
	for i, at := range []int{9, 7, 8, 10} {
		p.Receive(virtual(uint64(i), at, at))
		p.Advance(sec(0))
	}
	p.Receive(Message[int]{At: sec(1), Real: true, Value: 1})
	p.Advance(sec(20))
	assert.Equal(t, []int{1, 17, 178}, commits)
	assert.EqualValues(t, 2, p.Stats().DroppedOverflow)
}

func TestDriverRevisesOnlyWhatChanged(t *testing.T) {
	d := NewDriver("d", func(a, b int) bool { return a == b })
	d.Predict(sec(0), []Prediction[int]{{sec(1), 1}, {sec(2), 2}, {sec(3), 3}, {sec(4), 4}})
	sent, cancelled := values(d.Predict(sec(1), []Prediction[int]{{sec(1), 9}, {sec(2), 2}, {sec(3), 7}}))
	assert.Equal(t, []int{7}, sent)
	assert.Equal(t, []int{3, 4}, cancelled)
}

// Messages and anti-messages are shuffled and repeated at both links of a
// chain. The end of the chain must commit what a sequential run would.
func TestChainCommitsTheSequentialResult(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var inputs []Message[int]
		var want, got []int
		for first, second, at := 0, 0, 1; at <= 20; at++ {
			m := virtual(uint64(at), at, rng.IntN(10))
			inputs = append(inputs, m)
			if rng.IntN(3) == 0 {
				inputs = append(inputs, m.anti())
				continue
			}
			first = (first*10 + m.Value) % 1_000_003
			second = (second*10 + first) % 1_000_003
			want = append(want, second)
		}
		deliver := func(to *Process[int, int, int], ms []Message[int]) (out []Message[int]) {
			ms = append(ms, ms[:len(ms)/3]...)
			rng.Shuffle(len(ms), func(i, j int) { ms[i], ms[j] = ms[j], ms[i] })
			for _, m := range ms {
				to.Receive(m)
				out = append(out, to.Advance(sec(0))...)
			}
			return out
		}
		a := NewProcess(accumulator("a", new([]int)))
		b := NewProcess(accumulator("b", &got))
		deliver(b, deliver(a, inputs))
		b.Advance(sec(30))
		require.Equal(t, want, got, "seed %d", seed)
	}
}
