package ncp_test

import (
	"fmt"
	"log"
	"time"

	"rdrn/ncp"
)

// A switch and a remote, joined by a perfect channel, each with a perfect antenna.
func Example() {
	start := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	cfg := ncp.DefaultConfig()
	cfg.Keys = []ncp.Key{{Secret: []byte("use 32 random bytes")}}
	cfg.MyCallTimer = 2 * time.Second

	callsigns := []string{"ES1", "RN1"}
	positions := []ncp.Position{{Lat: 38.95, Lon: -95.26}, {Lat: 38.96, Lon: -95.26}}
	var nodes []*ncp.Node
	for i, build := range []func(ncp.Config, time.Time) (*ncp.Node, error){ncp.NewSwitch, ncp.NewRemote} {
		cfg.Callsign = callsigns[i]
		node, err := build(cfg, start)
		if err != nil {
			log.Fatal(err)
		}
		node.Antenna(start, ncp.Antenna{Beams: 1})
		nodes = append(nodes, node)
	}

	for s := range 10 {
		now := start.Add(time.Duration(s) * time.Second)
		for i, node := range nodes {
			node.Fix(now, ncp.Fix{At: now, Position: positions[i]})
			out := node.Output()
			for _, d := range out.Send {
				nodes[1-i].Receive(now, d)
			}
			if out.Commit != nil {
				fmt.Printf("%s aims at %.0f°\n", callsigns[i], out.Commit.Beams[0].AzimuthDeg)
				node.Antenna(now, ncp.Antenna{Beams: 1, Table: out.Commit.ID})
			}
		}
	}
	fmt.Println("RN1 is served by", nodes[1].Status(start.Add(10*time.Second)).Switch)
	// Output:
	// ES1 aims at 0°
	// RN1 aims at 180°
	// RN1 is served by ES1
}
