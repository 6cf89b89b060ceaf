package queueing

import (
	"math/rand/v2"
	"strconv"
	"time"

	"rdrn/sim"
	"rdrn/vnc"
)

// latency is the real time that a message between logical processes takes. It is
// what makes running ahead, and so each rollback, cost time.
const latency = 10 * time.Millisecond

// payload is the value of a message: a virtual packet for a switch or, in a real message, its verified counter.
type payload struct{ to, count int }

// process is the logical process of one switch.
type process struct {
	*vnc.Process[switchState, payload, payload]
	agent *vnc.Driver[payload]
	timer *sim.Timer
}

// model is the manager's copy of the network, with random draws of its own.
type model struct {
	kernel    *sim.Kernel
	processes [switches]process
	transit   []vnc.Message[payload] // in the order sent, which is that of arrival
	worked    func()                 // called after each piece of work
}

func newModel(k *sim.Kernel, p Params, seeds *rand.Rand, worked func()) *model {
	m := &model{kernel: k, worked: worked}
	start := vnc.NewDriver[payload]("start", nil)
	for i := range m.processes {
		lp := process{
			Process: vnc.NewProcess(vnc.Config[switchState, payload, payload]{
				Name: strconv.Itoa(i), Lookahead: p.Lookahead, Step: step,
				Initial: switchState{draws: *rand.NewPCG(seeds.Uint64(), seeds.Uint64())},
				Agrees: func(s switchState, seen vnc.Message[payload]) bool {
					return distance(s.count, seen.Value.count) <= p.Tolerance
				},
			}),
			agent: vnc.NewDriver[payload]("agent", nil),
			timer: k.NewTimer(func() { m.advance(i) }),
		}
		for range packetsEach {
			lp.Receive(vnc.Message[payload]{ID: start.Observe(k.Now(), payload{}).ID, At: k.Now()})
		}
		lp.timer.Set(k.Now())
		m.processes[i] = lp
	}
	return m
}

// step corrects only the counter on a real message, because that is all that a
// poll reads. What follows is then predicted with fresh draws.
func step(s switchState, m vnc.Message[payload], send func(time.Time, payload)) switchState {
	if m.Real {
		s.count = m.Value.count
		s.draws.Seed(s.draws.Uint64(), m.ID.Seq)
		return s
	}
	leaves, to := s.admit(m.At)
	send(leaves, payload{to: to})
	return s
}

func (m *model) advance(i int) {
	lp := m.processes[i]
	for _, out := range lp.Advance(m.kernel.Now()) {
		m.transit = append(m.transit, out)
		m.kernel.After(latency, m.deliver)
	}
	lp.timer.Set(lp.Deadline())
	m.worked()
}

// deliver leaves the work to the timer, so that what arrives together is taken together.
func (m *model) deliver() {
	in := m.transit[0]
	m.transit = m.transit[1:]
	lp := m.processes[in.Value.to]
	lp.Receive(in)
	lp.timer.Set(m.kernel.Now())
}

// verify gives a logical process its switch's real counter.
func (m *model) verify(i, count int) {
	lp := m.processes[i]
	lp.Receive(lp.agent.Observe(m.kernel.Now(), payload{count: count}))
	m.advance(i)
}

// gvt returns the time before which every prediction is complete.
func (m *model) gvt() time.Time {
	var pending []time.Time
	for _, lp := range m.processes {
		pending = append(pending, lp.Pending())
	}
	for _, in := range m.transit {
		pending = append(pending, in.At)
	}
	return vnc.GVT(pending...)
}

func distance(a, b int) int { return max(a-b, b-a) }
