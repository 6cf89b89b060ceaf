package gps

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
)

var (
	boot = time.Date(2026, 3, 1, 11, 0, 0, 0, time.UTC) // the steady clock, an hour wrong
	noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	home = Position{Lat: 38.95, Lon: -95.26}
)

func seconds(s float64) time.Duration { return time.Duration(s*1000+0.5) * time.Millisecond }

func steady(s float64) time.Time { return boot.Add(seconds(s)) }

// driving is the fix of a car, s seconds after noon.
func driving(s float64) Fix {
	return Fix{Time: noon.Add(seconds(s)), Dated: true, Position: geo.Travel(home, 90, 30*s), AltitudeM: Known(250)}
}

// drive feeds one fix a second, altered by edit, and returns the seconds at
// which a reading came at once.
func drive(r *Receiver, from, to int, edit func(s int, f *Fix)) (delivered []int) {
	for s := from; s < to; s++ {
		f := driving(float64(s))
		if edit != nil {
			edit(s, &f)
		}
		r.Input(steady(float64(s)), AppendEpoch(nil, f))
		for range r.Readings() {
			delivered = append(delivered, s)
		}
	}
	return delivered
}

func TestThirdFixIsFirstWhateverTheJitter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		r := NewReceiver(Config{})
		var began time.Time
		for s := range 3 {
			require.Empty(t, r.Readings())
			data := AppendEpoch(nil, driving(float64(s)))
			began = steady(float64(s) + 0.6*random.Float64())
			cut := 1 + random.IntN(len(data)-1)
			r.Input(began, data[:cut])
			r.Input(began.Add(100*time.Millisecond), data[cut:])
		}
		got := r.Readings()
		require.Len(t, got, 1)
		assert.Equal(t, noon.Add(2*time.Second), got[0].Time)
		assert.Equal(t, began, got[0].Arrived)
		assert.Equal(t, Known(250), got[0].AltitudeM, "it waited for the GGA")
	}
}

func TestOtherRates(t *testing.T) {
	for period, first := range map[float64]float64{0.1: 1.9, 0.5: 2, 2: 4, 10: 20} {
		r := NewReceiver(Config{})
		for i := range 30 {
			r.Input(steady(float64(i)*period), AppendEpoch(nil, driving(float64(i)*period)))
		}
		got := r.Readings()
		require.Len(t, got, 30-int(first/period+0.5), period)
		assert.Equal(t, noon.Add(seconds(first)), got[0].Time)
	}
}

func TestIncompleteEpochWaitsOnlyBriefly(t *testing.T) {
	r := NewReceiver(Config{})
	drive(r, 0, 3, nil)
	r.Input(steady(3), []byte(rmcAt("120003", "010326")))
	assert.Empty(t, r.Readings())
	require.Equal(t, steady(3.25), r.Deadline())
	r.Tick(r.Deadline())
	assert.Len(t, r.Readings(), 1)
	r.Input(steady(3.5), []byte(ggaAt("120003.004")))
	r.Tick(steady(3.9))
	assert.Empty(t, r.Readings(), "a straggler makes no second fix")

	r.Input(steady(4), []byte(rmcAt("120004", "010326")))
	for s := 4.1; s < 4.85; s += 0.1 {
		r.Input(steady(s), []byte(nmea("IIHDT,10,T")))
	}
	assert.Equal(t, steady(4.9), r.Deadline(), "a line that is never quiet")
}

func TestBacklogIsNotTrusted(t *testing.T) {
	r := NewReceiver(Config{})
	for s := -20.0; s < 0; s++ {
		r.Input(boot, AppendEpoch(nil, driving(s)))
	}
	assert.Empty(t, r.Readings())
	assert.Equal(t, Verifying, r.Status(boot).State)
	assert.Contains(t, drive(r, 0, 4, nil), 3)
}

