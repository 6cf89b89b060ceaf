package kiss_test

import (
	"fmt"
	"time"

	"rdrn/drivers/kiss"
)

func Example() {
	host, _ := kiss.NewHost(kiss.Config{Entry: kiss.TNC2, TxDelay: new(300 * time.Millisecond)})
	now := time.Unix(0, 0)
	for host.Opened(now); !now.IsZero(); now = host.Deadline() {
		host.Tick(now)
		for _, write := range host.Output() {
			fmt.Printf("%q\n", write)
		}
	}
	// Output:
	// "\xc0\r"
	// "KISS ON\r"
	// "RESTART\r"
	// "\xc0\xc0\xc0\x01\x1e\xc0"
}
