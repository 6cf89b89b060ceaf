package tool

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"rdrn/vnc/analysis"
)

// maxParts bounds the tasks of a chain, and the transitions of a net.
const maxParts = 64

// modelOptions holds the flags of the closed-form model.
type modelOptions struct {
	model                    analysis.Model
	processes, stages        int
	realPerS                 float64
	sigma, tolerance, growth float64
	worth                    analysis.Worth

	polling    analysis.Polling
	pollPeriod time.Duration

	tasks []string
	hop   time.Duration

	net                        analysis.Net
	transitions, first, second []string
}

// figure is one line of the result. key is its name in JSON.
type figure struct {
	key, meaning string
	value        float64
}

func (m *modelOptions) flags() *pflag.FlagSet {
	f := pflag.NewFlagSet("model", pflag.ContinueOnError)
	f.SortFlags = false
	f.Float64Var(&m.model.RatePerS, "rate", 30, "λ: virtual messages a second")
	f.DurationVar(&m.model.Step, "step", 30*time.Millisecond, "Δ: the virtual time that each adds")
	f.DurationVar(&m.model.Task, "task-time", 7*time.Millisecond, "the time to process one")
	f.DurationVar(&m.model.Rollback, "rollback-time", time.Millisecond, "the time to roll back")
	f.DurationVar(&m.model.Lookahead, "lookahead", 30*time.Second, "Λ")
	f.Float64Var(&m.model.OutOfOrder, "out-of-order", 0, "X: the share of messages out of order")
	f.Float64Var(&m.model.OutOfTolerance, "out-of-tolerance", 0, "Y: the share of messages out of tolerance")
	f.IntVar(&m.model.Messages, "messages", 0, "the messages over which Y varies (default Λ/Δ)")
	f.Float64Var(&m.model.CacheSpeedup, "cache-speedup", 100, "the time to compute a result over the time to read it")
	f.Float64Var(&m.model.Parallel, "parallel", 1.5, "the parallel speedup, if --stages does not derive it")
	f.IntVar(&m.processes, "processes", 1, "logical processes")
	f.IntVar(&m.stages, "stages", 0, "derive the parallel speedup from `K` messages through each process")
	f.Float64Var(&m.realPerS, "real-rate", 0, "real messages a second (default --rate)")
	f.Float64Var(&m.sigma, "sigma", 0, "the standard deviation of the prediction error, in the unit of --tolerance")
	f.Float64Var(&m.tolerance, "tolerance", 1, "Θ")
	f.Float64Var(&m.growth, "error-gain", 1, "what each process multiplies the error by")
	f.Float64Var(&m.worth.Speed, "worth-speed", 1, "Φs: the utility of speedup")
	f.Float64Var(&m.worth.Waste, "worth-waste", 1, "Φw: the cost of waste")
	f.Float64Var(&m.worth.Bandwidth, "worth-bandwidth", 1, "Φb: the cost of bandwidth")
	f.IntVar(&m.polling.Devices, "poll-devices", 0, "give the cost of polling `N` devices at --baud")
	f.IntVar(&m.polling.Packets, "poll-packets", 2, "packets in a poll")
	f.IntVar(&m.polling.PacketBits, "poll-bits", 800, "bits in a packet")
	f.DurationVar(&m.polling.Poll, "poll-time", 0, "the time that a poll takes")
	f.DurationVar(&m.pollPeriod, "poll-period", time.Minute, "between polls of a device")
	f.StringSliceVar(&m.tasks, "tasks", nil, "partition a chain of tasks, each `TIME:PROBABILITY:COST` of rollback")
	f.DurationVar(&m.hop, "hop-time", 0, "the cost of a message between two parts of the chain")
	f.StringArrayVar(&m.transitions, "transition", nil, "a transition of a Petri net, as `NAME:IN,IN:OUT,OUT` (repeatable)")
	f.StringSliceVar(&m.net.Marking, "marking", nil, "the `PLACES` of its tokens")
	f.IntVar(&m.net.Capacity, "capacity", 1, "the most tokens in a place; 0 for no limit")
	f.StringSliceVar(&m.first, "between", nil, "give the synchronic distance between these `TRANSITIONS`")
	f.StringSliceVar(&m.second, "and", nil, "and these `TRANSITIONS`")
	return f
}

