package gps

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// nmea makes whole sentences from their bodies, in which "@" stands for a position.
func nmea(bodies ...string) string {
	var b strings.Builder
	for _, body := range bodies {
		body = strings.ReplaceAll(body, "@", "3857.000,N,09515.600,W")
		sum := 0
		for _, c := range body {
			sum ^= int(c)
		}
		fmt.Fprintf(&b, "$%s*%02X\r\n", body, sum)
	}
	return b.String()
}

func rmcAt(clock, date string) string {
	return nmea("GPRMC," + clock + ",A,@,1.0,90.0," + date + ",,,A")
}
func ggaAt(clock string) string { return nmea("GPGGA," + clock + ",@,1,08,0.9,250.0,M,,M,,") }

func decode(stream string) ([]Fix, Counters) {
	var d Decoder
	fixes := append(d.Input([]byte(stream)), d.Flush()...)
	return fixes, d.Counters()
}

func one(t *testing.T, stream string) Fix {
	t.Helper()
	fixes, _ := decode(stream)
	require.Len(t, fixes, 1)
	return fixes[0]
}

func TestEveryField(t *testing.T) {
	f := one(t, "# a note\n"+nmea(
		"GPRMC,123519,A,4807.038,S,01131.000,E,022.4,084.4,230394,003.1,W",
		"GPGGA,123519,4807.0381,S,01131.0002,E,1,08,0.9,-45.4,M,46.9,M,,"))
	assert.Equal(t, time.Date(1994, 3, 23, 12, 35, 19, 0, time.UTC), f.Time)
	assert.InDelta(t, -(48 + 7.0381/60), f.Position.Lat, 1e-12, "the finer position wins")
	assert.InDelta(t, 11+31.0002/60, f.Position.Lon, 1e-12)
	assert.InDelta(t, 11.5236, f.SpeedMPS.value, 1e-4)
	assert.Equal(t, []Optional{Known(84.4), Known(-45.4), Known(0.9), Known(8)}, []Optional{f.CourseDeg, f.AltitudeM, f.HDOP, f.Satellites})
	assert.Equal(t, 2, f.Line)
}

func TestAbsentIsNotZero(t *testing.T) {
	f := one(t, nmea("GPRMC,120000,A,@,,,010625,,", "GPGGA,120000,@,1,,,,M,,M,,"))
	assert.Equal(t, Fix{Time: f.Time, Dated: true, Position: f.Position, Line: 1}, f)

	f = one(t, nmea("GPRMC,120000,A,@,0.0,0.0,010625,,", "GPGGA,120000,@,1,04,1,0.0,M,,M,,"))
	assert.Equal(t, []Optional{Known(0), Known(0), Known(0)}, []Optional{f.SpeedMPS, f.CourseDeg, f.AltitudeM})

	f = one(t, nmea("GPRMC,120000,A,@,NaN,999.9,010625,,", "GPGGA,120000,@,1,x,0.0,1e9,M,,M,,"))
	assert.Equal(t, Fix{Time: f.Time, Dated: true, Position: f.Position, Line: 1}, f)
}

func TestVoid(t *testing.T) {
	for _, body := range []string{
		"GPRMC,,V,,,,,,,,,,N", "GPRMC,120000,V,@,0,0,010625,,,A", "GPRMC,120000,,@,0,0,010625,,",
		"GPRMC,120000,X,@,0,0,010625,,", "GPRMC,120000,A,@,0,0,010625,,,N", "GPRMC,120000,A,@,0,0,010625,,,S",
		"GPRMC,120000,V,@,0,0,010625,,,E", "GPRMC,120000,A,,,,,,,010625,,",
		"GPRMC,120000,A,0000.0000,N,00000.0000,E,0,0,010625,,",
		"GPGGA,120000,@,0,00,,,M,,M,,", "GPGGA,120000,@,,08,,,M,,M,,", "GPGGA,120000,@,6,00,,,M,,M,,",
		"GPGGA,120000,@,7,08,,,M,,M,,", "GPGGA,120000,@,8,08,,,M,,M,,", "GPGGA,120000,8960.000,N,00000.000,E,0,0,,,M,,M,,",
		"GPGLL,@,120000,V", "GPGLL,@,120000,A,N", "GNGNS,120000,@,NNN,00,,,,,",
	} {
		fixes, c := decode(nmea(body))
		assert.Empty(t, fixes, body)
		assert.Equal(t, Counters{Sentences: 1, Void: 1}, c, body)
	}
}

