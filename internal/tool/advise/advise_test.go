package advise

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/ncpparam"
	"rdrn/internal/config/track"
)

var usual = Setup{Baud: 19200, Remotes: 1, KeyUp: 100 * time.Millisecond, WidthDeg: 10, RangeM: 1000}

// drive returns five minutes of fixes, with a random heading every turnS seconds.
func drive(mps float64, turnS int) []track.Point {
	r := rand.New(rand.NewPCG(1, 2))
	at := geo.Point{Lat: 39, Lon: -95}
	heading := 0.0
	var points []track.Point
	for s := range 301 {
		elapsed := time.Duration(s) * time.Second
		points = append(points, track.Point{Elapsed: elapsed, Time: time.Unix(1e9, 0).Add(elapsed), Position: at})
		if s%turnS == 0 {
			heading = 360 * r.Float64()
		}
		at = geo.Travel(at, heading, mps)
	}
	return points
}

func TestAdvice(t *testing.T) {
	const straight = 1000
	for _, c := range []struct {
		name    string
		points  []track.Point
		change  func(*Setup)
		want    [3]float64
		warning string
	}{
		{"a straight course earns a long, tight forecast", drive(5, straight), func(*Setup) {}, [3]float64{60, 0.5, 1}, ""},
		{"speed shortens the step", drive(30, straight), func(*Setup) {}, [3]float64{60, 0.5, 0.2}, ""},
		{"slow tables set the lookahead", drive(5, straight), func(s *Setup) { s.ComputeTime = 30 * time.Second }, [3]float64{101, 0.5, 1}, ""},
		{"tables too slow", drive(200, straight), func(s *Setup) { s.ComputeTime = 5 * time.Minute }, [3]float64{600, 0.5, 1}, "will be late"},
		{"a full channel", drive(20, 4), func(s *Setup) { s.Remotes = 20; s.Baud = 1200 }, [3]float64{29, 3, 1}, "over 30% of the channel"},
		{"a near switch", drive(0, straight), func(s *Setup) { s.RangeM = 50 }, [3]float64{60, 0.5, 1}, "under 10 m"},
	} {
		s := usual
		c.change(&s)
		a, err := For(c.points, s)
		if err != nil {
			t.Fatal(err)
		}
		got := [3]float64{a.Settings[0].Value, a.Settings[1].Value, a.Settings[2].Value}
		warnings := strings.Join(a.Warnings, " ")
		if got != c.want || !strings.Contains(warnings, c.warning) || (c.warning == "" && warnings != "") {
			t.Errorf("%s: want %v and %q, got\n%s", c.name, c.want, c.warning, a.Text())
		}
	}
}

func TestACrowdWidensTheTolerance(t *testing.T) {
	points := drive(8, 10)
	s := usual
	alone, _ := For(points, s)
	// Just too many for the default tolerance.
	s.Remotes = int(1.05*ncpparam.ReportShare/alone.Tolerances[2].Load) + 1
	crowd, _ := For(points, s)
	if alone.Settings[1].Value > 1.5 || crowd.Settings[1].Value <= 1.5 || !strings.Contains(crowd.Settings[1].Reason, "within 30%") {
		t.Errorf("alone:\n%s\nin a crowd:\n%s", alone.Text(), crowd.Text())
	}
}

func TestAStillRemoteSendsOnlyKeepAlives(t *testing.T) {
	points := drive(0, 1)
	for i := 150; i < len(points); i++ { // an hour's gap is no part of the rate
		points[i].Elapsed += time.Hour
		points[i].Time = points[i].Time.Add(time.Hour)
	}
	a, _ := For(points, usual)
	if got := a.Tolerances[0]; math.Abs(got.ReportsPerMin-60.0/45) > 1e-9 || math.Abs(got.Load-(0.1+800.0/19200)/45) > 1e-9 {
		t.Errorf("got %+v", got)
	}
	if _, err := For(points[120:170], usual); err == nil {
		t.Error("48 s of fixes gave advice")
	}
}
