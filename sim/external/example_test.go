package external_test

import (
	"context"
	"fmt"
	"log"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/external"
)

// Give Input to an sctp.Host or a wired.Network, and have that send by the scheduler's Send.
func Example() {
	device, err := external.OpenUDP(external.UDP{Listen: netip.MustParseAddrPort("127.0.0.1:0"), Outside: netip.MustParseAddr("192.0.2.1")})
	if err != nil {
		log.Fatal(err)
	}
	k := sim.NewKernel(time.Unix(0, 0))
	k.After(5*time.Millisecond, func() { fmt.Println("this runs at", k.Elapsed()) })
	s := &external.Scheduler{Kernel: k, Device: device, Input: func([]byte) {}}
	if err := s.Run(context.Background(), 10*time.Millisecond); err != nil {
		log.Fatal(err)
	}
	// Output: this runs at 5ms
}
