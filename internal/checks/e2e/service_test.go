package e2e

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
	"rdrn/internal/service/agent"
	"rdrn/internal/service/status"
)

// deviceless is the configuration of a node that has no real device.
const deviceless = `callsign = "SOLO"
gps.position = { lat = 38.95, lon = -95.26 }
tnc.device = "sim://"
antenna.device = "sim://"
`

const manager = `node = [{ address = "127.0.0.1:9", community = "nobody" }]
`

// unit is a daemon that the test runs in the way that systemd would.
type unit struct {
	t      *testing.T
	cmd    *exec.Cmd
	dir    string
	file   string
	log    *bufio.Scanner
	socket *net.UnixConn
}

func newUnit(t *testing.T, name, text string) *unit {
	t.Helper()
	dir, err := os.MkdirTemp("", "unit") //nolint:usetesting // a socket's path must be short
	require.NoError(t, err)
	u := &unit{t: t, dir: dir, file: filepath.Join(dir, name+".toml")}
	u.socket, err = net.ListenUnixgram("unixgram", &net.UnixAddr{Name: filepath.Join(dir, "notify"), Net: "unixgram"})
	require.NoError(t, err)
	t.Cleanup(func() {
		_ = u.socket.Close()
		_ = os.RemoveAll(dir)
	})
	u.write(name+".toml", text)
	return u
}

func (u *unit) write(name, text string) {
	u.t.Helper()
	require.NoError(u.t, os.MkdirAll(filepath.Dir(filepath.Join(u.dir, name)), 0o700))
	require.NoError(u.t, os.WriteFile(filepath.Join(u.dir, name), []byte(text), 0o600))
}

// start runs the daemon, after a shell command, and waits until it is ready.
func (u *unit) start(before string) *unit {
	u.t.Helper()
	path := filepath.Join(bin, strings.TrimSuffix(filepath.Base(u.file), ".toml"))
	u.cmd = exec.CommandContext(u.t.Context(), "sh", "-c", before+"\n"+`exec "$0" --config "$1"`, path, u.file)
	u.cmd.Env = append(os.Environ(), "NOTIFY_SOCKET="+filepath.Join(u.dir, "notify"))
	u.log = follow(u.t, u.cmd, u.cmd.StderrPipe)
	assert.Contains(u.t, u.told("READY=1"), "\nSTATUS=is running")
	return u
}

// told returns the next notification that begins with some text.
func (u *unit) told(text string) string {
	u.t.Helper()
	require.NoError(u.t, u.socket.SetDeadline(time.Now().Add(time.Minute)))
	for buf := make([]byte, 4096); ; {
		n, err := u.socket.Read(buf)
		require.NoError(u.t, err, "waiting for %s", text)
		if message := string(buf[:n]); strings.HasPrefix(message, text) {
			return message
		}
	}
}

func (u *unit) says(text string) {
	u.t.Helper()
	awaitLine(u.t, u.cmd, u.log, text)
}

// reload returns the status that follows a SIGHUP.
func (u *unit) reload(text string) string {
	u.t.Helper()
	u.write(filepath.Base(u.file), text)
	require.NoError(u.t, u.cmd.Process.Signal(syscall.SIGHUP))
	u.told("RELOADING=1")
	return strings.TrimPrefix(u.told("READY=1"), "READY=1\nSTATUS=")
}