func (m *modelOptions) check() error {
	const (
		tiny = 1e-9
		huge = 1e9
		day  = 24 * time.Hour
	)
	return cmp.Or(
		inRange("rate", m.model.RatePerS, tiny, huge),
		inRange("step", m.model.Step, time.Nanosecond, day),
		inRange("task-time", m.model.Task, 0, day),
		inRange("rollback-time", m.model.Rollback, 0, day),
		inRange("lookahead", m.model.Lookahead, 0, day),
		inRange("out-of-order", m.model.OutOfOrder, 0, 1),
		inRange("out-of-tolerance", m.model.OutOfTolerance, 0, 1),
		inRange("messages", m.model.Messages, 0, 1e6),
		inRange("cache-speedup", m.model.CacheSpeedup, tiny, huge),
		inRange("parallel", m.model.Parallel, tiny, huge),
		inRange("processes", m.processes, 1, 1e6),
		inRange("stages", m.stages, 0, 1e6),
		inRange("real-rate", m.realPerS, tiny, huge),
		inRange("sigma", m.sigma, 0, huge),
		inRange("tolerance", m.tolerance, tiny, huge),
		inRange("error-gain", m.growth, 0, huge),
		inRange("worth-speed", m.worth.Speed, 0, huge),
		inRange("worth-waste", m.worth.Waste, 0, huge),
		inRange("worth-bandwidth", m.worth.Bandwidth, 0, huge),
		inRange("poll-devices", m.polling.Devices, 0, 1e6),
		inRange("poll-packets", m.polling.Packets, 1, 1e6),
		inRange("poll-bits", m.polling.PacketBits, 1, 1e6),
		inRange("poll-time", m.polling.Poll, 0, day),
		inRange("poll-period", m.pollPeriod, time.Nanosecond, day),
		inRange("hop-time", m.hop, 0, day),
		inRange("capacity", m.net.Capacity, 0, 1e6),
	)
}

func (m *modelOptions) figures() ([]figure, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	figures := m.core()
	if p := m.polling; p.Devices > 0 {
		figures = append(figures,
			figure{"polling_share", "of the channel (Eq. 5.3)", p.Share(m.pollPeriod)},
			figure{"polling_min_period_s", "with the whole channel", p.MinPeriodS(1)})
	}
	partition, err := m.partition()
	if err != nil {
		return nil, err
	}
	distances, err := m.distances()
	return slices.Concat(figures, partition, distances), err
}

func (m *modelOptions) core() []figure {
	model := m.model
	serial := model
	serial.Parallel = 1
	if m.stages > 0 {
		model.Parallel = analysis.ParallelSpeedup(m.processes, m.stages)
	}
	chain := make([]analysis.Stage, m.processes)
	for i := range chain {
		chain[i].Error = func(in float64, _ time.Duration) float64 { return in * m.growth }
	}
	sigma := analysis.AccumulatedError(m.sigma, chain, 0)
	outcomes := model.Outcomes()
	slope := model.Sensitivity()
	traffic := model.Traffic(m.realPerS)
	speedup := model.Speedup()
	waste := analysis.Waste(sigma, m.tolerance)
	return []figure{
		{"rollback_bound", "the most that Y can be at this error (Proposition 1)", analysis.RollbackBound(m.sigma, m.tolerance)},
		{
			"rollback_interval_s", "among all processes (Proposition 2)",
			analysis.RollbackIntervalS(model.RatePerS, m.processes, min(1, model.OutOfOrder+model.OutOfTolerance)),
		},
		{"serial_prediction_rate", "virtual seconds a second on one processor (Proposition 3)", serial.PredictionRate()},
		{"accumulated_error", "after all processes (Proposition 4)", sigma},
		{"parallel_speedup", "(Eq. 4.25)", model.Parallel},
		{"prediction_rate", "with parallelism; below 1 falls behind the clock (Eq. 4.26)", model.PredictionRate()},
		{"max_rate_per_s", "the highest λ that a process can absorb (Eq. 4.16)", model.MaxRatePerS()},
		{"p_cached", "a result is ready before its event", outcomes.Cached},
		{"p_late", "after it, but sooner than without VNC", outcomes.Late},
		{"p_slow", "later still", outcomes.Slow},
		{"speedup", "η (Eq. 4.39)", speedup},
		{"waste", "α, the share prepared in vain", waste},
		{"overhead", "β, as (virtual + anti + real) / real", traffic.Overhead()},
		{"overhead_as_printed", "β (Proposition 5)", traffic.PrintedOverhead()},
		{"utility", "η·Φs − α·Φw − β·Φb (Eq. 4.1)", m.worth.Utility(speedup, waste, traffic.Overhead())},
		{"sensitivity_rate", "of the prediction rate to λ", slope.Rate},
		{"sensitivity_step", "to a second of Δ", slope.Step},
		{"sensitivity_task_time", "to a second of task time", slope.Task},
		{"sensitivity_rollback_time", "to a second of rollback time", slope.Rollback},
		{"sensitivity_out_of_order", "to X", slope.OutOfOrder},
		{"sensitivity_out_of_tolerance", "to Y", slope.OutOfTolerance},
	}
}

