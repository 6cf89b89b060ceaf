//go:build !linux

package daemon

import (
	"errors"
	"net/netip"
	"os"
)

func openTUN(string, netip.Prefix, []netip.Prefix) (*os.File, error) {
	return nil, errors.New("only Linux has one")
}