func TestAccepted(t *testing.T) {
	good := rmcAt("120000", "010625")
	streams := map[string]string{
		"lower-case checksum": "$GPGLL,3857.000,N,09515.600,W,120000,A*3c\r\n",
		"TAG block":           `\s:r3669961,c:1120959341*5A\` + good,
		"logger's prefix":     "2025-06-01 12:00:00 " + good,
		"no line end":         strings.TrimSpace(good),
		"binary":              "\xb5\x62$\x01\x07$$a{\"!\x00" + good + "\xa0\xa2$G\xff",
		"AIS":                 "!AIVDM,1,1,,B,177KQJ5000G?tO`K>RA1wUbN0TKH,0*5C\r\n" + good,
		"proprietary":         nmea("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30", "PUBX,00") + "$PASHR,MCA,\x1a\xe0\r\n" + good,
		"gpsd":                `{"class":"DEVICES","devices":[]}` + "\r\n" + good,
		"long":                nmea("GNGGA,120000,3857." + strings.Repeat("0", 200) + ",N,09515.6,W,4,12,0.5,1,M,,M,,"),
		"vouched reckoning":   nmea("GNRMC,120000,A,@,0,0,010625,,,E"),
		"GNS":                 nmea("GNGNS,120000,@,NAN,07,1.0,250,,,"),
		"one of two is void":  nmea("GLGGA,120000,,,,,0,00,,,M,,M,,") + ggaAt("120000"),
	}
	for _, status := range "VCUS" {
		streams["status "+string(status)] = nmea("GNRMC,120000,A,@,0,,010625,,,A," + string(status))
	}
	for _, talker := range []string{"GL", "GA", "BD", "EC", "II"} {
		streams[talker] = nmea(talker + "GLL,@,120000,A")
	}
	for name, stream := range streams {
		t.Run(name, func(t *testing.T) {
			f := one(t, stream)
			assert.InDelta(t, 38.95, f.Position.Lat, 1e-9)
			assert.InDelta(t, -95.26, f.Position.Lon, 1e-9)
			_, c := decode(stream)
			assert.Zero(t, c.Dropped())
		})
	}
}

func TestDropped(t *testing.T) {
	good := rmcAt("120000", "010625")
	malformed := Counters{Sentences: 1, Malformed: 1}
	for stream, want := range map[string]Counters{
		good[:len(good)-5] + "\n":                {NoChecksum: 1},
		strings.Replace(good, "3857", "3858", 1): {BadChecksum: 1},
		good[:len(good)-4] + "G1\n":              {BadChecksum: 1},
		good[:30]:                                {CutOff: 1},
		good[:30] + "\xff":                       {CutOff: 1, NoiseBytes: 1},

		"$GPRMC," + strings.Repeat("1", maxSentence-5): {TooLong: 1},

		nmea("GPRMC,120000,A,@"):                    malformed,
		nmea("GPGGA,120000,@,1"):                    malformed,
		nmea("GPGLL,@"):                             malformed,
		nmea("GPGLL,3860.000,N,09515.6,W,120000,A"): malformed,
		nmea("GPGLL,9100.000,N,09515.6,W,120000,A"): malformed,
		nmea("GPGLL,3857.000,N,18100.0,W,120000,A"): malformed,
		nmea("GPGLL,3857.000,,09515.6,W,120000,A"):  malformed,
		nmea("GPGLL,3857.000,N,,W,120000,A"):        malformed,
		nmea("GPGLL,38.95,N,95.26,W,120000,A"):      malformed,
		nmea("GPGLL,-3857.0,N,09515.6,W,120000,A"):  malformed,
		nmea("GPGLL,@,126000,A"):                    malformed,
		nmea("GPGLL,@,240000,A"):                    malformed,
		nmea("GPGLL,@,,A"):                          malformed,
	} {
		fixes, c := decode(stream)
		assert.Empty(t, fixes, stream)
		assert.Equal(t, want, c, stream)
		assert.EqualValues(t, 1, c.Dropped(), stream)
		assert.Equal(t, 1, one(t, stream+ggaAt("120001")).Time.Second(), "the reader goes on")
	}
}

