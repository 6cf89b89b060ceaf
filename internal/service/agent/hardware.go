package agent

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net"
	"os"
	"slices"
)

// hardwareDigests returns digests of what a copy of the machine's storage would
// not bring along: the board's serial number, or else the factory addresses of
// its network adapters. /etc/machine-id would be copied.
func hardwareDigests() (digests []string) {
	digest := func(b []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(b)) }
	if serial, _ := os.ReadFile("/sys/firmware/devicetree/base/serial-number"); len(bytes.Trim(serial, "0\x00\n")) > 0 {
		return []string{digest(serial)}
	}
	adapters, _ := net.Interfaces() // Without them, the hardware is unknown.
	for _, adapter := range adapters {
		if isFactoryAddress(adapter.HardwareAddr) {
			digests = append(digests, digest(adapter.HardwareAddr))
		}
	}
	return digests
}

// isFactoryAddress reports whether an address is an Ethernet address that no software has made up.
func isFactoryAddress(a net.HardwareAddr) bool {
	const (
		size                = 6
		locallyAdministered = 0x02
	)
	return len(a) == size && a[0]&locallyAdministered == 0 && !bytes.Equal(a, make([]byte, size))
}

// sameHardware reports whether two lists share a digest. Hardware that is not known counts as the same.
func sameHardware(then, now []string) bool {
	if len(then) == 0 || len(now) == 0 {
		return true
	}
	return slices.ContainsFunc(now, func(digest string) bool { return slices.Contains(then, digest) })
}
