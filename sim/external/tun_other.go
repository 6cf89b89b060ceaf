//go:build !linux

package external

import (
	"errors"
	"net/netip"
	"os"
)

// OpenTUN fails: TUN devices are made only on Linux.
func OpenTUN(string, netip.Prefix, []netip.Prefix) (*os.File, error) {
	return nil, errors.New("only Linux has one")
}
