package vnc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// link loses, repeats, delays and reorders all but real messages, which it
// delivers in order and, if it is slow, sometimes a second late.
type link struct {
	rng            *rand.Rand
	loss           float64
	slow           bool
	virtual, reals []Branch[float64]
}

func (l *link) carry(now time.Time, sent []Branch[float64]) (due []Branch[float64]) {
	for _, b := range sent {
		if b.Real {
			l.reals = append(l.reals, b)
			continue
		}
		for range 1 + l.rng.IntN(2) {
			if l.rng.Float64() >= l.loss {
				l.virtual = append(l.virtual, b)
			}
		}
	}
	l.rng.Shuffle(len(l.virtual), func(i, j int) { l.virtual[i], l.virtual[j] = l.virtual[j], l.virtual[i] })
	n := len(l.virtual) - l.rng.IntN(len(l.virtual)/2+1)
	due = slices.Clone(l.virtual[:n])
	l.virtual = l.virtual[n:]
	for at, slow := 0, l.slow && l.rng.IntN(4) == 0; len(l.reals) > 0 && (!slow || l.reals[0].At.Before(now)); at++ {
		at += l.rng.IntN(len(due) - at + 1)
		due = slices.Insert(due, at, l.reals[0])
		l.reals = l.reals[1:]
	}
	return due
}

// stage lets one test drive a Process or a Futures.
type stage interface {
	Receive(Branch[float64])
	Advance(now time.Time, budget int) []Branch[float64]
	SetLookahead(time.Duration)
	Deadline() time.Time
	Stats() Stats
}

type single struct {
	*Process[filter, float64, float64]
}

func (s single) Receive(b Branch[float64]) { s.Process.Receive(b.Message) }

func (s single) Advance(now time.Time, _ int) []Branch[float64] {
	return branches("", 1, s.Process.Advance(now))
}

func branches[V any](future string, probability float64, ms []Message[V]) (bs []Branch[V]) {
	for _, m := range ms {
		bs = append(bs, Branch[V]{m, future, probability})
	}
	return bs
}

// filter's outputs depend on the number, order and value of all its inputs. It
// never magnifies an error, so a chain of n is within n tolerances.
type filter struct {
	delay      time.Duration
	count      int
	last, mean float64
}

func (f filter) step(m Message[float64], send func(time.Time, float64)) filter {
	f = filter{f.delay, f.count + 1, m.Value, (f.mean+m.Value)/2 + float64(f.count%7)}
	switch f.count % 5 {
	case 0: // nothing
	case 1:
		send(m.At.Add(f.delay), f.mean)
	case 2:
		send(m.At, f.mean)
		send(m.At, -f.mean)
	default:
		send(m.At, f.mean)
	}
	return f
}

// sequential is the reference: no prediction, and none of the library.
func sequential(f filter, in []Message[float64]) (out []Message[float64]) {
	for _, m := range in {
		f = f.step(m, func(at time.Time, v float64) { out = append(out, Message[float64]{At: at, Value: v}) })
	}
	slices.SortStableFunc(out, func(a, b Message[float64]) int { return a.At.Compare(b.At) })
	return out
}

const (
	chainLength = 3
	readings    = 30
)

