package predict_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"rdrn/vnc/predict"
)

func BenchmarkObserve(b *testing.B) {
	for _, test := range []struct {
		name   string
		course course
	}{
		{"at rest", course{home}},
		{"new ground", course{home}.leg(0, 0.01, 15, 10_000).noisy(1, 1)},
		{"known route", laps(20)[1:].noisy(1, 1)},
	} {
		b.Run(test.name, func(b *testing.B) {
			b.ReportAllocs()
			p := predict.New(predict.Config{})
			s := 0
			for b.Loop() {
				p.Observe(sec(float64(s)), test.course[s%len(test.course)])
				s++
			}
		})
	}
}

func BenchmarkFutures(b *testing.B) {
	p := predict.New(predict.Config{})
	laps(20)[:2500].noisy(1, 1).feed(p, 0)
	b.ReportAllocs()
	for b.Loop() {
		p.Futures(15*time.Second, 6, 50)
	}
}

// BenchmarkHeap reports what a predictor holds after a journey.
func BenchmarkHeap(b *testing.B) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	measure := func(name string, c course) {
		b.Run(name, func(b *testing.B) {
			var grown float64
			for b.Loop() {
				before := heap()
				p := predict.New(predict.Config{})
				c.feed(p, 0)
				grown = heap() - before
				runtime.KeepAlive(p)
			}
			b.ReportMetric(grown/1024, "KiB")
		})
	}
	measure("at rest", course{home}.leg(0, 0, 0, 10_000))
	for _, n := range []int{30, 300} {
		measure(fmt.Sprint(n, " laps"), laps(n).noisy(1, 1))
		measure(fmt.Sprint(n, " km"), course{home}.leg(0, 0, 20, 50*n))
	}
}