func TestLoneWildFix(t *testing.T) {
	for name, spoil := range map[string]func(*Fix){
		"ahead":      func(f *Fix) { f.Time = f.Time.Add(time.Minute) },
		"behind":     func(f *Fix) { f.Time = f.Time.Add(-time.Minute) },
		"date":       func(f *Fix) { f.Time = f.Time.AddDate(0, 0, 1) },
		"cold start": func(f *Fix) { f.Time = time.Date(1980, 1, 6, 0, 0, 1, 0, time.UTC) },
		"far":        func(f *Fix) { f.Position.Lon = -f.Position.Lon },
		"near":       func(f *Fix) { f.Position = geo.Travel(f.Position, 0, 300) },
	} {
		at := func(when int) func(int, *Fix) {
			return func(s int, f *Fix) {
				if s == when {
					spoil(f)
				}
			}
		}
		r := NewReceiver(Config{})
		assert.Equal(t, []int{2, 3, 5, 6}, drive(r, 0, 7, at(4)), name)
		assert.EqualValues(t, 1, r.Status(steady(7)).Dropped(), name)
		assert.Empty(t, r.Notices(), name)

		assert.NotContains(t, drive(NewReceiver(Config{}), 0, 7, at(2)), 2, name)
		afterOutage := drive(r, 60, 64, at(60))
		assert.NotContains(t, afterOutage, 60, name)
		assert.Contains(t, afterOutage, 63, name)
	}
}

func TestLastingJumpIsBelieved(t *testing.T) {
	for notice, edit := range map[string]func(int, *Fix){
		"time jumped by -18s": func(_ int, f *Fix) { f.Time = f.Time.Add(-18 * time.Second) },
		"position jumped by":  func(_ int, f *Fix) { f.Position.Lat++ },
	} {
		r := NewReceiver(Config{})
		drive(r, 0, 5, nil)
		assert.Equal(t, []int{7, 8}, drive(r, 5, 9, edit))
		assert.Contains(t, strings.Join(r.Notices(), "\n"), notice)
	}
}

func TestRollover(t *testing.T) {
	for missed, weeks := range map[int]string{1: "1024 weeks", 2: "2048 weeks"} {
		r := NewReceiver(Config{})
		drive(r, 0, 3, func(_ int, f *Fix) { f.Time = f.Time.AddDate(0, 0, -7168*missed) })
		assert.Equal(t, []int{3, 4}, drive(r, 3, 5, func(_ int, f *Fix) { f.Time = f.Time.AddDate(0, 0, -7168*missed) }))
		assert.Equal(t, noon.Add(4*time.Second), r.Status(steady(4)).Last.Time)
		notices := r.Notices()
		require.Len(t, notices, 1)
		assert.Contains(t, notices[0], weeks+" makes it 2026-03-01")
	}
}

func TestColdStartDateIsNeverTrusted(t *testing.T) {
	r := NewReceiver(Config{})
	assert.Empty(t, drive(r, 0, 30, func(s int, f *Fix) { f.Time = time.Date(1980, 1, 6, 0, 0, s, 0, time.UTC) }))
	assert.Len(t, r.Notices(), 1)
	assert.Equal(t, []int{32}, drive(r, 30, 33, nil))
}

func TestDatelessTakesTheNearestDay(t *testing.T) {
	r := NewReceiver(Config{})
	now := time.Date(2026, 1, 1, 0, 20, 0, 0, time.UTC)
	for i, clock := range []string{"235957", "235958", "235959", "235960", "000000", "000001"} {
		r.Input(now.Add(time.Duration(i)*time.Second), []byte(ggaAt(clock)))
	}
	var got []string
	for _, reading := range r.Readings() {
		assert.False(t, reading.Dated)
		got = append(got, reading.Time.Format("Jan 2 15:04:05.999"))
	}
	assert.Equal(t, []string{"Dec 31 23:59:59", "Dec 31 23:59:59.999", "Jan 1 00:00:00", "Jan 1 00:00:01"}, got)
}

