package gps_test

import (
	"fmt"
	"time"

	"rdrn/drivers/gps"
)

// A receiver is trusted from its third fix, which sets the clock.
func Example() {
	utc := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	now := utc.Add(-time.Minute) // the system's clock is slow
	receiver := gps.NewReceiver(gps.Config{})
	var clock gps.Clock
	for range 3 {
		receiver.Input(now, gps.AppendEpoch(nil, gps.Fix{Time: utc, Dated: true, Position: gps.Position{Lat: 38.95, Lon: -95.26}}))
		fmt.Println(receiver.Status(now).State)
		for _, reading := range receiver.Readings() {
			clock.Observe(reading)
		}
		now = now.Add(time.Second)
		utc = utc.Add(time.Second)
	}
	fmt.Println(clock.Offset())
	// Output:
	// verifying
	// verifying
	// fixed
	// 1m0s true
}

func ExampleDecoder() {
	var d gps.Decoder
	fixes := d.Input([]byte("$GPRMC,120000,A,3857.000,N,09515.600,W,0.0,,010326,,*23\r\n"))
	for _, f := range append(fixes, d.Flush()...) {
		_, hasCourse := f.CourseDeg.Get()
		fmt.Println(f.Time.Format(time.RFC3339), f.Position, hasCourse)
	}
	// Output: 2026-03-01T12:00:00Z 38.95000,-95.26000 false
}
