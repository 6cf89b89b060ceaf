package e2e

import (
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/drivers/beamformer"
	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
	emulator "rdrn/internal/lab/emulate"
)

// plug makes a serial device appear under a name, until unplug.
func plug(t *testing.T, name string, serve func(io.ReadWriter)) (unplug func()) {
	t.Helper()
	cable, err := emulator.NewCable()
	require.NoError(t, err)
	require.NoError(t, os.Symlink(cable.Port.Name(), name))
	go serve(cable.Device)
	unplug = sync.OnceFunc(func() {
		_ = os.Remove(name)
		cable.Close()
	})
	t.Cleanup(unplug)
	return unplug
}

func serveBeamformer(line io.ReadWriter) {
	device := beamformer.NewSimulator(beamformer.SimulatorConfig{})
	buf := make([]byte, 256)
	for n, err := line.Read(buf); err == nil; n, err = line.Read(buf) {
		_, _ = line.Write(device.Input(time.Now(), buf[:n]))
	}
}

// serveGPS plays a receiver whose clock runs at some multiple of the real one.
func serveGPS(from time.Time, speed int) func(io.ReadWriter) {
	return func(line io.ReadWriter) {
		tick := time.NewTicker(time.Second / time.Duration(speed))
		defer tick.Stop()
		for at := from; ; at = at.Add(time.Second) {
			if _, err := line.Write(track.AppendEpoch(nil, track.Line(geo.Point{Lat: 38.95, Lon: -95.26}, 0, 0), 0, at)); err != nil {
				return
			}
			<-tick.C
		}
	}
}

func TestDaemonOutlivesItsDevices(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config := filepath.Join(dir, "esd.toml")
	require.NoError(t, os.WriteFile(config, []byte(`callsign = "LOOSE"
gps.device = "gps"
tnc.device = "sim://"
antenna.device = "antenna"
orderwire.unauthenticated = true
`), 0o600))
	esd := program(t, "esd", "--config", config)
	log := follow(t, esd, esd.StderrPipe)
	awaitLine(t, esd, log, "is running")
	require.NoError(t, esd.Process.Signal(syscall.SIGHUP))
	status := func() string {
		out, err := program(t, "rdrn", "status", "loose").Output()
		require.NoError(t, err)
		return string(out)
	}
	assert.Regexp(t, `(?s)waiting for a fix.*gps +down .*does not exist.*antenna +down`, status())

	plug(t, filepath.Join(dir, "gps"), serveGPS(time.Now(), 1))
	awaitLine(t, esd, log, "gps is back in service")
	for range 2 {
		unplug := plug(t, filepath.Join(dir, "antenna"), serveBeamformer)
		awaitLine(t, esd, log, "antenna is back in service")
		unplug()
		awaitLine(t, esd, log, "antenna is not connected")
	}
	assert.Regexp(t, `(?s)gps +up .*at 9600 baud.*antenna +down .*outages 3`, status())
	stop(t, esd)
}

func TestLiveFixesAreCorrectedAndReplayedOnesAreNot(t *testing.T) {
	t.Parallel()
	const rollover = 1024 * 7 * 24 * time.Hour
	date := time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)
	for speed, want := range map[int]time.Time{1: date, 20: date.Add(-rollover)} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		go func() {
			defer listener.Close()
			if conn, err := listener.Accept(); err == nil {
				defer conn.Close()
				serveGPS(date.Add(-rollover), speed)(conn)
			}
		}()
		out, err := program(t, "rdrn", "gps", fmt.Sprint("tcp://", listener.Addr()), "--csv", "--count", "1", "--duration", "1m").Output()
		require.NoError(t, err)
		assert.Regexp(t, "\n"+want.Format(time.DateOnly)+"T12:00:.*,38.95000000,-95.26000000,", string(out))
	}
}