func parseTask(text string) (t analysis.Task, err error) {
	if parts := strings.Split(text, ":"); len(parts) == 3 {
		var errs [3]error
		t.Time, errs[0] = time.ParseDuration(parts[0])
		t.Probability, errs[1] = strconv.ParseFloat(parts[1], 64)
		t.RollbackCost, errs[2] = strconv.ParseFloat(parts[2], 64)
		validProbability := t.Probability >= 0 && t.Probability <= 1
		validCost := t.RollbackCost >= 0 && t.RollbackCost <= math.MaxInt32
		if errors.Join(errs[:]...) == nil && t.Time >= 0 && validProbability && validCost {
			return t, nil
		}
	}
	return t, fmt.Errorf("--tasks %q: give a time, a probability and a cost, such as 8s:0.1:1", text)
}

func (m *modelOptions) partition() ([]figure, error) {
	if len(m.tasks) == 0 {
		return nil, nil
	}
	if len(m.tasks) > maxParts {
		return nil, fmt.Errorf("--tasks: give at most %d", maxParts)
	}
	var tasks []analysis.Task
	for _, text := range m.tasks {
		t, err := parseTask(text)
		if err != nil {
			return nil, err
		}
		tasks = append(tasks, t)
	}
	sizes, best := analysis.Partition(tasks, m.hop)
	figures := []figure{
		{"combined_time_s", "all tasks in one process (Eq. 4.11)", analysis.ProcessTimeS(tasks...)},
		{"partitioned_time_s", "cut as below, which is best", best},
	}
	for i, size := range sizes {
		figures = append(figures, figure{fmt.Sprintf("process_%d_tasks", i+1), "", float64(size)})
	}
	return figures, nil
}

func (m *modelOptions) distances() ([]figure, error) {
	if len(m.transitions) == 0 {
		return nil, nil
	}
	if len(m.transitions) > maxParts {
		return nil, fmt.Errorf("--transition: give at most %d", maxParts)
	}
	net := m.net
	places := func(list string) []string {
		return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
	}
	for _, text := range m.transitions {
		parts := strings.Split(text, ":")
		if len(parts) != 3 || parts[0] == "" {
			return nil, fmt.Errorf("--transition %q: give a name, its input places and its output places, such as a:p,q:r", text)
		}
		net.Transitions = append(net.Transitions, analysis.Transition{
			Name: parts[0],
			In:   places(parts[1]),
			Out:  places(parts[2]),
		})
	}
	distance, err := net.Distance(m.first, m.second)
	if err != nil {
		return nil, err
	}
	global, err := net.GlobalDistance()
	return []figure{
		{"synchronic_distance", "σ between the two sets", distance},
		{"global_distance", "the greatest between any two transitions", global},
		{"p_out_of_order", "σ over that (Eq. 4.3)", analysis.OutOfOrder(distance, global)},
	}, err
}
