package registry

import (
	"fmt"

	"rdrn/drivers/port"
	"rdrn/internal/base/deviceurl"
	"rdrn/internal/seam"
)

// serial is a serial port, named as in scheme:///dev/ttyUSB0?baud=9600.
var serial = seam.Transport{Parse: parseSerial, Open: keepOpen}

// noPort is for a driver that is inside the node. Its URL is only a scheme.
var noPort = seam.Transport{Parse: parseSchemeAlone}

// tcp is a connection to scheme://host:port. The URL may leave the port out if usualPort is not empty.
func tcp(usualPort string) seam.Transport {
	parse := func(url deviceurl.URL) (port.Spec, error) {
		address, err := url.HostPort(usualPort)
		return port.Spec{Address: address}, err
	}
	return seam.Transport{Parse: parse, Open: keepOpen}
}

func parseSerial(url deviceurl.URL) (port.Spec, error) {
	p, err := url.SerialPort()
	return port.Spec{Path: p.Path, Baud: p.Baud, RTS: p.RTS, DTR: p.DTR}, err
}

func parseSchemeAlone(url deviceurl.URL) (port.Spec, error) {
	if url.Rest != "" {
		return port.Spec{}, fmt.Errorf("%q takes no address; write %s://", url.Text, url.Scheme)
	}
	return port.Spec{}, nil
}

func keepOpen(endpoint seam.Endpoint, deliver func(port.Event)) seam.Port {
	return port.Keep(endpoint.Spec, deliver)
}
