package analysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

const ms = time.Millisecond

// experiment has the parameters of §5.3.
var experiment = Model{RatePerS: 30, Step: 30 * ms, Task: 7 * ms, Rollback: ms, Parallel: 1.5, CacheSpeedup: 100, Lookahead: 300 * ms}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= within) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestPropositions1And2(t *testing.T) {
	near(t, "bound", RollbackBound(1, 4), 1.0/16, 0)
	near(t, "bound of a wide error", RollbackBound(5, 4), 1, 0)
	near(t, "bound of no error", RollbackBound(0, 0), 0, 0)
	near(t, "interval", RollbackIntervalS(2, 5, 0.01), 10, 1e-12)
	near(t, "interval without rollbacks", RollbackIntervalS(2, 5, 0), math.Inf(1), 0)
}

func TestProposition3(t *testing.T) {
	m := Model{RatePerS: 100, Step: 45 * ms, Task: 10 * ms, Rollback: ms}
	near(t, "§4.3.3", m.PredictionRate(), 3.5, 1e-12)
	m.OutOfOrder = 0.2
	m.OutOfTolerance = 0.4
	near(t, "with rollbacks", m.PredictionRate(), 0.1*(45-10-11*0.2-35*0.4), 1e-12)
	rate := m.MaxRatePerS() / 1000
	near(t, "Eq. 4.16", 1/(10+11*0.2+(45-1/rate)*0.4), rate, 1e-12)
	near(t, "§5.3, which prints 1.23", experiment.PredictionRate(), 1.14, 1e-12)
}

func TestSensitivity(t *testing.T) {
	m := Model{RatePerS: 0.2, Step: 45 * time.Second, Task: 5 * time.Second, Rollback: time.Second}
	near(t, "λ at its bound", m.MaxRatePerS(), 0.2, 1e-12)
	list := func(s Sensitivity) []float64 {
		return []float64{s.Rate, s.Step, s.Task, s.Rollback, s.OutOfOrder, s.OutOfTolerance}
	}
	for i, want := range []float64{40, 0.2, -0.2, 0, -1.2, -8} {
		near(t, "multiplier of Eq. 4.19", list(m.Sensitivity())[i], want, 1e-12)
	}
	// The rate is linear in each parameter, so a unit step gives the derivative.
	m.OutOfOrder = 0.1
	m.OutOfTolerance = 0.3
	m.Parallel = 1.5
	moved := []Model{m, m, m, m, m, m}
	moved[0].RatePerS++
	moved[1].Step += time.Second
	moved[2].Task += time.Second
	moved[3].Rollback += time.Second
	moved[4].OutOfOrder++
	moved[5].OutOfTolerance++
	for i, got := range list(m.Sensitivity()) {
		near(t, "derivative", got, moved[i].PredictionRate()-m.PredictionRate(), 1e-9)
	}
}

func TestParallelSpeedup(t *testing.T) {
	near(t, "one process", ParallelSpeedup(1, 7), 1, 1e-5)
	near(t, "four exponentials", ParallelSpeedup(4, 1), 4/(1+1.0/2+1.0/3+1.0/4), 1e-5)
	near(t, "two of two stages", ParallelSpeedup(2, 2), 4/2.75, 1e-5)
	near(t, "the normal limit", ParallelSpeedup(2, 1e6), 2/(1+1/math.Sqrt(math.Pi*1e6)), 1e-5)
	if !math.IsNaN(ParallelSpeedup(0, 1)) {
		t.Error("no processes have a speedup")
	}
}

// The closed form must agree with drawing Y and t, and applying Eq. 4.29 to 4.34 as printed.
func TestOutcomesAgainstSampling(t *testing.T) {
	m := experiment
	m.OutOfOrder = 0.05
	m.OutOfTolerance = 0.3
	m.Lookahead = 20 * ms
	m.Messages = 10
	const (
		draws  = 40000
		gamma1 = 0.03*30*1.5 - 0.03*7 - 0.03*8*0.05 - 1
		gamma2 = 0.03 * (30*1.5 - 1/0.03 + 1)
	)
	r := rand.New(rand.NewPCG(1, 2))
	var want Outcomes
	for range draws {
		slope := gamma1
		for range 10 {
			if r.Float64() < 0.3 {
				slope -= gamma2 / 10
			}
		}
		lead := slope * r.Float64() * 20 / math.Abs(slope)
		switch {
		case lead > 7:
			want.Cached += 1.0 / draws
		case lead >= 0:
			want.Late += 1.0 / draws
		default:
			want.Slow += 1.0 / draws
		}
	}
	got := m.Outcomes()
	near(t, "cached", got.Cached, want.Cached, 0.01)
	near(t, "late", got.Late, want.Late, 0.01)
	near(t, "slow", got.Slow, want.Slow, 0.01)
}

