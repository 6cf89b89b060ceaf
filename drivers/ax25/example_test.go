package ax25_test

import (
	"fmt"
	"time"

	"rdrn/drivers/ax25"
)

func Example() {
	rn1, _ := ax25.ParseAddress("rn1")
	es1, _ := ax25.ParseAddress("es1-7")
	remote, _ := ax25.NewStation(ax25.Config{Local: rn1})
	edge, _ := ax25.NewStation(ax25.Config{Local: es1})

	now := time.Unix(0, 0)
	carry := func(from, to *ax25.Station) {
		for _, wire := range from.Frames() {
			frame, _ := ax25.Decode(wire)
			fmt.Println(frame)
			to.Receive(now, wire)
		}
	}
	_ = remote.Send(now, es1, []byte("hello"))
	carry(remote, edge)
	carry(edge, remote)
	carry(remote, edge)
	for _, e := range edge.Events() {
		fmt.Printf("%v %v %q\n", e.Peer, e.Kind, e.Data)
	}
	// Output:
	// RN1>ES1-7 <SABM cmd P>
	// ES1-7>RN1 <UA res F>
	// RN1>ES1-7 <I cmd ns=0 nr=0 pid=F0 len=5>
	// RN1 connected ""
	// RN1 data "hello"
}