func TestOneWrongDateDoesNotSpread(t *testing.T) {
	r := NewReceiver(Config{})
	for s := range 30 {
		clock := noon.Add(time.Duration(s) * time.Second).Format("150405")
		data := ggaAt(clock)
		if s%10 == 0 {
			data = nmea("GPZDA,"+clock+",05,05,"+[]string{"2030", "2031", "2030"}[s/10]+",,") + data
		}
		r.Input(steady(float64(s)), []byte(data))
	}
	got := r.Readings()
	require.Len(t, got, 28)
	for _, reading := range got {
		assert.Equal(t, "2030-05-05", reading.Time.Format(time.DateOnly))
	}
}

func TestStates(t *testing.T) {
	r := NewReceiver(Config{})
	state := func(s float64) string { return r.Status(steady(s)).State.String() }
	r.Opened(boot)
	r.Input(boot, []byte(`{"class":"VERSION","release":"3.25"}`+"\r\n"+`{"class":"DEVICES","devices":[]}`+"\r\n"+`{"class":"WATCH","nmea":true}`+"\r\n"))
	assert.Equal(t, Status{State: Silent}, r.Status(boot))
	assert.Zero(t, r.Deadline())

	r.Input(steady(1), []byte("\xf8\x80$\x00x\xfe"))
	assert.Equal(t, "garbled", state(1))
	assert.Equal(t, "silent", state(7))
	r.Input(steady(8), []byte(nmea("GPRMC,,V,,,,,,,,,,N")))
	assert.Equal(t, "no fix", state(8))
	drive(r, 10, 11, nil)
	assert.Equal(t, "verifying", state(10))
	drive(r, 11, 13, nil)
	r.Input(steady(12.5), []byte(nmea("GPTXT,01")+"\xb5"))
	assert.Equal(t, "fixed", state(16.9))

	require.Equal(t, steady(17), r.Deadline())
	r.Tick(steady(17))
	assert.Zero(t, r.Deadline())
	assert.Equal(t, "expired", state(17))
	assert.Equal(t, 48*time.Second, r.Status(steady(60)).Age)

	r.Input(steady(61), []byte(nmea("GPRMC,,V,,,,,,,,,,N")))
	assert.Equal(t, "no fix", state(61))
}

func TestStuckReceiverLosesItsFix(t *testing.T) {
	r := NewReceiver(Config{})
	drive(r, 0, 3, nil)
	assert.Empty(t, drive(r, 3, 10, func(_ int, f *Fix) { *f = driving(2) }))
	assert.Equal(t, NoFix, r.Status(steady(10)).State)
}

func TestReopenedDeviceIsVerifiedAgain(t *testing.T) {
	r := NewReceiver(Config{})
	drive(r, 0, 3, nil)
	r.Opened(steady(2.5))
	assert.Equal(t, Fixed, r.Status(steady(2.5)).State)
	assert.Equal(t, []int{5}, drive(r, 3, 6, nil))
}

func TestLiveWithoutChecksums(t *testing.T) {
	strict := NewReceiver(Config{})
	lax := NewReceiver(Config{AcceptNoChecksum: true})
	for s := range 20 {
		line, _, _ := strings.Cut(string(AppendEpoch(nil, driving(float64(s)))), "*")
		strict.Input(steady(float64(s)), []byte(line+"\r\n"))
		lax.Input(steady(float64(s)), []byte(line+"\r\n"))
	}
	assert.Len(t, lax.Readings(), 18)
	assert.Empty(t, strict.Readings())
	assert.Equal(t, Garbled, strict.Status(steady(20)).State)
	assert.Len(t, strict.Notices(), 1)
}

func TestUndrainedReadingsAreBounded(t *testing.T) {
	r := NewReceiver(Config{})
	for s := range maxReadings + 12 {
		r.Input(steady(float64(s)), AppendEpoch(nil, driving(float64(s))))
	}
	got := r.Readings()
	require.Len(t, got, maxReadings)
	assert.Equal(t, noon.Add(12*time.Second), got[0].Time)
	assert.EqualValues(t, 10, r.Status(boot).Overflow)
}
