package vnc_test

import (
	"fmt"
	"math"
	"time"

	"rdrn/vnc"
)

// A pump must start when a tank passes 80%. The order to start it is ready long
// before then, and is cancelled when the tank turns out to fill more slowly.
func Example() {
	type tank struct {
		level   float64
		pumping bool
	}
	start := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	minute := func(n int) time.Time { return start.Add(time.Duration(n) * time.Minute) }

	gauge := vnc.NewDriver[float64]("gauge", nil)
	pump := vnc.NewProcess(vnc.Config[tank, float64, string]{
		Name:      "pump",
		Lookahead: 10 * time.Minute,
		Step: func(t tank, m vnc.Message[float64], send func(time.Time, string)) tank {
			if m.Value > 80 && !t.pumping {
				send(m.At, "start")
			}
			return tank{level: m.Value, pumping: m.Value > 80}
		},
		Agrees: func(t tank, m vnc.Message[float64]) bool { return math.Abs(t.level-m.Value) <= 2 },
	})
	report := func(now int, level, perMinute float64) {
		var forecast []vnc.Prediction[float64]
		for n := 1; n <= 10; n++ {
			forecast = append(forecast, vnc.Prediction[float64]{At: minute(now + n), Value: level + perMinute*float64(n)})
		}
		pump.Receive(gauge.Observe(minute(now), level))
		for _, m := range gauge.Predict(minute(now), forecast) {
			pump.Receive(m)
		}
		for _, m := range pump.Advance(minute(now)) {
			fmt.Printf("minute %d: %s at %s, anti=%t\n", now, m.Value, m.At.Format("15:04"), m.Anti)
		}
	}
	report(0, 60, 5)
	report(2, 64, 2)
	// Output:
	// minute 0: start at 12:05, anti=false
	// minute 2: start at 12:11, anti=false
	// minute 2: start at 12:05, anti=true
}

// A vehicle nears a fork. Both handoffs are prepared, and the less likely happens.
func ExampleFutures() {
	now := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	fork := now.Add(20 * time.Second)
	handoff := vnc.NewFutures(vnc.Config[string, string, struct{}]{
		Lookahead: time.Minute,
		Step: func(_ string, m vnc.Message[string], _ func(time.Time, struct{})) string {
			fmt.Println("prepare", m.Value)
			return m.Value
		},
		Agrees: func(road string, m vnc.Message[string]) bool { return road == m.Value },
		Commit: func(road string, _ vnc.Message[string]) { fmt.Println("commit", road) },
	}, 2)
	expect := func(road string, probability float64) {
		for _, m := range vnc.NewDriver[string]("gps", nil).Predict(now, []vnc.Prediction[string]{{At: fork, Value: road}}) {
			handoff.Receive(vnc.Branch[string]{Message: m, Future: road, Probability: probability})
		}
	}
	expect("east", 0.3)
	expect("north", 0.7)
	handoff.Advance(now, 0)
	handoff.Receive(vnc.Branch[string]{Message: vnc.NewDriver[string]("gps", nil).Observe(fork, "east")})
	// Output:
	// prepare north
	// prepare east
	// commit east
}
