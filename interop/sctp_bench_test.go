//go:build interop

package interop

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"rdrn/internal/lab/summary"
)

// toTsctp runs the scenario sctp-external.toml against a real server, with some overrides.
func toTsctp(b *testing.B, ns, overrides string) summary.Summary {
	b.Helper()
	args := []string{"../configs/experiments/sctp-external.toml"}
	for _, o := range strings.Fields(overrides) {
		args = append(args, "--set", o)
	}
	return simulateInside(b, ns, func(*background) {}, args...)
}

func tsctpServer(b *testing.B, name string) (ns string) {
	b.Helper()
	ns = sctpNamespace(b, name)
	// A larger window would overflow its UDP socket.
	inside(b, ns, ">/dev/null", usrsctp+"tsctp", strings.Fields("-E 9900 -U 9899 -p 5001 -l 65536 -R 120000")...)
	time.Sleep(time.Second) // it says nothing when it is listening
	return ns
}

// theoretical returns the rate of user data when each packet is as full as whole messages make it.
func theoretical(linkBPS float64, size int) float64 {
	const (
		mtu         = 1500
		headers     = 20 + 12
		ppp         = 2
		chunkHeader = 16
	)
	chunk := chunkHeader + (size+3)/4*4
	n := (mtu - headers) / chunk
	return linkBPS * float64(n*size) / float64(ppp+headers+n*chunk)
}

func BenchmarkSCTPToARealPeer(b *testing.B) {
	ns := tsctpServer(b, "sizes")
	fmt.Print("\n| Bytes in a message | Theory (Mbit/s) | Alone | With cross traffic |\n|---|---|---|---|\n")
	for _, size := range []int{10, 30, 100, 300, 720, 1000, 1400} {
		want := theoretical(10e6, size)
		fmt.Printf("| %d | %.2f |", size, want/1e6)
		for _, cross := range []string{"flow.1.start=1h", ""} {
			got := toTsctp(b, ns, fmt.Sprintf("flow.0.size=%d %s", size, cross)).Flows[0].GoodputBPS
			fmt.Printf(" %.1f%% |", 100*got/want)
		}
		fmt.Println()
	}
}

func BenchmarkExternalRate(b *testing.B) {
	ns := tsctpServer(b, "rate")
	fmt.Print("\n| Link (Mbit/s) | Delivered (Mbit/s) | Of theory | Worst lag (ms) | Behind (s) |\n|---|---|---|---|---|\n")
	for _, mbps := range []float64{100, 200, 400, 600, 800, 1000} {
		s := toTsctp(b, ns, fmt.Sprintf("flow.1.start=1h link.0.rate_bps=%ve6 link.2.rate_bps=1e10 link.4.rate_bps=1e10", mbps))
		got := s.Flows[0].GoodputBPS
		fmt.Printf("| %v | %.0f | %.0f%% | %.0f | %.1f |\n", mbps, got/1e6, 100*got/theoretical(mbps*1e6, 1400), 1000*s.External.WorstLag.Seconds(), s.External.Behind.Seconds())
	}
}
