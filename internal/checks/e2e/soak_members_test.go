//go:build soak

package e2e

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
	"rdrn/internal/node"
)

// member is one daemon of the field. If it is a node, it also has the node's three devices.
type member struct {
	f             *field
	name, program string
	text          string // the text of its configuration
	snmp, http    string
	cmd           *exec.Cmd

	path       track.Path
	clockError atomic.Int64 // the error of its GPS clock, as a time.Duration
	lines      [node.Devices]chan io.Writer
	unplug     [node.Devices]func()
}

// circle goes round the middle of the field in four minutes.
type circle struct{ fromDeg float64 }

var middle = geo.Point{Lat: 38.95, Lon: -95.26}

func (c circle) At(elapsed time.Duration) geo.Point {
	return geo.Travel(middle, c.fromDeg+1.5*elapsed.Seconds(), 800)
}

func (f *field) newNode(i int, callsign string) *member {
	m := &member{f: f, name: callsign, program: "esd", snmp: freeAddress(f.t, "udp"), path: track.Line(geo.Travel(middle, float64(90+180*i), 2500), 0, 0)}
	if strings.HasPrefix(callsign, "RN") {
		m.program = "rnd"
		m.path = circle{float64(180 * i)}
	}
	m.text = fmt.Sprintf(`callsign = %[1]q
gps.device = "%[1]s.gps"
tnc.device = "%[1]s.tnc"
antenna.device = "%[1]s.antenna"
orderwire = { key_file = "network.key", capture = "%[1]s.pcap" }
ncp = { mycall_timer = "2s", keep_alive = "5s" }
hooks.commit = ["true"]
snmp.listen = %[2]q
snmp.user = [{ name = "op", auth_password = "auth-secret", priv_password = "priv-secret" }]
snmp.trap = [{ address = %[3]q, user = "op", inform = true }]
`, callsign, m.snmp, freeAddress(f.t, "udp"))
	m.configure("")
	for d := range node.Devices {
		m.plug(d)
	}
	return m
}

func (f *field) newManager(name string) *member {
	m := &member{f: f, name: name, program: "vncd", snmp: freeAddress(f.t, "udp"), http: freeAddress(f.t, "tcp")}
	m.text = fmt.Sprintf("name = %q\nhttp.listen = %q\nsnmp.listen = %q\nsnmp.community = \"secret\"\nnode = [\n", name, m.http, m.snmp)
	for _, n := range f.nodes {
		m.text += fmt.Sprintf("{ address = %q, v3 = { name = \"op\", auth_password = \"auth-secret\", priv_password = \"priv-secret\" } },\n", n.snmp)
	}
	m.text += "]\n"
	m.configure("")
	return m
}

func (m *member) file() string { return filepath.Join(m.f.dir, m.name+".toml") }

func (m *member) configure(more string) {
	require.NoError(m.f.t, os.WriteFile(m.file(), []byte(m.text+more), 0o600))
}

func (m *member) plug(d node.Device) {
	line := make(chan io.Writer, 1)
	m.lines[d] = line
	m.unplug[d] = plug(m.f.t, filepath.Join(m.f.dir, m.name+"."+d.String()), func(cable io.ReadWriter) {
		line <- cable
		[...]func(io.ReadWriter){node.GPS: m.serveGPS, node.TNC: m.serveTNC, node.Antenna: serveBeamformer}[d](cable)
	})
}

func (m *member) serveGPS(line io.ReadWriter) {
	for {
		second := time.Now().Truncate(time.Second).Add(time.Second)
		time.Sleep(time.Until(second))
		elapsed := second.Sub(second.Truncate(24 * time.Hour))
		if _, err := line.Write(track.AppendEpoch(nil, m.path, elapsed, second.Add(time.Duration(m.clockError.Load())))); err != nil {
			return
		}
	}
}

// serveTNC joins a serial line to the emulated channel.
func (m *member) serveTNC(line io.ReadWriter) {
	conn, err := net.Dial("tcp", m.f.kiss)
	if err != nil {
		return // The node then never recovers, which fails the test.
	}
	defer conn.Close()
	go func() { _, _ = io.Copy(line, conn) }()
	_, _ = io.Copy(conn, line)
}

func (m *member) logFile() string { return filepath.Join(m.f.dir, m.name+".log") }

func (m *member) start() {
	log, err := os.OpenFile(m.logFile(), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	require.NoError(m.f.t, err)
	defer log.Close()
	m.cmd = program(m.f.t, m.program, "--config", m.file())
	m.cmd.Stderr = log
	require.NoError(m.f.t, m.cmd.Start())
}

func (m *member) signal(s syscall.Signal) { require.NoError(m.f.t, m.cmd.Process.Signal(s)) }

func (m *member) kill() {
	m.signal(syscall.SIGKILL)
	require.EqualError(m.f.t, m.cmd.Wait(), "signal: killed", "it had ended by itself:\n%s", m.logTail())
}

func (m *member) logTail() string {
	text, _ := os.ReadFile(m.logFile())
	return string(text[max(0, len(text)-4000):])
}

// descriptors returns the fewest file descriptors that the daemon holds over a second,
// since some are open only for a moment.
func (m *member) descriptors() (least int) {
	for i := range 20 {
		entries, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", m.cmd.Process.Pid))
		require.NoError(m.f.t, err)
		if i == 0 || len(entries) < least {
			least = len(entries)
		}
		time.Sleep(50 * time.Millisecond)
	}
	return least
}

// goroutines ends the daemon so that it lists its goroutines. The runtime's own are not counted.
func (m *member) goroutines() int {
	m.signal(syscall.SIGQUIT)
	require.Error(m.f.t, m.cmd.Wait())
	text, err := os.ReadFile(m.logFile())
	require.NoError(m.f.t, err)
	return len(regexp.MustCompile(`(?m)^created by `).FindAll(text, -1)) - len(regexp.MustCompile(`(?m)^created by runtime\.`).FindAll(text, -1))
}
