package port

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestParse(t *testing.T) {
	for text, want := range map[string]Spec{
		"/dev/ttyS0": {Path: "/dev/ttyS0"},
		"serial:///dev/serial/by-path/pci-0:1.0?baud=4800&RTS=off": {Scheme: "serial", Path: "/dev/serial/by-path/pci-0:1.0", Baud: 4800, RTS: new(false)},
		"gs232:///dev/ttyUSB1?dtr=on":                              {Scheme: "gs232", Path: "/dev/ttyUSB1", DTR: new(true)},
		"TCP://[::1]:8001":                                         {Scheme: "tcp", Address: "[::1]:8001"},
		"gpsd://localhost":                                         {Scheme: "gpsd", Address: "localhost:2947"},
		"rotctld://localhost/":                                     {Scheme: "rotctld", Address: "localhost:4533"},
	} {
		got, err := Parse(text)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for text, remedy := range map[string]string{
		"": "give a path", "/dev/ttyS0?baud=9600": "serial:///dev/ttyS0?baud=9600", "serial://dev/ttyS0": "three slashes",
		"udp://x:1": "use serial://", "tcp://localhost": "localhost:8001", "tcp://localhost:99999": "host and port", "tcp://localhost:1?baud=3": "host and port",
		"serial:///a?baud=fast": "baud rate", "serial:///a?speed=1": "use baud", "serial:///a?rts=1": "on or off",
	} {
		_, err := Parse(text)
		require.ErrorContains(t, err, remedy, text)
	}
}

// watched is a keeper, and the events that it has reported.
type watched struct {
	*Keeper
	t      *testing.T
	events chan Event
}

func watch(t *testing.T, spec Spec) *watched {
	t.Helper()
	w := &watched{t: t, events: make(chan Event, 100)}
	w.Keeper = Keep(spec, func(e Event) { w.events <- e })
	t.Cleanup(w.Close)
	return w
}

func (w *watched) next(kind Kind) Event {
	w.t.Helper()
	select {
	case e := <-w.events:
		require.Equal(w.t, kind, e.Kind, "%+v", e)
		return e
	case <-time.After(time.Minute):
		w.t.Fatalf("no event of kind %d", kind)
		return Event{}
	}
}

// exchange passes every kind of byte each way.
func (w *watched) exchange(device io.ReadWriter) {
	w.t.Helper()
	const text = "\x00\r\n\x03\x11\x13\x7f\xff"
	require.NoError(w.t, w.Write([]byte(text)))
	got := make([]byte, len(text))
	_, err := io.ReadFull(device, got)
	require.NoError(w.t, err)
	require.Equal(w.t, text, string(got))
	_, err = device.Write(got)
	require.NoError(w.t, err)
	for got = nil; len(got) < len(text); {
		got = append(got, w.next(Data).Data...)
	}
	require.Equal(w.t, text, string(got))
}

// plug makes a pty appear under a name, as udev does for a USB adapter.
func plug(t *testing.T, name string) (device *os.File, unplug func()) {
	t.Helper()
	device, port, err := pty.Open()
	require.NoError(t, err)
	require.NoError(t, os.Symlink(port.Name(), name))
	unplug = func() {
		_ = os.Remove(name)
		_ = device.Close()
		_ = port.Close()
	}
	t.Cleanup(unplug)
	return device, unplug
}

func TestSerialDeviceIsAbsentThenVanishesThenReturns(t *testing.T) {
	name := filepath.Join(t.TempDir(), "tnc")
	w := watch(t, Spec{Path: name})
	w.next(Lost)
	require.ErrorIs(t, w.Write([]byte("stale")), ErrClosed)
	for range 2 {
		device, unplug := plug(t, name)
		w.next(Opened)
		w.exchange(device)
		unplug()
		assert.ErrorContains(t, w.next(Lost).Err, "unplugged")
	}
}

func TestTCPDeviceIsDialledAgain(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	w := watch(t, Spec{Address: listener.Addr().String()})
	for range 2 {
		conn, err := listener.Accept()
		require.NoError(t, err)
		w.next(Opened)
		w.exchange(conn)
		require.NoError(t, conn.Close())
		w.next(Lost)
	}
}

func TestCloseFlushesAndThenRefusesWrites(t *testing.T) {
	name := filepath.Join(t.TempDir(), "tnc")
	device, _ := plug(t, name)
	w := watch(t, Spec{Path: name})
	w.next(Opened)
	require.NoError(t, w.Write([]byte("bye")))
	w.Close()
	require.ErrorIs(t, w.Write([]byte("late")), ErrClosed)
	got := make([]byte, 16)
	n, err := device.Read(got)
	require.NoError(t, err)
	assert.Equal(t, "bye", string(got[:n]))
}

func TestStuckDeviceFillsTheQueueAndIsLost(t *testing.T) {
	t.Parallel()
	name := filepath.Join(t.TempDir(), "tnc")
	plug(t, name)
	w := watch(t, Spec{Path: name, Baud: 115200})
	w.next(Opened)
	var err error
	for i := 0; err == nil && i < 10*maxQueued; i++ {
		err = w.Write(make([]byte, 1024))
	}
	require.ErrorIs(t, err, ErrFull)
	require.ErrorContains(t, w.next(Lost).Err, "stopped taking bytes")
	w.next(Opened)
	require.NoError(t, w.Write(make([]byte, 1<<20)))
	w.Close() // This must not hang.
}

func TestSecondOpenerIsToldWhoHasThePort(t *testing.T) {
	name := filepath.Join(t.TempDir(), "tnc")
	plug(t, name)
	watch(t, Spec{Path: name}).next(Opened)
	err := watch(t, Spec{Path: name}).next(Lost).Err
	require.ErrorContains(t, err, "in use")
	if runtime.GOOS == "linux" {
		assert.ErrorContains(t, err, fmt.Sprintf("(pid %d)", os.Getpid()))
		assert.True(t, locked(name), "it is found out without opening the port")
	}
}

func TestSpeedIsSetAndChildrenDoNotInheritThePort(t *testing.T) {
	name := filepath.Join(t.TempDir(), "gps")
	device, _ := plug(t, name)
	w := watch(t, Spec{Path: name})
	w.next(Opened)
	require.NoError(t, w.SetBaud(4800))
	w.exchange(device)
	stty := exec.Command("stty", "speed")
	stty.Stdin = device
	out, err := stty.Output()
	require.NoError(t, err)
	assert.Equal(t, "4800\n", string(out))

	port, err := os.Readlink(name)
	require.NoError(t, err)
	out, _ = exec.Command("ls", "-l", "/dev/fd/").Output() // it may fail on its own descriptor
	require.NotEmpty(t, out)
	assert.NotContains(t, string(out), port+"\n")
}

func TestHighDescriptors(t *testing.T) {
	name := filepath.Join(t.TempDir(), "tnc")
	device, _ := plug(t, name)
	for fd := 0; fd < 1030; {
		var err error
		fd, err = syscall.Open(os.DevNull, syscall.O_CLOEXEC, 0)
		require.NoError(t, err)
		defer syscall.Close(fd)
	}
	w := watch(t, Spec{Path: name})
	w.next(Opened)
	w.exchange(device)
}

func TestWhatIsNoSerialPortIsRefused(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, nil, 0o600))
	require.ErrorContains(t, watch(t, Spec{Path: file}).next(Lost).Err, "check that it is a serial port")

	name := filepath.Join(t.TempDir(), "pty")
	plug(t, name)
	require.ErrorContains(t, watch(t, Spec{Path: name, RTS: new(false)}).next(Lost).Err, "RTS and DTR", "a request that cannot be met is not ignored")
}
