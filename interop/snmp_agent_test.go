//go:build interop

package interop

import (
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
	"rdrn/internal/service/agent"
	"rdrn/mib"
)

const (
	snmpEngineID  = "8000000004455331"
	snmpCommunity = "hard-to-guess"
	snmpModules   = "SNMPv2-MIB:SNMP-FRAMEWORK-MIB:SNMP-MPD-MIB:SNMP-TARGET-MIB:SNMP-USER-BASED-SM-MIB:RDRN-MIB"
)

// snmpSubject is a switch that stands still, with some peers.
type snmpSubject struct {
	mu    sync.Mutex
	state mib.Snapshot
}

func (s *snmpSubject) Snapshot() mib.Snapshot {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

func (s *snmpSubject) Tune(to mib.Settings) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.state.Lookahead = to.Lookahead
	s.state.Tolerance = to.Tolerance
	s.state.UpdatePeriod = to.UpdatePeriod
	s.state.AdminDown = to.AdminDown
	s.state.Uptime++
	return nil
}

// snmpUsers returns a user who may write for every pair of hash and cipher, and one who
// may only read for every hash with no cipher.
func snmpUsers() (users []config.User) {
	for _, auth := range []string{"sha224", "sha256", "sha384", "sha512"} {
		users = append(users, config.User{Credentials: config.Credentials{Name: auth, Auth: auth, AuthPassword: "auth secret"}})
		for _, priv := range []string{"aes128", "aes192", "aes256"} {
			users = append(users, config.User{Write: true, Credentials: config.Credentials{
				Name: auth + priv, Auth: auth, AuthPassword: "auth secret", Priv: priv, PrivPassword: "priv secret",
			}})
		}
	}
	return users
}

// snmpName spells a hash or cipher as net-snmp does.
func snmpName(ours string) string {
	return strings.TrimSuffix(strings.ToUpper(ours[:3])+"-"+ours[3:], "-128")
}

func snmpArgs(u config.Credentials) []string {
	args := []string{"-v3", "-u", u.Name, "-a", snmpName(u.Auth), "-A", u.AuthPassword}
	if u.Priv == "" {
		return append(args, "-l", "authNoPriv")
	}
	return append(args, "-l", "authPriv", "-x", snmpName(u.Priv), "-X", u.PrivPassword)
}

func snmpFreeAddress(tb testing.TB) string {
	tb.Helper()
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(tb, err)
	defer conn.Close()
	return conn.LocalAddr().String()
}

// snmpAgent is our agent, in this process.
type snmpAgent struct {
	*agent.Keeper
	tb           testing.TB
	address, dir string
	subject      *snmpSubject
}

func snmpStart(tb testing.TB, users []config.User, traps ...config.Trap) *snmpAgent {
	tb.Helper()
	a := &snmpAgent{tb: tb, address: snmpFreeAddress(tb), dir: tb.TempDir(), subject: &snmpSubject{state: mib.Snapshot{
		Callsign: "ES1", Role: "switch", State: "master", Uptime: time.Minute,
		Lookahead: 30 * time.Second, Tolerance: 1.5, UpdatePeriod: 5 * time.Second, Protocol: &mib.Protocol{BeamWidthDeg: 10},
	}}}
	for i := range 20 {
		a.subject.state.Peers = append(a.subject.state.Peers, mib.Peer{Callsign: fmt.Sprint("RN", i), Role: "remote", Position: mib.Position{Lat: 38.9, Lon: -95.2}})
	}
	var err error
	cfg := config.SNMP{Listen: a.address, Community: snmpCommunity, EngineID: snmpEngineID, Users: users, Traps: traps}
	a.Keeper, err = agent.Start(cfg, filepath.Join(a.dir, "engine"), a.subject, slog.New(slog.NewTextHandler(tb.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})))
	require.NoError(tb, err)
	tb.Cleanup(a.Close)
	return a
}

