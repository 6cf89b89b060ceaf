//go:build soak

package e2e

import (
	"fmt"
	"io"
	"net"
	"syscall"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/internal/node"
)

// faults are inflicted in turn. Each function returns a description of its fault, once that is over.
var faults = []struct {
	name    string
	inflict func(*field) string
}{
	{"kill -9", (*field).killOne},
	{"A device unplugged", (*field).unplugOne},
	{"Garbage on a serial line", (*field).garbleLine},
	{"One GPS clock steps", (*field).stepOne},
	{"A device unplugged", (*field).unplugOne},
	{"Garbage on the air and the sockets", (*field).garbleAir},
	{"kill -9", (*field).killOne},
	{"Reloads, bad and good", (*field).reloadAll},
	{"All GPS clocks leap ahead", (*field).stepAll},
	{"A daemon frozen", (*field).freezeOne},
}

func (f *field) anyOf(members []*member) *member { return members[f.rng.IntN(len(members))] }

// waitRandomly waits for a random time below most, and returns that time.
func (f *field) waitRandomly(most time.Duration) time.Duration {
	d := time.Duration(f.rng.Int64N(int64(most))).Round(100 * time.Millisecond)
	time.Sleep(d)
	return d
}

func (f *field) killOne() string {
	m := f.anyOf([]*member{f.nodes[1], f.nodes[1], f.nodes[3], f.nodes[3], f.managers[1]})
	m.kill()
	defer m.start()
	return fmt.Sprint(m.name, " killed for ", f.waitRandomly(25*time.Second))
}

func (f *field) freezeOne() string {
	m := f.anyOf(f.members())
	m.signal(syscall.SIGSTOP)
	defer m.signal(syscall.SIGCONT)
	return fmt.Sprint(m.name, " frozen for ", f.waitRandomly(30*time.Second))
}

// unplugOne unplugs one device. It then plugs and unplugs it several times, as a loose
// contact would, so that a leak at each opening would add up.
func (f *field) unplugOne() string {
	m := f.anyOf(f.nodes)
	d := node.Device(f.rng.IntN(int(node.Devices)))
	m.unplug[d]()
	out := f.waitRandomly(25 * time.Second)
	for range 3 {
		m.plug(d)
		f.waitRandomly(2 * time.Second)
		m.unplug[d]()
	}
	m.plug(d)
	return fmt.Sprintf("%s's %v unplugged for %v", m.name, d, out)
}

func (f *field) garbage(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(f.rng.Uint32())
	}
	return b
}

// writeGarbage writes what next returns, again and again, for five seconds.
func (f *field) writeGarbage(next func() []byte, to ...io.Writer) {
	for range 100 {
		for _, w := range to {
			_, _ = w.Write(next()) // a server may hang up
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func (f *field) garbleLine() string {
	m := f.anyOf(f.nodes)
	var lines []io.Writer
	for _, line := range m.lines {
		cable := <-line
		line <- cable
		lines = append(lines, cable)
	}
	f.writeGarbage(func() []byte { return f.garbage(f.rng.IntN(500)) }, lines...)
	return "garbage on " + m.name + "'s serial lines"
}

func (f *field) garbleAir() string {
	var sockets []io.Writer
	dial := func(network, address string) io.Writer {
		conn, err := net.Dial(network, address)
		require.NoError(f.t, err)
		f.t.Cleanup(func() { _ = conn.Close() })
		return conn
	}
	for _, m := range f.members() {
		sockets = append(sockets, dial("udp", m.snmp))
		if m.http != "" {
			sockets = append(sockets, dial("tcp", m.http))
		}
	}
	f.writeGarbage(func() []byte { return f.garbage(f.rng.IntN(1400)) }, sockets...)

	// This is a KISS frame from ES1 to RDRN, with the start of one of our packets.
	const forged = "\xC0\x00\xA4\x88\xA4\x9C\x40\x40\xE0\x8A\xA6\x62\x40\x40\x40\x61\x03\xF0\x13"
	air, err := net.Dial("tcp", f.kiss)
	require.NoError(f.t, err)
	defer air.Close()
	f.writeGarbage(func() []byte {
		return append(append([]byte(forged[:2+f.rng.IntN(2)*(len(forged)-2)]), f.garbage(f.rng.IntN(60))...), 0xC0)
	}, air)
	return "garbage on the air and the sockets"
}

// step puts the members' GPS clocks wrong, for long enough that the nodes accept the new time.
func (f *field) step(by time.Duration, members ...*member) {
	for _, m := range members {
		m.clockError.Store(int64(by))
		defer m.clockError.Store(0)
	}
	time.Sleep(30 * time.Second)
}

var steps = []time.Duration{3 * time.Second, time.Minute, time.Hour, 400 * 24 * time.Hour}

func (f *field) stepOne() string {
	m := f.anyOf(f.nodes)
	by := steps[f.rng.IntN(len(steps))] * time.Duration(1-2*f.rng.IntN(2))
	f.step(by, m)
	return fmt.Sprint(m.name, "'s clock out by ", by)
}

func (f *field) stepAll() string {
	by := steps[2+f.rng.IntN(2)]
	f.step(by, f.nodes...)
	return fmt.Sprint("all clocks ahead by ", by)
}

func (f *field) reloadAll() string {
	for _, more := range []string{"nonsense", "snmp.location = \"elsewhere\"\nvnc.lookahead = \"40s\"", "log.level = \"warn\"", ""} {
		for _, m := range f.members() {
			m.configure(more)
			m.signal(syscall.SIGHUP)
		}
		f.waitRandomly(3 * time.Second)
	}
	return "reloads"
}
