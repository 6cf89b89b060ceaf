// Package firstconfig writes the first configuration of a node, and finds the
// serial ports that it may name. It opens none, since that can key a transmitter.
package firstconfig

import (
	_ "embed"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"rdrn/internal/config"
)

// Node is what differs between first configurations.
type Node struct {
	Role              config.Role
	Callsign          string
	GPS, TNC, Antenna string
	Baud              int
	Ports             []string
}

// IsSwitch is for the template.
func (n Node) IsSwitch() bool { return n.Role == config.Switch }

//go:embed node.toml.tmpl
var layout string

// Text returns the commented file.
func (n Node) Text() ([]byte, error) {
	var text strings.Builder
	t, err := template.New("").Funcs(template.FuncMap{"quote": quote}).Parse(layout)
	if err == nil {
		err = t.Execute(&text, n)
	}
	return []byte(text.String()), err
}

// quote gives a TOML string that is safe in a comment too. A USB device chooses its own name.
func quote(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r < ' ' || r > '~' || r == '"' || r == '\\' {
			fmt.Fprintf(&b, `\U%08X`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}

// Ports lists the serial ports in a folder of devices, each under the name that is most likely to last.
func Ports(dev string) (ports []string) {
	seen := map[string]bool{}
	for _, pattern := range []string{"serial/by-id/*", "serial[0-9]", "ttyUSB*", "ttyACM*", "ttyAMA*", "cu.usb*"} {
		paths, _ := filepath.Glob(filepath.Join(dev, pattern)) // The patterns are valid.
		for _, path := range paths {
			if device, err := filepath.EvalSymlinks(path); err == nil && !seen[device] {
				ports = append(ports, path)
				seen[device] = true
			}
		}
	}
	return ports
}

// These are the placeholders for a device that has not been found.
const (
	NoGPS = "serial:///dev/serial/by-id/YOUR-GPS"
	NoTNC = "serial:///dev/serial/by-id/YOUR-TNC?baud=9600"
)

// Guess returns the URLs of the GPS and TNC, each if exactly one port is named like such a device.
func Guess(ports []string) (gps, tnc string) {
	find := func(pattern, options, otherwise string) string {
		named := regexp.MustCompile("(?i)" + pattern)
		found := slices.DeleteFunc(slices.Clone(ports), func(path string) bool { return !named.MatchString(filepath.Base(path)) })
		if len(found) != 1 {
			return otherwise
		}
		return "serial://" + found[0] + options
	}
	return find("gps|gnss|u-blox", "", NoGPS), find("tnc|kiss", "?baud=9600", NoTNC)
}