// runChain returns the real messages on each link, the driver's first.
func runChain(t *testing.T, rng *rand.Rand, initial filter, tolerance float64, forked bool) (reals [chainLength + 1][]Message[float64], last Stats) {
	t.Helper()
	var stages []stage
	var links []*link
	loss := []float64{0, 0.1, 0.5, 1}[rng.IntN(4)]
	bound := []int{3, 64}[rng.IntN(2)]
	for i := range chainLength {
		cfg := Config[filter, float64, float64]{
			Name: string(rune('a' + i)), Lookahead: 8 * time.Second, Confirm: 5 * time.Second, MaxQueue: bound, MaxSend: 8 + bound,
			Initial: initial,
			Step:    filter.step,
			Agrees:  func(f filter, m Message[float64]) bool { return math.Abs(f.last-m.Value) <= tolerance },
		}
		if rng.IntN(2) == 0 {
			cfg.Same = func(a, b float64) bool { return a == b }
		}
		if rng.IntN(16) == 0 {
			cfg.Check = func(err error) { t.Error(err) }
		}
		if forked {
			stages = append(stages, NewFutures(cfg, 2))
		} else {
			stages = append(stages, single{NewProcess(cfg)})
		}
		// A delayed output would overtake that of a late real message, with or without prediction.
		links = append(links, &link{rng: rng, loss: loss, slow: initial.delay == 0})
	}

	truth := make([]float64, readings)
	for i := range truth {
		truth[i] = 100 * rng.Float64()
	}
	forecast := func(now int) (ps []Prediction[float64]) {
		for at := now + 1; at < min(now+7, readings); at++ {
			miss := []float64{0, 0, 0, 0, 0, 0, 0, tolerance * 0.99, 1.5*tolerance + 0.01, 50}[rng.IntN(10)]
			ps = append(ps, Prediction[float64]{sec(at), truth[at] + miss})
		}
		return ps
	}
	var drivers []*Driver[float64]
	for len(drivers) == 0 || (forked && len(drivers) < 3) {
		drivers = append(drivers, NewDriver("driver", func(a, b float64) bool { return a == b }))
	}
	for now := range readings + 15 {
		var sent []Branch[float64]
		if now < readings {
			sent = branches("", 0, []Message[float64]{drivers[0].Observe(sec(now), truth[now])})
		}
		for i, d := range drivers {
			sent = append(sent, branches(string(rune('x'+i)), rng.Float64(), d.Predict(sec(now), forecast(now)))...)
		}
		for i := range reals {
			for _, b := range sent {
				if b.Real {
					reals[i] = append(reals[i], b.Message)
				}
			}
			if i < chainLength {
				sent = serve(t, rng, stages[i], sec(now), links[i].carry(sec(now), sent))
			}
		}
	}
	for _, s := range stages {
		last = s.Stats()
		require.Zero(t, last.ReceiveQueue+last.StateQueue+last.SendQueue, "all is freed")
	}
	return reals, last
}

func serve(t *testing.T, rng *rand.Rand, s stage, now time.Time, in []Branch[float64]) (out []Branch[float64]) {
	t.Helper()
	s.SetLookahead(time.Duration(4+rng.IntN(5)) * time.Second)
	for _, b := range in {
		s.Receive(b)
		if rng.IntN(4) == 0 {
			out = append(out, s.Advance(now, rng.IntN(4))...)
		}
	}
	out = append(out, s.Advance(now, 0)...)
	if due := s.Deadline(); !due.IsZero() && !due.After(now) {
		t.Fatalf("deadline %v after Advance(%v)", due, now)
	}
	return out
}

func TestCommittedOutputIsSequentialOverBadLinks(t *testing.T) {
	for _, forked := range []bool{false, true} {
		var verified, tolerance, order, cancel uint64
		for seed := range uint64(150) {
			theta := float64(seed % 2)
			initial := filter{delay: time.Duration(seed%3) * time.Second}
			reals, s := runChain(t, rand.New(rand.NewPCG(seed, 1)), initial, theta, forked)
			want := reals[0]
			for i, got := range reals[1:] {
				want = sequential(initial, want)
				require.Len(t, got, len(want), "seed %d, forked %t, link %d", seed, forked, i+1)
				for j, m := range got {
					if !m.At.Equal(want[j].At) || math.Abs(m.Value-want[j].Value) > float64(i+1)*theta {
						t.Fatalf("seed %d, forked %t, link %d: got %v, want %v", seed, forked, i+1, m, want[j])
					}
				}
			}
			verified += s.Verified
			tolerance += s.RollbacksTolerance
			order += s.RollbacksOrder
			cancel += s.RollbacksCancel
		}
		counts := []uint64{verified, tolerance, order, cancel}
		t.Log(counts)
		assert.Greater(t, slices.Min(counts), uint64(100), "the end of the chain used predictions, and rolled back for each cause: %v", counts)
	}
}