func TestSpeedupFallsBelowOne(t *testing.T) {
	m := experiment
	last := m.Speedup()
	near(t, "η with no error", last, 100*293.0/300+1.14*7/300, 1e-9)
	for i := 1; i <= 20; i++ {
		m.OutOfTolerance = float64(i) / 20
		if !(m.Speedup() < last) {
			t.Errorf("η is %v at Y = %v, after %v", m.Speedup(), m.OutOfTolerance, last)
		}
		last = m.Speedup()
	}
	near(t, "η when all are wrong", last, 1-0.03*7, 1e-9)
}

func TestValidate(t *testing.T) {
	if err := experiment.Validate(); err != nil {
		t.Error(err)
	}
	for _, m := range []Model{
		{}, {RatePerS: math.NaN(), Step: 1}, {RatePerS: 1, Step: 1, Task: -1}, {RatePerS: 1, Step: 1, OutOfOrder: 2},
		{RatePerS: 1, Step: 1, Parallel: math.Inf(1)}, {RatePerS: 1, Step: 1, Messages: -1},
	} {
		if m.Validate() == nil {
			t.Errorf("%+v is valid", m)
		}
	}
}

func TestProposition4AndWaste(t *testing.T) {
	s := Stage{time.Second, func(in float64, took time.Duration) float64 { return 2*in + took.Seconds() }}
	near(t, "AC_n(3)", AccumulatedError(1, []Stage{s, s, s}, time.Hour), 3+7+15, 0)
	near(t, "AC_t(2 s)", AccumulatedError(1, []Stage{s, s, s}, 2*time.Second), 3+7, 0)
	near(t, "α at 1.96σ", Waste(1, 1.959964), 0.05, 1e-6)
	near(t, "α of a beam", BeamWaste(100, 100, 45), 0.317311, 1e-6)
	near(t, "α of a beam with no limit", BeamWaste(100, 100, 120), 0, 0)
}

func TestProposition5AndUtility(t *testing.T) {
	m := experiment
	near(t, "β with no error", m.Traffic(30).Overhead(), 2, 0)
	near(t, "printed β with no error", m.Traffic(30).PrintedOverhead(), math.Inf(1), 0)
	m.OutOfTolerance = 0.1
	near(t, "β", m.Traffic(30).Overhead(), 2.1, 1e-12)
	near(t, "printed β", m.Traffic(30).PrintedOverhead(), (10+30+30)/30.0, 1e-12)
	near(t, "utility", Worth{2, 10, 0.5}.Utility(3.5, 0.1, 2), 5, 1e-12)
}

func TestPolling(t *testing.T) {
	p := Polling{Devices: 10, Packets: 2, PacketBits: 960, Poll: time.Second, BitsPerS: 19200}
	near(t, "share", p.Share(20*time.Second), 0.05, 1e-12)
	near(t, "period set by bandwidth", p.MinPeriodS(0.05), 20, 1e-12)
	near(t, "period set by time", p.MinPeriodS(0.5), 10, 0)
}

func TestPartition(t *testing.T) {
	table := Task{8 * time.Second, 0.1, 1}
	stack := Task{2 * time.Second, 0.2, 0.5}
	near(t, "Eq. 4.11", ProcessTimeS(table, stack), 10+10*0.3*1.5, 1e-12)
	sizes, got := Partition([]Task{table, stack}, 0)
	near(t, "Eq. 4.12", got, 8+8*0.1+2+2*0.2*0.5, 1e-12)
	// §4.3.2: a long task stands alone, and quick ones share.
	quick := Task{ms, 0.1, 1}
	long := Task{time.Second, 0.1, 1}
	grouped, _ := Partition([]Task{quick, long, quick, quick, quick}, 10*ms)
	if !slices.Equal(sizes, []int{1, 1}) || !slices.Equal(grouped, []int{1, 1, 3}) {
		t.Errorf("cut into %v and %v", sizes, grouped)
	}
}

func TestPartitionAgainstEveryGrouping(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		tasks := make([]Task, 6)
		for i := range tasks {
			tasks[i] = Task{time.Duration(r.IntN(3000)) * ms, r.Float64() / 3, r.Float64()}
		}
		want := math.Inf(1)
		for cuts := 32; cuts < 64; cuts++ { // the top bit ends the last process
			total := -1.0
			start := 0
			for i := range tasks {
				if cuts>>i&1 == 1 {
					total = total + 1 + ProcessTimeS(tasks[start:i+1]...)
					start = i + 1
				}
			}
			want = min(want, total)
		}
		_, got := Partition(tasks, time.Second)
		near(t, "least time", got, want, 1e-9)
	}
}
