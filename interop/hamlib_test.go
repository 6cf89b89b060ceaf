//go:build interop

package interop

import (
	"fmt"
	"io"
	"os"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/drivers/rotator"
)

func openPty(t *testing.T) (device *os.File, path string) {
	t.Helper()
	device, port, err := pty.Open()
	require.NoError(t, err)
	t.Cleanup(func() {
		_ = device.Close()
		_ = port.Close()
	})
	return device, port.Name()
}

func TestRotctlDrivesOurGS232(t *testing.T) {
	for model, protocol := range map[string]rotator.Protocol{"601": rotator.GS232A, "603": rotator.GS232B} {
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			simulator, err := rotator.NewSimulator(rotator.Config{Protocol: protocol, SlewDegS: 100})
			require.NoError(t, err)
			device, path := openPty(t)
			go func(line io.ReadWriter) {
				buf := make([]byte, 256)
				for {
					n, err := line.Read(buf)
					if err != nil {
						return
					}
					_, _ = line.Write(simulator.Input(time.Now(), buf[:n]))
				}
			}(device)
			out := output(t, "rotctl", "-m", model, "-r", path, "p", "P", "135", "10", "pause", "2", "p", "S")
			var before, after [2]float64
			_, err = fmt.Sscan(out, &before[0], &before[1], &after[0], &after[1])
			require.NoError(t, err, out)
			assert.Equal(t, [][2]float64{{0, 0}, {135, 10}}, [][2]float64{before, after})
		})
	}
}
