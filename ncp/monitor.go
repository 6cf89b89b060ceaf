package ncp

import (
	"fmt"
	"time"

	"rdrn/ncp/internal/wire"
)

// Monitor describes the packets on a channel, for people. It checks no key.
// The zero value is ready to use.
type Monitor struct{ joiner wire.Joiner }

// Describe takes an information field that one node sent to another or, if
// to is empty, to all. It returns the packet that the field completes, as one
// line of text, or an error if the field is not NCP.
func (m *Monitor) Describe(now time.Time, from, to string, data []byte) (string, error) {
	packet, err := m.joiner.Join(now, from+">"+to, to == "", data)
	if err != nil {
		return "", err
	}
	if packet == nil {
		return "(segment)", nil
	}
	kind, p, err := wire.Peek(packet)
	if err != nil {
		return "", err
	}
	if p.Body == nil {
		return kind.String() + " (encrypted)", nil
	}
	probe := ""
	if p.Probe {
		probe = " (probe)"
	}
	return fmt.Sprintf("%v%s %v", p.Body.Type(), probe, p.Body), nil
}

// PacketType names the packet that an information field begins, such as
// "USER_POS". It is empty if the field begins none.
func PacketType(data []byte) string {
	if t, begins := wire.Begins(data); begins {
		return t.String()
	}
	return ""
}
