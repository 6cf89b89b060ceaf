//go:build interop

package interop

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
)

// startGPSD runs gpsd on a receiver that stands at a point, and returns its URL.
func startGPSD(t *testing.T, at geo.Point) string {
	t.Helper()
	device, path := openPty(t)
	go func() {
		for {
			second := time.Now().Truncate(time.Second).Add(time.Second)
			select {
			case <-t.Context().Done():
				return
			case <-time.After(time.Until(second)):
				_, _ = device.Write(track.AppendEpoch(nil, track.Line(at, 0, 0), 0, second.UTC()))
			}
		}
	}()
	port := freePort(t)
	// gpsd has an IPC namespace of its own, so that it cannot give its time to the machine's NTP server.
	start(t, "unshare", "-i", "gpsd", "-N", "-n", "-b", "-S", port, path)
	return "gpsd://127.0.0.1:" + port
}

func TestHandoffThroughDireWolfGpsdAndRotctld(t *testing.T) {
	t.Parallel()
	modems := direwolfStart(t, 3, 9600, direwolfQuick...)
	rotctld := freePort(t)
	start(t, "rotctld", "-m", "1", "-T", "127.0.0.1", "-t", rotctld)
	dir := t.TempDir()
	output(t, rdrn, "keygen", filepath.Join(dir, "key"))
	daemon := func(program, callsign, devices string) *background {
		return start(t, "../bin/"+program, "--config", writeFile(t, dir, callsign+".toml", fmt.Sprintf(`callsign = %q
orderwire = { baud = 9600, key_file = "key", capture = "%[1]s.pcap" }
ncp.mycall_timer = "4s"
log.level = "debug"
%s`, callsign, devices)))
	}

	es1 := daemon("esd", "ES1", fmt.Sprintf("gps.device = %q\ntnc.device = 'tcp://%s'\nantenna.device = 'sim://'",
		startGPSD(t, geo.Point{Lat: 38.95, Lon: -95.29}), modems[0].KISS))
	es1.await("is elected master")
	es2 := daemon("esd", "ES2", fmt.Sprintf("gps.position = { lat = 38.95, lon = -95.25 }\ntnc.device = %q\nantenna.device = 'rotctld://127.0.0.1:%s'",
		modems[1].Pty, rotctld))
	es2.await("joins master ES1")
	rn1 := daemon("rnd", "RN1", fmt.Sprintf("gps = { position = { lat = 38.98, lon = -95.277 }, speed_mps = 25, heading_deg = 90 }\ntnc.device = 'tcp://%s'\nantenna.device = 'sim://'",
		modems[2].KISS))
	rn1.await("has a link to ES1")
	rn1.await("hands off from ES1 to ES2, as predicted")
	es2.await("for RN1, from the cache")
	es1.await("RN1 has left")

	var azimuth float64
	_, err := fmt.Sscan(output(t, "rotctl", "-m", "2", "-r", "127.0.0.1:"+rotctld, "p"), &azimuth)
	require.NoError(t, err)
	assert.InDelta(t, -19, azimuth, 8, "RN1 is north-north-west of ES2, and that is the short way")
	assertDissected(t, filepath.Join(dir, "ES1.pcap"))
}

func TestCallCommandAgainstDireWolf(t *testing.T) {
	t.Parallel()
	modems := direwolfStart(t, 2, 9600, direwolfQuick...)
	echo := direwolfRegister(t, modems[1], "ECHO", "KB0ABC")
	go func() {
		for {
			select {
			case <-t.Context().Done():
				return
			case m := <-echo.Messages:
				if m.Kind == 'D' {
					echo.Send('D', m.Data)
				}
			}
		}
	}()
	var text strings.Builder
	for i := range 2048 {
		text.WriteByte(byte(i * 7))
	}
	call := exec.CommandContext(t.Context(), rdrn, "call", "tcp://"+modems[0].KISS, "--from", "KB0ABC", "--to", "ECHO", "--baud", "9600", "--linger", "10s")
	call.Stdin = strings.NewReader(text.String())
	out, err := call.Output()
	require.NoError(t, err)
	assert.Equal(t, text.String(), string(out))
}
