package gps

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"rdrn/internal/base/geo"
)

// kind is a sentence type, and as a bit mask a set of them.
type kind uint8

const (
	rmc kind = 1 << iota
	gga
	gll
	gns
	vtg
	gsa
	gsv
	zda

	positionKinds = rmc | gga | gll | gns
)

// Status values that mean a measured position. Manual input (M, 7) and a
// receiver's demonstration mode (S, 8) are not. Dead reckoning (E, 6) counts only
// beside status A: a receiver with wheel or inertial sensors vouches for it so,
// while one that is merely coasting says V.
const (
	goodStatus  = "AD"
	goodModes   = "ADFPR"
	goodQuality = "123459" // 9 is SBAS on NovAtel receivers
)

// sentence is what one sentence says.
type sentence struct {
	kind   kind
	system system

	timed     bool
	timeOfDay time.Duration
	date      time.Time // its midnight, or zero

	valid    bool // it holds a fix
	position Position
	decimals int // of the position's minutes

	speed, course, altitude, hdop, used Optional
	satellites                          satelliteSet
}

// formats gives, for each type, the fewest fields that real receivers send,
// counting the address, and a decoder that reports whether they made sense.
var formats = map[string]struct {
	kind   kind
	fields int
	decode func(*sentence, []string) bool
}{
	"RMC": {rmc, 11, (*sentence).decodeRMC},
	"GGA": {gga, 13, (*sentence).decodeGGA},
	"GLL": {gll, 7, (*sentence).decodeGLL},
	"GNS": {gns, 11, (*sentence).decodeGNS},
	"VTG": {vtg, 5, (*sentence).decodeVTG},
	"GSA": {gsa, 6, (*sentence).decodeGSA},
	"GSV": {gsv, 4, (*sentence).decodeGSV},
	"ZDA": {zda, 5, (*sentence).decodeZDA},
}

// parser decodes sentences, reusing its memory.
type parser struct {
	fields []string
	last   sentence
}

// parse decodes a body and counts the outcome. The result, nil for a sentence
// of no use, is valid until the next call.
func (p *parser) parse(body []byte, c *Counters) *sentence {
	c.Sentences++
	// Proprietary addresses start with P, and Garmin's PGRMC is no RMC.
	if len(body) < 6 || body[5] != ',' || body[0] == 'P' {
		c.Ignored++
		return nil
	}
	format, known := formats[string(body[2:5])]
	if !known {
		c.Ignored++
		return nil
	}
	// A sentence holds only numbers, so no field is read once the body has changed.
	text := unsafe.String(&body[0], len(body))
	fields := p.fields[:0]
	start := 0
	for i, b := range body {
		if b == ',' {
			fields = append(fields, text[start:i])
			start = i + 1
		}
	}
	fields = append(fields, text[start:])
	p.fields = fields
	if strings.Contains(text, " ") {
		for i, field := range p.fields {
			p.fields[i] = strings.TrimSpace(field)
		}
	}
	s := &p.last
	*s = sentence{kind: format.kind, system: talkerSystem(text[:2])}
	if len(p.fields) < format.fields || !format.decode(s, p.fields) {
		c.Malformed++
		return nil
	}
	if s.kind&positionKinds != 0 && !s.valid {
		c.Void++
	}
	return s
}

// RMC: time, status, lat, N/S, lon, E/W, knots, course, ddmmyy, variation, E/W,
// mode (2.3), navigational status (4.1). The last is about integrity
// monitoring, and is V on most receivers that have a good fix.
func (s *sentence) decodeRMC(f []string) bool {
	s.speed = speed(f[7], mpsPerKnot)
	s.course = course(f[8])
	if len(f[9]) == 6 {
		if year, ok := whole(f[9][4:]); ok {
			s.date = date(1980+(year+20)%100, f[9][2:4], f[9][:2]) // GPS began in 1980
		}
	}
	return s.locate(f[1], f[3:7], oneOf(f[2], goodStatus) && modeAllows(f, 12))
}