func TestNoChecksumByOption(t *testing.T) {
	d := Decoder{AcceptNoChecksum: true}
	const body = "$GPGLL,3857.000,N,09515.600,W,12000"
	fixes := append(d.Input([]byte(body+"0,A\r\n"+body+"1,A*00\r\n"+body+"2,A*0\r\n"+body+"3,A")), d.Flush()...)
	require.Len(t, fixes, 1)
	assert.Zero(t, fixes[0].Time.Second())
	assert.EqualValues(t, 3, d.Counters().Dropped())
}

func TestTimes(t *testing.T) {
	for name, c := range map[string]struct{ stream, want string }{
		"decimals": {ggaAt("120000") + ggaAt("120000.1") + ggaAt("120000.25") + ggaAt("120000.375"),
			"12:00:00 12:00:00.1 12:00:00.25 12:00:00.375"},
		"one time written two ways": {rmcAt("120000", "010625") + ggaAt("120000.00"), "25-06-01/12:00:00"},
		"interleaved": {ggaAt("120001") + rmcAt("120000", "010625") + ggaAt("120002") + rmcAt("120001", "010625"),
			"25-06-01/12:00:00 25-06-01/12:00:01 25-06-01/12:00:02"},
		"rounded down later":   {nmea("GPGLL,@,120000.303,A") + ggaAt("120000.30"), "12:00:00.3 12:00:00.303"},
		"ZDA after":            {ggaAt("120000") + nmea("GPZDA,120000,01,06,2025,-05,00"), "25-06-01/12:00:00"},
		"ZDA of tomorrow":      {nmea("GPZDA,000000,01,01,2026,,") + ggaAt("235959") + ggaAt("000000"), "25-12-31/23:59:59 26-01-01/00:00:00"},
		"RMC of tomorrow":      {ggaAt("235959") + rmcAt("000000", "010126"), "25-12-31/23:59:59 26-01-01/00:00:00"},
		"date carried on":      {rmcAt("235000", "311225") + ggaAt("000100"), "25-12-31/23:50:00 26-01-01/00:01:00"},
		"date lags midnight":   {rmcAt("235959", "311225") + rmcAt("000000", "311225"), "25-12-31/23:59:59 26-01-01/00:00:00"},
		"date leads midnight":  {rmcAt("235958", "311225") + rmcAt("235959", "010126"), "25-12-31/23:59:58 25-12-31/23:59:59"},
		"impossible date":      {rmcAt("120000", "2208-1") + rmcAt("120001", "310225"), "12:00:00 12:00:01"},
		"old date as written":  {rmcAt("120000", "220899"), "99-08-22/12:00:00"},
		"cold start ZDA":       {nmea("GPZDA,120000,06,01,1980,,") + ggaAt("120001"), "12:00:01"},
		"ZDA before time jump": {nmea("GPZDA,000010,01,01,2006,,") + ggaAt("120001"), "12:00:01"},
		"leap second": {rmcAt("235959.5", "311216") + rmcAt("235960", "311216") + rmcAt("235960.5", "311216") + rmcAt("000000", "010117"),
			"16-12-31/23:59:59.5 16-12-31/23:59:59.999 17-01-01/00:00:00"},
	} {
		fixes, _ := decode(c.stream)
		var got []string
		for _, f := range fixes {
			layout := "15:04:05.999"
			if f.Dated {
				layout = "06-01-02/" + layout
			}
			got = append(got, f.Time.Format(layout))
		}
		assert.Equal(t, c.want, strings.Join(got, " "), name)
	}

	fixes, _ := decode(ggaAt("235959") + ggaAt("000000"))
	assert.Equal(t, time.Second, fixes[1].Time.Sub(fixes[0].Time), "midnight without any date")
}

