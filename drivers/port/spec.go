// Package port keeps serial and TCP devices open through unplugging, stalls and
// restarts. It is the only driver that does I/O, and it never looks at the bytes.
package port

import "rdrn/internal/base/deviceurl"

// Spec says where a device is: at a serial Path, or at a TCP Address.
type Spec struct {
	// Scheme is that of the device's URL. It is empty for a bare path.
	Scheme        string
	Path, Address string
	// Baud is 0 if no speed was given. The port then opens at 9600 baud.
	Baud int
	// RTS and DTR, if not nil, set those lines. Opening a port raises both.
	RTS, DTR *bool
}

// Parse reads a bare path, or a URL such as serial:///dev/ttyUSB0?baud=9600&rts=off,
// gs232:///dev/ttyUSB1, tcp://host:8001, gpsd://host or rotctld://host.
//
// It knows only these five schemes, which are those of the public drivers.
// rdrn's own programs do not call it: they ask their registry of devices.
func Parse(text string) (Spec, error) {
	url, err := deviceurl.Split(text)
	if err != nil {
		return Spec{}, err
	}
	if url.IsPath() {
		return Spec{Path: text}, nil
	}
	switch url.Scheme {
	case "serial", "gs232":
		return parseSerial(url)
	case "tcp":
		return parseTCP(url, "")
	case "gpsd":
		return parseTCP(url, deviceurl.GPSDPort)
	case "rotctld":
		return parseTCP(url, deviceurl.RotctldPort)
	}
	return Spec{}, url.Unknown([]string{"serial", "tcp", "gpsd", "rotctld", "gs232"})
}

func parseSerial(url deviceurl.URL) (Spec, error) {
	p, err := url.SerialPort()
	if err != nil {
		return Spec{}, err
	}
	return Spec{Scheme: url.Scheme, Path: p.Path, Baud: p.Baud, RTS: p.RTS, DTR: p.DTR}, nil
}

func parseTCP(url deviceurl.URL, usualPort string) (Spec, error) {
	address, err := url.HostPort(usualPort)
	if err != nil {
		return Spec{}, err
	}
	return Spec{Scheme: url.Scheme, Address: address}, nil
}

// String returns the path or the address.
func (s Spec) String() string { return s.Path + s.Address }