// GGA: time, lat, N/S, lon, E/W, quality, satellites, HDOP, altitude, M, …
func (s *sentence) decodeGGA(f []string) bool {
	s.solution(f[7], f[8], f[9])
	return s.locate(f[1], f[2:6], oneOf(strings.TrimPrefix(f[6], "0"), goodQuality))
}

// GLL: lat, N/S, lon, E/W, time, status, mode (2.3).
func (s *sentence) decodeGLL(f []string) bool {
	return s.locate(f[5], f[1:5], oneOf(f[6], goodStatus) && modeAllows(f, 7))
}

// GNS: time, lat, N/S, lon, E/W, a mode for each constellation, satellites,
// HDOP, altitude, …
func (s *sentence) decodeGNS(f []string) bool {
	s.solution(f[7], f[8], f[9])
	return s.locate(f[1], f[2:6], strings.ContainsAny(f[6], goodModes))
}

// VTG: course, T, magnetic course, M, knots, N, km/h, K, mode (2.3). The oldest
// form has the four numbers without the letters.
func (s *sentence) decodeVTG(f []string) bool {
	switch {
	case len(f) == 5:
		s.course = course(f[1])
		s.speed = speed(f[3], mpsPerKnot)
	case len(f) < 8:
		return false
	case modeAllows(f, 9):
		s.course = course(f[1])
		s.speed = speed(f[5], mpsPerKnot).or(speed(f[7], 1/3.6))
	}
	return true
}

// GSA: M/A, 1 for no fix, twelve satellites in use, PDOP, HDOP, VDOP, system
// (4.1). Some receivers have more or fewer than twelve places.
func (s *sentence) decodeGSA(f []string) bool {
	if !oneOf(f[2], "23") {
		return true
	}
	if last := f[len(f)-1]; len(f) == 19 && oneOf(last, "123456") {
		s.system = system(last[0] - '0')
		f = f[:18]
	} else if len(f) == 19 && last == "" {
		f = f[:18]
	}
	for _, id := range f[3 : len(f)-3] {
		s.addSatellite(id)
	}
	s.hdop = dilution(f[len(f)-2])
	return true
}

// GSV: parts, part, total, then satellite, elevation, azimuth and SNR for up to
// four in view, then a signal (4.1), for each of which the list is repeated.
func (s *sentence) decodeGSV(f []string) bool {
	for i := 4; i+2 < len(f); i += 4 {
		s.addSatellite(f[i])
	}
	return true
}

// ZDA: time, day, month, year, and a local zone that does not affect them.
func (s *sentence) decodeZDA(f []string) bool {
	s.timeOfDay, s.timed = timeOfDay(f[1])
	year, _ := whole(f[4])
	s.date = date(year, f[3], f[2])
	return s.timed || f[1] == ""
}

// locate takes the time and the four fields of a position. What a void sentence
// has in them is no fault: receivers leave anything there.
func (s *sentence) locate(clock string, f []string, good bool) bool {
	s.timeOfDay, s.timed = timeOfDay(clock)
	if !good || (f[0] == "" && f[2] == "") {
		return true
	}
	lat, latOK := angle(f[0], f[1], "N", "S")
	lon, lonOK := angle(f[2], f[3], "E", "W")
	s.position = Position{Lat: lat, Lon: lon}
	if !s.timed || !latOK || !lonOK || !s.position.Valid() {
		return false
	}
	_, fraction, _ := strings.Cut(f[0], ".")
	s.decimals = len(fraction)
	// All zeros is a receiver's blank memory, whatever its status says.
	s.valid = s.position != Position{}
	return true
}

func (s *sentence) solution(used, hdop, altitude string) {
	if n, ok := whole(used); ok {
		s.used = Known(float64(n))
	}
	s.hdop = dilution(hdop)
	size, below := strings.CutPrefix(altitude, "-")
	s.altitude = number(strings.TrimPrefix(size, "+"))
	if below && s.altitude.known {
		s.altitude.value = -s.altitude.value
	}
}

