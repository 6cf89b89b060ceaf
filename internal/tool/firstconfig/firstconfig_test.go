package firstconfig

import (
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
)

var update = flag.Bool("update", false, "rewrite the examples in configs")

func TestTheExamplesAreWhatInitWouldWrite(t *testing.T) {
	for role, callsign := range map[config.Role]string{config.Switch: "ES1", config.Remote: "RN1"} {
		text, err := Node{
			Role: role, Callsign: callsign, Baud: config.DefaultBaud,
			GPS: "serial:///dev/ttyACM0", TNC: "serial:///dev/ttyUSB0?baud=38400", Antenna: "serial:///dev/ttyUSB1?baud=115200",
		}.Text()
		require.NoError(t, err)
		path := "../../../configs/" + role.Daemon() + ".toml"
		if *update {
			require.NoError(t, os.WriteFile(path, text, 0o644))
		}
		example, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Equal(t, string(text), string(example), "run this test with -update")
	}
}

func TestPortsAreFoundByTheirLastingNamesAndStayText(t *testing.T) {
	dev := t.TempDir()
	byID := filepath.Join(dev, "serial", "by-id")
	require.NoError(t, os.MkdirAll(byID, 0o700))
	for _, name := range []string{"ttyACM0", "ttyUSB0", "ttyUSB1", "ttyAMA0", "tty1"} {
		require.NoError(t, os.WriteFile(filepath.Join(dev, name), nil, 0o600))
	}
	const (
		receiver = "usb-u-blox_7-if00"
		hostile  = "usb-TNC\"\n[hooks]\\-é"
	)
	for name, target := range map[string]string{receiver: "ttyACM0", hostile: "ttyUSB0", "usb-gone": "ttyUSB7"} {
		require.NoError(t, os.Symlink("../../"+target, filepath.Join(byID, name)))
	}
	n := Node{Role: config.Remote, Callsign: "RN1", Baud: 1200, Antenna: config.Simulated, Ports: Ports(dev)}
	assert.Equal(t, []string{filepath.Join(byID, hostile), filepath.Join(byID, receiver), filepath.Join(dev, "ttyUSB1"), filepath.Join(dev, "ttyAMA0")}, n.Ports)

	n.GPS, n.TNC = Guess(n.Ports)
	text, err := n.Text()
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dev, "rnd.toml"), text, 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dev, "network.key"), config.NewKey(time.Time{}), 0o600))
	cfg, err := config.Load(filepath.Join(dev, "rnd.toml"))
	require.NoError(t, err)
	assert.Equal(t, n.Ports[:2], []string{cfg.TNC.Port.Path, cfg.GPS.Port.Path})

	gps, tnc := Guess([]string{"/dev/a-gps", "/dev/b-gps", "/dev/ttyUSB0"})
	assert.Equal(t, []string{NoGPS, NoTNC}, []string{gps, tnc})
}
