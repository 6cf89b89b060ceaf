// Package port keeps serial and TCP devices open through unplugging, stalls and
// restarts. It is the only driver that does I/O, and it never looks at the bytes.
package port

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// tcpSchemes gives each TCP scheme's usual port, if it has one.
var tcpSchemes = map[string]string{"tcp": "", "gpsd": "2947", "rotctld": "4533"}

// Spec says where a device is: at a serial Path, or at a TCP Address.
type Spec struct {
	// Scheme is empty for a bare path.
	Scheme        string
	Path, Address string
	// Baud is 0 if not given; the port then opens at 9600.
	Baud int
	// RTS and DTR, if not nil, set those lines. Opening a port raises both.
	RTS, DTR *bool
}

// Parse reads a bare path, or a URL such as serial:///dev/ttyUSB0?baud=9600&rts=off,
// gs232:///dev/ttyUSB1, tcp://host:8001, gpsd://host or rotctld://host.
func Parse(text string) (Spec, error) {
	scheme, rest, isURL := strings.Cut(strings.TrimSpace(text), "://")
	if !isURL {
		if scheme == "" {
			return Spec{}, errors.New("no device is named; give a path or a URL")
		}
		if path, options, found := strings.Cut(text, "?"); found && strings.Contains(options, "=") {
			return Spec{}, fmt.Errorf("a bare path takes no options; write serial://%s?%s", path, options)
		}
		return Spec{Path: text}, nil
	}
	s := Spec{Scheme: strings.ToLower(scheme)}
	if usual, isTCP := tcpSchemes[s.Scheme]; isTCP {
		u, err := url.Parse("//" + rest)
		if err == nil {
			n, _ := strconv.ParseUint(cmp.Or(u.Port(), usual), 10, 32)
			if u.Hostname() != "" && n > 0 && n < 1<<16 && u.Host == strings.TrimSuffix(rest, "/") {
				s.Address = net.JoinHostPort(u.Hostname(), fmt.Sprint(n))
				return s, nil
			}
		}
		return Spec{}, fmt.Errorf("%q is not a host and port; write %s://localhost:%s", text, s.Scheme, cmp.Or(usual, "8001"))
	}
	if s.Scheme != "serial" && s.Scheme != "gs232" {
		return Spec{}, fmt.Errorf("%q is not a kind of device; use serial://, tcp://, gpsd://, rotctld:// or gs232://", scheme+"://")
	}
	// Paths under /dev/serial hold characters that a URL parser would refuse.
	var query string
	s.Path, query, _ = strings.Cut(rest, "?")
	if !strings.HasPrefix(s.Path, "/") || s.Path == "/" {
		return Spec{}, fmt.Errorf("%q needs a full path after three slashes, as in %s:///dev/ttyUSB0", text, s.Scheme)
	}
	if err := s.setOptions(query); err != nil {
		return Spec{}, err
	}
	return s, nil
}

func (s *Spec) setOptions(query string) error {
	options, err := url.ParseQuery(strings.ToLower(query))
	if err != nil {
		return fmt.Errorf("%q is not a list of options; write ?baud=9600&rts=off", query)
	}
	lines := map[string]**bool{"rts": &s.RTS, "dtr": &s.DTR}
	for _, name := range slices.Sorted(maps.Keys(options)) {
		value := options.Get(name)
		line := lines[name]
		switch {
		case name == "baud":
			s.Baud, err = strconv.Atoi(value)
			if err != nil || s.Baud < 50 || s.Baud > 4_000_000 {
				return fmt.Errorf("%q is not a baud rate; use one such as 9600", value)
			}
		case line == nil:
			return fmt.Errorf("%q is not an option; use baud, rts or dtr", name)
		case value != "on" && value != "off":
			return fmt.Errorf("%s cannot be %q; use on or off", name, value)
		default:
			*line = new(value == "on")
		}
	}
	return nil
}

// String returns the path or the address.
func (s Spec) String() string { return s.Path + s.Address }
