package gps

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
)

func TestAppendEpochLeavesAbsentFieldsEmpty(t *testing.T) {
	assert.Equal(t, "x"+nmea(
		"GPRMC,120000.000,A,3857.000000,N,09515.600000,W,,,,,,A",
		"GPGGA,120000.000,3857.000000,N,09515.600000,W,1,,,,M,,M,,",
	), string(AppendEpoch([]byte("x"), Fix{Time: noon.In(time.FixedZone("", 3600)), Position: home})))
}

func TestAppendEpochRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	places := []Position{{}, {Lat: 90, Lon: 180}, {Lat: -90, Lon: -180}, {Lat: 9.99999999999, Lon: -1e-12}}
	for range 500 {
		places = append(places, Position{Lat: random.Float64()*180 - 90, Lon: random.Float64()*360 - 180})
	}
	for i, p := range places {
		want := Fix{
			Time: noon.Add(time.Duration(random.Int64N(1e12)) * time.Millisecond), Dated: true, Position: p,
			SpeedMPS: Known(float64(i)), CourseDeg: Known(359.999 - float64(i)/2), AltitudeM: Known(float64(i-100) / 4),
			HDOP: Known(1.25), Satellites: Known(9),
		}
		got := one(t, string(AppendEpoch(nil, want)))
		require.Less(t, geo.Distance(p, got.Position), 0.002)
		require.InDelta(t, want.SpeedMPS.value, got.SpeedMPS.value, 0.001)
		require.Less(t, geo.Apart(want.CourseDeg.value, got.CourseDeg.value), 0.01)
		want.Position = got.Position
		want.SpeedMPS.value = got.SpeedMPS.value
		want.CourseDeg.value = got.CourseDeg.value
		want.Line = 1
		require.Equal(t, want, got)
	}
}

func BenchmarkAppendEpoch(b *testing.B) {
	buf := make([]byte, 0, 200)
	f := driving(1)
	for b.Loop() {
		buf = AppendEpoch(buf[:0], f)
	}
}

func BenchmarkReceiver(b *testing.B) {
	r := NewReceiver(Config{})
	buf := make([]byte, 0, 200)
	f := driving(0)
	for b.Loop() {
		f.Time = f.Time.Add(time.Second)
		r.Input(f.Time, AppendEpoch(buf, f))
		r.Readings()
	}
}
