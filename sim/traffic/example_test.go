package traffic_test

import (
	"fmt"

	"rdrn/sim/traffic"
)

func Example() {
	voice := traffic.Flow{ID: 1, Kind: traffic.CBR, To: "ES1", Size: 160}
	fmt.Println(traffic.Load{Flows: []traffic.Flow{voice}}.Validate())
	// Output: traffic: flow 1 has a size, priority or rate that is out of range
}