func freeAddress(t *testing.T, network string) string {
	t.Helper()
	if network == "udp" {
		conn, err := net.ListenPacket(network, "127.0.0.1:0")
		require.NoError(t, err)
		defer conn.Close()
		return conn.LocalAddr().String()
	}
	listener, err := net.Listen(network, "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// location asks an agent for its sysLocation, and returns also the client, which has learned its engine.
func location(t *testing.T, address, community string, user config.Credentials) (string, *gosnmp.GoSNMP) {
	t.Helper()
	client, err := agent.Client(address, community, user, 5*time.Second)
	require.NoError(t, err)
	require.NoError(t, client.Connect())
	defer client.Conn.Close()
	answer, err := client.Get([]string{"1.3.6.1.2.1.1.6.0"})
	require.NoError(t, err)
	return fmt.Sprintf("%s", answer.Variables[0].Value), client
}

func TestEachDaemonTellsSystemdOfItsLife(t *testing.T) {
	t.Parallel()
	for name, text := range map[string]string{
		"esd":  deviceless + "orderwire.unauthenticated = true",
		"rnd":  deviceless + "orderwire.unauthenticated = true",
		"vncd": manager + `http.listen = "127.0.0.1:0"`,
	} {
		u := newUnit(t, name, text).start("export WATCHDOG_USEC=300000 WATCHDOG_PID=$$")
		for range 3 {
			u.told("WATCHDOG=1")
		}
		require.NoError(t, u.cmd.Process.Signal(syscall.SIGTERM))
		u.told("STOPPING=1")
		u.says("has stopped")
		require.NoError(t, u.cmd.Wait())
	}
}

func TestANodeReloadsWhatItCanAndKeepsWhatItHad(t *testing.T) {
	t.Parallel()
	address := freeAddress(t, "udp")
	text := func(more string) string {
		return fmt.Sprintf("%sorderwire.key_file = \"network.key\"\nsnmp.community = \"secret\"\n%s", deviceless, more)
	}
	listen := fmt.Sprintf("snmp.listen = %q\n", address)
	u := newUnit(t, "esd", text(listen+`snmp.location = "hill"`))
	u.write("network.key", string(config.NewKey(time.Time{})))
	u.start("")
	state := func() (time.Duration, string) {
		s, err := status.Read(status.Find(u.file)[0])
		require.NoError(t, err)
		place, _ := location(t, address, "secret", config.Credentials{})
		return s.Lookahead, place
	}

	good := listen + "snmp.location = \"ridge\"\nvnc.lookahead = \"45s\"\nlog.format = \"json\"\n"
	assert.Equal(t, "has read its configuration again", u.reload(text(good)))
	u.says(`"msg":"has read its configuration again"`)

	assert.Equal(t, "keeps its old configuration", u.reload(text(listen+"vnc.lookahead = \"20s\"\nvnc.stepp = 1")))
	u.says("esd.toml:9: vnc.stepp: unknown key")
	taken, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()
	assert.Equal(t, "keeps its old configuration", u.reload(text(fmt.Sprintf("snmp.listen = %q\nvnc.lookahead = \"20s\"", taken.LocalAddr()))))
	lookahead, place := state()
	assert.Equal(t, []any{45 * time.Second, "ridge"}, []any{lookahead, place})

	// A reload can change the hooks, but the other changes must wait for a restart.
	outcome := u.reload(text(good + "beam.width_deg = 20\nvnc.enabled = false\ntnc.tx_delay = \"0s\"\nhooks.commit = [\"true\"]"))
	assert.Equal(t, "has read its configuration again, but needs a restart for beam.width_deg, tnc.tx_delay, vnc.enabled", outcome)
	stop(t, u.cmd)
}

func TestTheManagerReloadsItsTargetsAndItsMap(t *testing.T) {
	t.Parallel()
	first := freeAddress(t, "tcp")
	second := freeAddress(t, "tcp")
	page := func(address string) string {
		response, err := http.Get("http://" + address + "/metrics")
		if err != nil {
			return "none"
		}
		defer response.Body.Close()
		var text strings.Builder
		_, _ = bufio.NewReader(response.Body).WriteTo(&text)
		return text.String()
	}
	u := newUnit(t, "vncd", manager+fmt.Sprintf("http.listen = %q", first)).start("")
	assert.Contains(t, page(first), "127.0.0.1:9")

	changed := `node = [{ name = "newcomer", address = "127.0.0.1:7", community = "nobody" }]` + "\n"
	assert.Equal(t, "has read its configuration again, but needs a restart for name", u.reload(changed+fmt.Sprintf("name = \"other\"\nhttp.listen = %q", second)))
	assert.Equal(t, "none", page(first))
	assert.Contains(t, page(second), "newcomer")

	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()
	assert.Equal(t, "keeps its old configuration", u.reload(manager+fmt.Sprintf("http.listen = %q", taken.Addr())))
	assert.Contains(t, page(second), "newcomer")
	stop(t, u.cmd)
}

func TestKeysComeAsCredentials(t *testing.T) {
	t.Parallel()
	address := freeAddress(t, "udp")
	u := newUnit(t, "rnd", deviceless+fmt.Sprintf(`orderwire.key_file = "network.key"
snmp = { listen = %q, location = "truck", user = [{ name = "op", auth_password_file = "secrets/auth", priv_password_file = "secrets/priv" }] }`, address))
	out, err := program(t, "rnd", "--config", u.file, "--check").CombinedOutput()
	require.Error(t, err)
	assert.Regexp(t, `(?s)network.key: no such file.*auth_password_file: .*secrets/auth: no such file`, string(out))

	u.write("given/network.key", string(config.NewKey(time.Time{})))
	u.write("given/secrets_auth", "auth-secret\r\n")
	u.write("given/secrets_priv", "priv-secret")
	u.start("export CREDENTIALS_DIRECTORY=" + filepath.Join(u.dir, "given"))
	place, _ := location(t, address, "", config.Credentials{Name: "op", AuthPassword: "auth-secret", PrivPassword: "priv-secret"})
	assert.Equal(t, "truck", place)
	stop(t, u.cmd)
}

// An engine ID and count of boots that came twice would let recorded SNMP requests be replayed.
func TestADaemonStartsAfterAKillAFullDiskOrDamage(t *testing.T) {
	t.Parallel()
	address := freeAddress(t, "udp")
	user := config.Credentials{Name: "op", AuthPassword: "auth-secret"}
	u := newUnit(t, "rnd", deviceless+fmt.Sprintf("orderwire.unauthenticated = true\nsnmp = { listen = %q, user = [{ name = \"op\", auth_password = \"auth-secret\" }] }", address))
	seen := map[string]bool{}
	life := func(before string, says ...string) (id string, boots uint32) {
		u.start(before)
		for _, text := range says {
			u.says(text)
		}
		_, client := location(t, address, "", user)
		engine := client.SecurityParameters.(*gosnmp.UsmSecurityParameters)
		id = engine.AuthoritativeEngineID
		boots = engine.AuthoritativeEngineBoots
		require.False(t, seen[fmt.Sprint(id, boots)])
		seen[fmt.Sprint(id, boots)] = true
		require.NoError(t, u.cmd.Process.Kill())
		require.Error(t, u.cmd.Wait())
		return id, boots
	}
	first, _ := life("")
	u.write(".SOLO.engine.new-1", "left by a kill")
	id, boots := life("", "its last run was killed or crashed")
	assert.Equal(t, []any{first, uint32(2)}, []any{id, boots})
	assert.NoFileExists(t, filepath.Join(u.dir, ".SOLO.engine.new-1"))

	for range 2 {
		life("ulimit -f 0", "cannot store its SNMP engine file")
	}
	id, boots = life("")
	assert.Equal(t, []any{first, uint32(3)}, []any{id, boots}, "a full disk harms no file")

	u.write("SOLO.engine", "rdrn snmp engine 1\nid 80")
	u.write("SOLO.routes", "RDRNROUT\x00\x01garbage garbage")
	life("", "starts with no routes", "cannot use its SNMP engine file")
	assert.FileExists(t, filepath.Join(u.dir, "SOLO.routes.bad"))
	assert.FileExists(t, filepath.Join(u.dir, "SOLO.engine.bad"))
}

// systemd tries again every 2 s, for as long as the fault lasts.
func TestAStartThatFailsWritesNothing(t *testing.T) {
	t.Parallel()
	udp, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer udp.Close()
	tcp, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer tcp.Close()
	snmp := fmt.Sprintf("snmp = { listen = %q, user = [{ name = 'op', auth_password = 'auth-secret' }] }\n", freeAddress(t, "udp"))
	for name, text := range map[string]string{
		"esd":  deviceless + fmt.Sprintf("orderwire.unauthenticated = true\ndata = { address = '10.1.0.1/24', listen = %q, radio = '127.0.0.1:9' }", udp.LocalAddr()),
		"vncd": manager + fmt.Sprintf("http.listen = %q", tcp.Addr()),
	} {
		u := newUnit(t, name, snmp+text)
		said, err := exec.CommandContext(t.Context(), filepath.Join(bin, name), "--config", u.file).CombinedOutput()
		require.Error(t, err)
		assert.Contains(t, string(said), "address already in use")
		written, _ := filepath.Glob(filepath.Join(u.dir, "*.engine"))
		assert.Empty(t, written, name)
	}
}
