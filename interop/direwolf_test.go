//go:build interop

package interop

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// direwolfStation is one Dire Wolf on a shared audio channel.
type direwolfStation struct {
	Call      string
	KISS, AGW string // host:port
	Pty       string
	Log       string // the path of its output
}

// direwolfQuick makes a station send as soon as the channel is clear.
var direwolfQuick = []string{"PERSIST 255", "SLOTTIME 1", "TXDELAY 10"}

// direwolfStart runs n Dire Wolfs that hear each other until the test ends.
// Each conf is a line for direwolf.conf.
func direwolfStart(t *testing.T, n, baud int, conf ...string) []direwolfStation {
	t.Helper()
	args := []string{
		"-n", strconv.Itoa(n), "--baud", strconv.Itoa(baud), "--stagger",
		"--base-port", strconv.Itoa(direwolfFreePorts(t, 2*n)),
	}
	for _, line := range conf {
		args = append(args, "--conf", line)
	}
	cmd := exec.Command("../../shared/peers/direwolf-channel", args...)
	cmd.Stderr = os.Stderr
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	var stations []direwolfStation
	t.Cleanup(func() {
		if t.Failed() {
			for _, s := range stations {
				text, _ := os.ReadFile(s.Log)
				t.Logf("%s:\n%s", s.Call, text)
			}
		}
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
	})
	for lines := bufio.NewScanner(out); lines.Scan() && lines.Text() != "READY"; {
		field := map[string]string{}
		for pair := range strings.FieldsSeq(lines.Text()) {
			key, value, _ := strings.Cut(pair, "=")
			field[key] = value
		}
		stations = append(stations, direwolfStation{field["call"], field["kiss"], field["agw"], field["pty"], field["log"]})
	}
	require.Len(t, stations, n, "direwolf-channel needs root and direwolf")
	return stations
}

// direwolfFreePorts returns the first of n free ports in a row, below the range
// from which the kernel gives ports to clients.
func direwolfFreePorts(t *testing.T, n int) int {
	t.Helper()
	const (
		lowest = 20000
		span   = 12000
	)
	for range 100 {
		base := lowest + rand.IntN(span)
		free := 0
		for ; free < n; free++ {
			l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", base+free))
			if err != nil {
				break
			}
			require.NoError(t, l.Close())
		}
		if free == n {
			return base
		}
	}
	t.Fatal("no free ports")
	return 0
}

// direwolfDial connects to a station's KISS or AGWPE port until the test ends.
func direwolfDial(t *testing.T, address string) net.Conn {
	t.Helper()
	conn, err := net.DialTimeout("tcp", address, 5*time.Second)
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

// direwolfAGW drives Dire Wolf's own data link between two callsigns.
type direwolfAGW struct {
	t           *testing.T
	conn        net.Conn
	local, peer string
	// Messages delivers 'C' for connected, 'D' for data and 'd' for disconnected.
	Messages chan direwolfMessage
}

type direwolfMessage struct {
	Kind byte
	Data []byte
}

// direwolfHeader begins each AGWPE message.
type direwolfHeader struct {
	Port         uint32
	Kind, _      byte
	PID, _       byte
	From, To     [10]byte
	Length, User uint32
}

// direwolfRegister makes a station answer calls to the callsign local.
func direwolfRegister(t *testing.T, s direwolfStation, local, peer string) *direwolfAGW {
	t.Helper()
	a := &direwolfAGW{t, direwolfDial(t, s.AGW), local, peer, make(chan direwolfMessage, 1024)}
	go a.read()
	a.Send('X', nil)
	select {
	case m := <-a.Messages:
		require.Equal(t, direwolfMessage{'X', []byte{1}}, m)
	case <-time.After(10 * time.Second):
		t.Fatal("Dire Wolf did not register the callsign")
	}
	return a
}

func (a *direwolfAGW) read() {
	for {
		var h direwolfHeader
		if binary.Read(a.conn, binary.LittleEndian, &h) != nil {
			return
		}
		data, err := io.ReadAll(io.LimitReader(a.conn, int64(h.Length)))
		if err != nil {
			return
		}
		a.Messages <- direwolfMessage{h.Kind, data}
	}
}

// Send sends 'C' to call, 'D' with data or 'd' to disconnect.
func (a *direwolfAGW) Send(kind byte, data []byte) {
	h := direwolfHeader{Kind: kind, PID: 0xF0, Length: uint32(len(data))}
	copy(h.From[:], a.local)
	copy(h.To[:], a.peer)
	var b bytes.Buffer
	require.NoError(a.t, binary.Write(&b, binary.LittleEndian, h))
	_, err := a.conn.Write(append(b.Bytes(), data...))
	require.NoError(a.t, err)
}
