//go:build experiments

package simulate

import (
	"fmt"
	"testing"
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