func TestEpochIsMerged(t *testing.T) {
	f := one(t, ggaAt("120000")+ggaAt("120000")+nmea("GLGGA,120000,@,1,03,0.9,250.0,M,,M,,", "GPVTG,10.0,T,,M,,N,36.0,K,A"))
	assert.Equal(t, Known(11), f.Satellites)
	assert.Equal(t, Known(10), f.CourseDeg)
	assert.InDelta(t, 10, f.SpeedMPS.value, 1e-9)

	f = one(t, nmea("GNGGA,120000,@,1,04,,250.0,M,,M,,",
		"GNGSA,A,3,01,02,03,,,,,,,,,,1.5,0.8,1.2,1", "GNGSA,A,3,01,02,,,,,,,,,,,1.5,0.8,1.2,3", "GNGSA,A,3,70,,,,,,,,,,,,1.5,0.8,1.2,2",
		"GPGSV,2,1,05,01,1,1,1,02,1,1,1,03,1,1,1,04,1,1,1,1", "GPGSV,2,2,05,05,1,1,,1", "GPGSV,1,1,01,01,1,1,1,6",
		"GAGSV,1,1,02,01,1,1,1,02,1,1,1", "GLGSV,1,1,01,70,1,1,1"))
	assert.Equal(t, []Optional{Known(6), Known(8), Known(0.8)}, []Optional{f.Satellites, f.InView, f.HDOP})
}

// FuzzStream checks both readers on any bytes, as they are and again with good
// checksums, which a fuzzer would seldom find.
func FuzzStream(f *testing.F) {
	f.Add(rmcAt("235958", "311225")+ggaAt("235959")+rmcAt("235960", "311225")+ggaAt("000001"), uint8(7))
	f.Add("GNGNS,120000,@,AAN,07,1.0,250,,,\nGPZDA,120001,01,06,2025,,\nGPGLL,@,120001,A\nGPVTG,1,T,,M,2,N,,K\nGPGLL,@,120002,A", uint8(1))
	f.Add("GPGGA,120000,@,1,08,0.9,-2,M,,M,,\nGNGSA,A,3,01,02,,,,,,,,,,,1.5,0.8,1.2,3\nGPGSV,1,1,01,401,1,1,1,6", uint8(200))
	f.Add("{\"class\":\"VERSION\"}\r\n\xb5\x62$$!AIVDM,1*", uint8(0))
	f.Fuzz(func(t *testing.T, text string, split uint8) {
		stream := []byte(text + nmea(strings.Split(text, "\n")...))
		whole, counters := decode(string(stream))

		var d Decoder
		var pieces []Fix
		r := NewReceiver(Config{AcceptNoChecksum: split%2 == 0})
		now := boot
		for piece := range slices.Chunk(stream, int(split)+1) {
			pieces = append(pieces, d.Input(piece)...)
			now = now.Add(time.Duration(len(piece)) * 10 * time.Millisecond)
			r.Input(now, piece)
			r.Tick(now)
			if next := r.Deadline(); !next.IsZero() && !next.After(now) {
				t.Fatalf("deadline %v is not after %v", next, now)
			}
		}
		require.Equal(t, whole, append(pieces, d.Flush()...))
		require.Equal(t, counters, d.Counters())
		for _, reading := range r.Readings() {
			require.GreaterOrEqual(t, reading.Time.Year(), 2025)
			whole = append(whole, reading.Fix)
		}
		for _, fix := range whole {
			require.True(t, fix.Position.Valid() && fix.Position != Position{}, fix.Position)
			require.True(t, fix.SpeedMPS.value >= 0 && fix.CourseDeg.value >= 0 && fix.CourseDeg.value < 360, fix)
		}
	})
}
