package config

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"rdrn/drivers/ax25"
	"rdrn/internal/base/geo"
	"rdrn/internal/config/tomlfile"
)

// maxProblems keeps the report on a badly wrong file readable.
const maxProblems = 10

// Checker gathers what is wrong with a file, so that one run reports it all.
type Checker struct {
	*tomlfile.Doc
	problems []error
	// table is the table whose keys are being checked, or "" for the whole file.
	table string
}

// Fail notes a problem at a key.
func (c *Checker) Fail(key, remedy, format string, args ...any) {
	if c.table != "" {
		key = c.table + "." + key
	}
	c.Add(c.Errorf(key, remedy, format, args...))
}

// Inside runs a check whose keys stand inside a table, and so reports its problems there.
func (c *Checker) Inside(table string, check func(*Checker)) {
	c.table = table
	check(c)
	c.table = ""
}

// Add notes a problem that already says where it is.
func (c *Checker) Add(err error) {
	if len(c.problems) < maxProblems {
		c.problems = append(c.problems, err)
	}
}

// Err returns the problems, one to a line, or nil.
func (c *Checker) Err() error { return errors.Join(c.problems...) }

// Within checks that a number or duration lies in a closed range.
func Within[T int | float64 | time.Duration](c *Checker, key string, v, least, most T) {
	if v >= least && v <= most {
		return
	}
	show := func(v T) string {
		if d, ok := any(v).(time.Duration); ok {
			return strconv.Quote(d.String())
		}
		return strconv.FormatFloat(float64(v), 'f', -1, 64)
	}
	c.Fail(key, fmt.Sprintf("give a value from %s to %s", show(least), show(most)), "%s is out of range", show(v))
}

// OneOf checks that a word is among those allowed, and puts it in lower case.
func (c *Checker) OneOf(key string, word *string, allowed ...string) (known bool) {
	*word = strings.ToLower(strings.TrimSpace(*word))
	known = slices.Contains(allowed, *word)
	if !known {
		c.Fail(key, "use one of "+strings.Join(allowed, ", "), "%q is not known", *word)
	}
	return known
}

// isListenAddress reports whether a text has the form "host:port", with a numeric port.
func isListenAddress(text string) bool {
	_, port, err := net.SplitHostPort(text)
	if err != nil {
		return false
	}
	_, err = strconv.ParseUint(port, 10, 16)
	return err == nil
}

// Callsign checks a callsign and puts it in canonical form.
func (c *Checker) Callsign(key string, callsign *string) {
	if *callsign == "" {
		c.Fail(key, `add the station's callsign, such as callsign = "KB0ABC-1"`, "is missing")
		return
	}
	address, err := OwnCallsign(*callsign)
	if err != nil {
		c.Fail(key, "", "%v", err)
		return
	}
	*callsign = address.String()
}

// OwnCallsign reads a callsign to transmit under, and refuses a placeholder.
func OwnCallsign(text string) (ax25.Address, error) {
	address, err := ax25.ParseAddress(strings.TrimSpace(text))
	if call := address.Call(); call == "N0CALL" || call == "NOCALL" {
		err = fmt.Errorf("rdrn does not transmit as %s; use the callsign that you are licensed or assigned to use", call)
	}
	return address, err
}

// Position is a { lat, lon } table. Neither has a default: 0,0 is a real place.
type Position struct {
	Lat *float64 `toml:"lat"`
	Lon *float64 `toml:"lon"`
}

// Point checks a position and returns it.
func (c *Checker) Point(key string, p Position) geo.Point {
	if p.Lat == nil || p.Lon == nil {
		c.Fail(key, "write it as { lat = 38.95, lon = -95.26 }", "needs both lat and lon")
		return geo.Point{}
	}
	Within(c, key+".lat", *p.Lat, -90, 90)
	Within(c, key+".lon", *p.Lon, -180, 180)
	return geo.Point{Lat: *p.Lat, Lon: *p.Lon}
}
