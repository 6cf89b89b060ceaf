package wired_test

import (
	"fmt"
	"log"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/traffic"
	"rdrn/sim/wired"
)

// A host on a ring sends to a group, and one beyond a T1 line reserves for it.
func Example() {
	k := sim.NewKernel(time.Unix(0, 0))
	group := netip.MustParseAddr("239.1.1.1")
	video := traffic.Flow{Kind: traffic.UDP, Address: group, RateBPS: 384e3, Size: 1000, Reserve: true, Start: time.Second}
	network, err := wired.New(k, wired.Config{
		Nodes: []wired.Node{
			{Name: "camera", Load: traffic.Load{Flows: []traffic.Flow{video}}},
			{Name: "router", Router: true},
			{Name: "screen", Load: traffic.Load{Members: []traffic.Member{{Group: group, Style: traffic.FixedFilter}}}},
		},
		Links: []wired.Link{
			{Kind: wired.FDDI, Nodes: []int{0, 1}, RateBPS: 100e6, Delay: 10 * time.Microsecond},
			{Nodes: []int{1, 2}, RateBPS: 1544e3, Delay: 5 * time.Millisecond},
		},
	}, k.Now())
	if err != nil {
		log.Fatal(err)
	}
	k.RunUntil(k.Now().Add(10 * time.Second))
	status := network.Status()
	fmt.Printf("%.0f kbit/s reserved, worst delay %v\n", status.Links[1].ReservedBPS/1000, status.Nodes[2].Received[0].WorstDelay.Round(time.Millisecond))
	// Output: 415 kbit/s reserved, worst delay 10ms
}