// run runs one of net-snmp's tools on the agent, and returns all that it says.
func (a *snmpAgent) run(tool string, as []string, args ...string) (string, error) {
	cmd := exec.CommandContext(a.tb.Context(), tool, as...)
	cmd.Args = append(cmd.Args, "-M", baseMIBs+":../mib", "-m", snmpModules, a.address)
	cmd.Args = append(cmd.Args, args...)
	cmd.Env = append(os.Environ(), "SNMP_PERSISTENT_DIR="+a.dir, "SNMPCONFPATH="+a.dir)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (a *snmpAgent) must(tool string, as []string, args ...string) string {
	a.tb.Helper()
	out, err := a.run(tool, as, args...)
	require.NoError(a.tb, err, "%s %v %v\n%s", tool, as, args, out)
	return out
}

func TestNetSNMPWalksAndSetsWithEveryHashAndCipher(t *testing.T) {
	t.Parallel()
	a := snmpStart(t, snmpUsers())
	v2c := []string{"-v2c", "-c", snmpCommunity}
	all := a.must("snmpwalk", v2c, ".1")
	assert.NotContains(t, all, "Wrong Type")
	for _, line := range []string{"snmpEngineID.0 = Hex-STRING: 80 00 00 00 04 45 53 31", "snmpInvalidMsgs.0", "snmpUnknownContexts.0", "usmStatsDecryptionErrors.0"} {
		assert.Contains(t, all, line)
	}
	peers := a.must("snmpwalk", v2c, "rdrnPeerTable")
	require.Greater(t, strings.Count(peers, "\n"), 100)

	for i, u := range snmpUsers() {
		as := snmpArgs(u.Credentials)
		assert.Equal(t, peers, a.must("snmpwalk", as, "rdrnPeerTable"), u.Name)
		assert.Equal(t, peers, a.must("snmpbulkwalk", append(as, "-Cr1000"), "rdrnPeerTable"), u.Name)
		out, err := a.run("snmpset", as, "rdrnNodeLookahead.0", "=", fmt.Sprint(1000*(i+1)), "rdrnNodeAdminState.0", "=", "down")
		if u.Write {
			require.NoError(t, err, out)
			assert.Equal(t, time.Duration(i+1)*time.Second, a.subject.Snapshot().Lookahead)
			assert.Contains(t, a.must("snmpget", as, "rdrnNodeAdminState.0"), "down(2)")
		} else {
			assert.Contains(t, out, "noAccess")
		}
	}
}

func TestNetSNMPIsToldWhatIsWrong(t *testing.T) {
	t.Parallel()
	user := snmpUsers()[1]
	a := snmpStart(t, []config.User{user})
	with := func(args ...string) []string { return append(snmpArgs(user.Credentials), args...) }
	for want, as := range map[string][]string{
		"Authentication failure":     with("-A", "not the secret"),
		"Unknown user name":          with("-u", "stranger"),
		"Unsupported security level": with("-l", "authNoPriv"),
		"Decryption error":           with("-X", "not the secret"),
		"Bad context":                with("-n", "other"),
		"Timeout":                    {"-v1", "-c", snmpCommunity, "-r0"},
	} {
		out, err := a.run("snmpget", as, "sysName.0")
		require.Error(t, err, want)
		assert.Contains(t, out, want)
	}
	assert.Contains(t, a.must("snmpget", with("-e", snmpEngineID, "-Z", "1,9999"), "sysName.0"), "ES1", "it learns our time from the Report")

	before := a.subject.Snapshot()
	for want, bad := range map[string][]string{
		"notWritable":       {"sysName.0", "s", "x"},
		"wrongType":         {"rdrnNodeTolerance.0", "a", "192.0.2.1"},
		"wrongValue":        {"rdrnNodeAdminState.0", "i", "-3"},
		"noCreation":        {"rdrnNodeTolerance.1", "u", "100"},
		"inconsistentValue": {"rdrnNodeTolerance.0", "u", "501"},
	} {
		out, _ := a.run("snmpset", with("-Ir"), append([]string{"rdrnNodeLookahead.0", "u", "9000"}, bad...)...)
		assert.Regexp(t, `(?s)Reason: `+want+`.*Failed object: \S+::`+bad[0], out)
	}
	out, _ := a.run("snmpset", []string{"-v2c", "-c", snmpCommunity}, "rdrnNodeLookahead.0", "u", "9000")
	assert.Contains(t, out, "noAccess")
	assert.Equal(t, before, a.subject.Snapshot())
}

// A retry must not be taken for a replay.
func TestNetSNMPRetriesASetWhoseReplyWasLost(t *testing.T) {
	t.Parallel()
	user := snmpUsers()[1]
	a := snmpStart(t, []config.User{user})
	far, err := net.Dial("udp", a.address)
	require.NoError(t, err)
	defer far.Close()
	near, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer near.Close()
	go func() {
		const lost = 1 // reply 0 answers the discovery, and reply 1 the first Set
		buf := make([]byte, 2048)
		for i := 0; ; i++ {
			n, manager, err := near.ReadFrom(buf)
			if err != nil {
				return
			}
			_, _ = far.Write(buf[:n])
			n, err = far.Read(buf)
			if err == nil && i != lost {
				_, _ = near.WriteTo(buf[:n], manager)
			}
		}
	}()
	a.address = near.LocalAddr().String()
	assert.Contains(t, a.must("snmpset", append(snmpArgs(user.Credentials), "-r1"), "rdrnNodeLookahead.0", "u", "9000"), "9000")
	assert.Equal(t, time.Minute+2, a.subject.Snapshot().Uptime, "both tries were served")
}
