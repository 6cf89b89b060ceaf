package stack_test

import (
	"bytes"
	"fmt"
	"log"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/stack"
	"rdrn/sim/traffic"
)

// deadline is a new queue discipline: earliest deadline first, where each step
// down in priority doubles the time allowed.
type deadline struct{}

func (deadline) Rank(priority int, arrived time.Duration) time.Duration {
	return arrived + time.Millisecond<<(7-priority)
}

// equalShares is a new ABR algorithm: every active circuit gets the same.
type equalShares struct{}

func (equalShares) Forward(atm.RM, atm.Load) {}

func (equalShares) Backward(m atm.RM, l atm.Load) atm.RM {
	m.ER = min(m.ER, 0.8*l.Capacity/float64(max(1, l.Active)))
	return m
}

// Two switches, with two ABR flows that each offer more than the link can carry.
func Example() {
	k := sim.NewKernel(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC))
	nodes := map[string]*stack.Stack{}
	for i, ends := range [][2]string{{"ES1", "ES2"}, {"ES2", "ES1"}} {
		cfg := stack.Config{
			Name: ends[0], Address: netip.MustParsePrefix(fmt.Sprintf("10.%d.0.1/24", i)),
			Discipline: deadline{}, RateControl: func() atm.RateControl { return equalShares{} },
			Send: func(peer string, datagram []byte) {
				datagram = bytes.Clone(datagram)
				k.After(20*time.Microsecond, func() { nodes[peer].Receive(datagram) })
			},
		}
		for id := range uint16(2 * (1 - i)) {
			cfg.Load.Flows = append(cfg.Load.Flows, traffic.Flow{ID: id, Kind: traffic.ABR, To: "ES2", RateBPS: 10e6, Size: 1000, Start: time.Second})
		}
		node, err := stack.New(k, cfg)
		if err != nil {
			log.Fatal(err)
		}
		nodes[ends[0]] = node
		node.SetLinks([]stack.Link{{Peer: ends[1], Backbone: true, Active: true, SNR: 30}})
		node.Start(k.Now())
	}
	k.RunUntil(k.Now().Add(6 * time.Second))
	for _, flow := range nodes["ES2"].Status().Received {
		fmt.Printf("flow %d: %.1f Mbit/s\n", flow.ID, float64(8*flow.Bytes)/5e6)
	}
	// Output:
	// flow 0: 3.3 Mbit/s
	// flow 1: 3.3 Mbit/s
}
