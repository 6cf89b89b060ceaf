package sctp_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/sctp"
)

// A client with callbacks greets a server with a socket, over IPv6.
func Example() {
	k := sim.NewKernel(time.Unix(0, 0))
	hosts := [2]*sctp.Host{}
	addresses := []netip.Addr{netip.MustParseAddr("fd00::1"), netip.MustParseAddr("fd00::2")}
	for i := range hosts {
		var err error
		hosts[i], err = sctp.NewHost(k, sctp.Config{
			Params: sctp.DefaultParams(), Addresses: addresses[i : i+1], Rand: rand.New(rand.NewPCG(1, uint64(i))),
			Send: func(packet []byte) {
				packet = bytes.Clone(packet)
				k.After(10*time.Millisecond, func() { hosts[1-i].Input(packet) })
			},
		})
		if err != nil {
			log.Fatal(err)
		}
	}
	server := hosts[1].Socket()
	client, err := hosts[0].Dial(sctp.Endpoint{}, sctp.Endpoint{Addresses: addresses[1:], Port: 7})
	err = errors.Join(err, server.Bind(7), server.Listen())
	if err != nil {
		log.Fatal(err)
	}
	client.Notify = func(e sctp.Event) {
		if e.Kind == sctp.Up && client.Send(sctp.Message{Data: []byte("hello"), Stream: 2}) == nil {
			client.Shutdown()
		}
	}
	k.RunUntil(k.Now().Add(time.Second))

	accepted, err := server.Accept()
	for err == nil {
		var m sctp.Message
		m, err = accepted.Receive()
		if err == nil {
			fmt.Printf("%s on stream %d\n", m.Data, m.Stream)
		}
	}
	fmt.Println(err, client.State())
	// Output:
	// hello on stream 2
	// EOF CLOSED
}
