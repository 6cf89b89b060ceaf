//go:build experiments

package simulate

import (
	"fmt"
	"testing"

	"rdrn/internal/report"
)

func BenchmarkExperimentSetupTimes(b *testing.B) {
	const seeds = 10
	layers := []string{"link", "circuits", "dhcp", "atmarp", "route", "nhrp", "mobile_ip"}
	cases := []string{"", "vnc.enabled=false", "vnc.enabled=false data.prepare=false"}
	means := make([]map[string]float64, len(cases))
	for i, overrides := range cases {
		means[i] = map[string]float64{}
		for seed := range seeds {
			s := simulate(b, dataDemo, "seed=%d flow.1.rate_bps=200000 %s", seed, overrides)
			for layer, took := range s.Data.SetupS {
				means[i][layer] += 1000 * took / seeds
			}
		}
	}
	fmt.Print("\n| Milliseconds | VNC on | VNC off | VNC off, nothing prepared |\n|---|---|---|---|\n")
	for _, layer := range layers {
		fmt.Printf("| %s | %.1f | %.1f | %.1f |\n", layer, means[0][layer], means[1][layer], means[2][layer])
	}
}

func BenchmarkExperimentPriorities(b *testing.B) {
	const priorities = 8
	flows := simulate(b, experiments+"atm-priority.toml", "").Flows
	fmt.Print("\n| Priority | FIFO | Strict | Ageing |\n|---|---|---|---|\n")
	for priority := priorities - 1; priority >= 0; priority-- {
		fmt.Printf("| %d |", priority)
		for i := priority; i < len(flows); i += priorities {
			f := flows[i]
			fmt.Printf(" %.0f ms, %.0f%% |", 1000*f.MeanDelayS, 100*float64(f.Sent-f.Delivered)/float64(f.Sent))
		}
		fmt.Println()
	}
}

func BenchmarkExperimentRSVP(b *testing.B) {
	const path, reserved = experiments + "rsvp-multicast.toml", 4
	with, without := simulate(b, path, "").Flows, simulate(b, path, "rsvp.enabled=false").Flows
	cell := func(f report.Flow) string {
		return fmt.Sprintf("%.0f ms, at worst %.0f; %.0f%% lost", 1000*f.MeanDelayS, 1000*f.WorstDelayS, 100*(1-float64(f.Delivered)/float64(f.Sent)/float64(f.Receivers)))
	}
	fmt.Print("\n| Flow | Reserved at | With RSVP | Without |\n|---|---|---|---|\n")
	for i, f := range with[:reserved] {
		fmt.Printf("| %s to %d members | %.2f s | %s | %s |\n", f.From, f.Receivers, *f.ReservedS, cell(f), cell(without[i]))
	}
}

func BenchmarkExperimentSCTPFairness(b *testing.B) {
	fmt.Print("\n| Minute | Each client (Mbit/s) | Jain's index |\n|---|---|---|\n")
	for i, rates := range phases(b) {
		index, _ := jain(rates)
		fmt.Printf("| %d | %.2f | %.3f |\n", i+1, rates, index)
	}
}

func BenchmarkExperimentRTOMin(b *testing.B) {
	fmt.Print("\n| Case | RTO.Min 1 s (kbit/s) | The other | Timeouts |\n|---|---|---|---|\n")
	for _, overrides := range []string{"", "host.1.sctp.rto_min=1s", "sctp.window=2000", "sctp.window=2000 host.1.sctp.rto_min=1s"} {
		s := simulate(b, experiments+"sctp-rto-min.toml", "%s", overrides)
		early := simulate(b, experiments+"sctp-rto-min.toml", "duration=21s %s", overrides)
		shared := 8 * 1400 * float64(s.Flows[0].Delivered-early.Flows[0].Delivered) / (s.DurationS - 21)
		fmt.Printf("| %s | %.0f | %.0f | %d |\n", overrides, shared/1000, s.Flows[1].GoodputBPS/1000, s.Data.SCTP.Timeouts)
	}
}
