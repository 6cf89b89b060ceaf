package capture

import (
	"fmt"
	"time"

	"rdrn/sim/sctp"
)

// Dump writes each SCTP packet as text, at its sender and at its receiver.
type Dump struct{ text }

// CreateDump starts a dump in place of whatever is at a path.
func CreateDump(path string) (*Dump, error) {
	t, err := createText("dump", path)
	return &Dump{t}, err
}

// Write adds a packet. An error is kept for Close.
func (d *Dump) Write(elapsed time.Duration, node string, sent bool, packet []byte) {
	verb := "takes"
	if sent {
		verb = "sends"
	}
	fmt.Fprintf(d.w, "%.6f %s %s %s", elapsed.Seconds(), node, verb, sctp.Dump(packet))
}