func (s *sentence) addSatellite(field string) {
	if id, ok := whole(field); ok && id > 0 {
		s.satellites.add(s.system, id)
	}
}

func oneOf(field, letters string) bool { return len(field) == 1 && strings.Contains(letters, field) }

// modeAllows checks a mode field, which older receivers lack.
func modeAllows(f []string, i int) bool {
	return i >= len(f) || f[i] == "" || oneOf(f[i], goodModes+"E")
}

func digits(field string) bool {
	for i := range len(field) {
		if field[i] < '0' || field[i] > '9' {
			return false
		}
	}
	return true
}

func whole(field string) (int, bool) {
	n := 0
	for i := range len(field) {
		digit := field[i] - '0'
		if digit > 9 || i == 9 {
			return 0, false
		}
		n = 10*n + int(digit)
	}
	return n, field != ""
}

// number reads digits with an optional point: no sign, exponent or NaN.
func number(field string) Optional {
	const exactDigits = 15 // in a float64, so that one division rounds as ParseFloat does
	var n int64
	units := len(field)
	decimals := 0
	for i := range len(field) {
		if digit := field[i] - '0'; digit <= 9 {
			n = 10*n + int64(digit)
		} else if field[i] == '.' && units == len(field) {
			units = i
			decimals = len(field) - i - 1
		} else {
			return Optional{}
		}
	}
	if units+decimals == 0 || units > 9 {
		return Optional{}
	} else if units+decimals <= exactDigits {
		return Known(float64(n) / math.Pow10(decimals))
	}
	v, err := strconv.ParseFloat(field, 64)
	return Optional{value: v, known: err == nil}
}

func speed(field string, mpsPerUnit float64) Optional {
	v := number(field)
	v.value *= mpsPerUnit
	return v
}

func course(field string) Optional {
	if deg, ok := number(field).Get(); ok && deg <= 360 {
		return Known(geo.Compass(deg))
	}
	return Optional{}
}

// dilution reads a DOP. None can be 0, which receivers write for unknown.
func dilution(field string) Optional {
	if v := number(field); v.value > 0 {
		return v
	}
	return Optional{}
}

// angle reads dddmm.mmmm and a hemisphere.
func angle(field, hemisphere, positive, negative string) (float64, bool) {
	units, _, _ := strings.Cut(field, ".")
	if len(units) < 3 || (hemisphere != positive && hemisphere != negative) {
		return 0, false
	}
	degrees, ok := whole(units[:len(units)-2])
	minutes := number(field[len(units)-2:])
	deg := float64(degrees) + minutes.value/60
	if hemisphere == negative && deg != 0 {
		deg = -deg
	}
	return deg, ok && minutes.known && minutes.value < 60
}

// timeOfDay reads hhmmss.sss, to the millisecond.
func timeOfDay(field string) (time.Duration, bool) {
	units, fraction, _ := strings.Cut(field, ".")
	n, ok := whole(units)
	h := n / 10000
	m := n / 100 % 100
	s := n % 100
	if !ok || len(units) != 6 || !digits(fraction) || h > 23 || m > 59 || s > 60 {
		return 0, false
	}
	ms, _ := whole(fraction[:min(len(fraction), 3)])
	for i := len(fraction); i < 3; i++ {
		ms *= 10
	}
	// A leap second has no place in a time.Time; it takes the day's last instant.
	return min(time.Duration(((h*60+m)*60+s)*1000+ms)*time.Millisecond, day-time.Millisecond), true
}

// date returns the zero time for a day that does not exist, such as the year
// "-1" of some receivers after a week rollover. The fix is good without it.
func date(y int, month, dayOfMonth string) time.Time {
	m, _ := whole(month)
	d, _ := whole(dayOfMonth)
	t := time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	if y < 1980 || y > 2199 || m < 1 || m > 12 || d < 1 || d > 31 || (d > 28 && t.Day() != d) {
		return time.Time{}
	}
	return t
}
