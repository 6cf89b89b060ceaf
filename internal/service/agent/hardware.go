package agent

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net"
	"os"
	"slices"
)

// hardwareMarks returns digests of what a copy of the machine's storage would
// not bring along: the board's serial number, or else the factory addresses of
// its network adapters. /etc/machine-id would be copied.
func hardwareMarks() (marks []string) {
	digest := func(b []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(b)) }
	if serial, _ := os.ReadFile("/sys/firmware/devicetree/base/serial-number"); len(bytes.Trim(serial, "0\x00\n")) > 0 {
		return []string{digest(serial)}
	}
	adapters, _ := net.Interfaces() // without them the hardware is unknown
	for _, adapter := range adapters {
		const local = 0x02
		if a := adapter.HardwareAddr; len(a) == 6 && a[0]&local == 0 && !bytes.Equal(a, make([]byte, 6)) {
			marks = append(marks, digest(a))
		}
	}
	return marks
}

// sameHardware gives the benefit of the doubt to hardware that is not known.
func sameHardware(then, now []string) bool {
	return len(then) == 0 || len(now) == 0 || slices.ContainsFunc(now, func(mark string) bool { return slices.Contains(then, mark) })
}
