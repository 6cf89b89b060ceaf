// Package queueing is the experiment of thesis §5.8.2: a closed network of three
// switches, and a manager that predicts their counters with one logical process
// for each.
//
// It runs in virtual time, and a seed gives the same run every time.
package queueing

import (
	"math/rand/v2"
	"time"

	"rdrn/sim"
)

const (
	switches = 3
	// A packet is served in exponential stages, one after another.
	stages      = 10
	meanService = 10 * time.Second
	// packetsEach wait at each switch at the start. The thesis gives no number.
	packetsEach = 2
)

// switchState is one switch and its queue. It is a plain value, so it can be saved.
type switchState struct {
	count int       // packets that have entered
	free  time.Time // when the last of them leaves
	draws rand.PCG
}

// admit takes a packet, and returns when it leaves and for which switch.
func (s *switchState) admit(now time.Time) (leaves time.Time, to int) {
	r := rand.New(&s.draws)
	s.count++
	if s.free.Before(now) {
		s.free = now
	}
	for range stages {
		s.free = s.free.Add(time.Duration(r.ExpFloat64() * float64(meanService/stages)))
	}
	return s.free, r.IntN(switches)
}

// network is the managed system.
type network struct {
	kernel *sim.Kernel
	states [switches]switchState
}

func newNetwork(k *sim.Kernel, seeds *rand.Rand) *network {
	n := &network{kernel: k}
	for i := range n.states {
		n.states[i].draws.Seed(seeds.Uint64(), seeds.Uint64())
		for range packetsEach {
			n.arrive(i)
		}
	}
	return n
}

func (n *network) arrive(i int) {
	leaves, to := n.states[i].admit(n.kernel.Now())
	n.kernel.At(leaves, func() { n.arrive(to) })
}
