package agent

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"rdrn/internal/config"
	"rdrn/mib"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	community = "community-secret"
	sysName   = ".1.3.6.1.2.1.1.5.0"
	patience  = 20 * time.Second
)

var operator = config.Credentials{Name: "operator", AuthPassword: "auth-secret", PrivPassword: "priv-secret"}

// node is the subject that an agent serves, and also collects the agent's log.
type node struct {
	mu    sync.Mutex
	state mib.Snapshot
	log   bytes.Buffer
}

func (n *node) Snapshot() mib.Snapshot {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.state
}

func (n *node) Tune(s mib.Settings) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.state.Lookahead = s.Lookahead
	return nil
}

func (n *node) Write(line []byte) (int, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.log.Write(line)
}

func (n *node) logged() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.log.String()
}

func (n *node) logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(n, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

func start(t *testing.T, cfg config.SNMP, engineFile string) (*server, *node) {
	t.Helper()
	n := &node{state: mib.Snapshot{Callsign: "ES1"}}
	s, err := startServer(cfg, engineFile, n, n.logger())
	require.NoError(t, err)
	t.Cleanup(func() {
		s.close()
		assert.NotContains(t, n.logged(), "secret")
	})
	return s, n
}

func connect(t *testing.T, address string, user config.Credentials) *gosnmp.GoSNMP {
	t.Helper()
	c, err := Client(address, community, user, patience)
	require.NoError(t, err)
	require.NoError(t, c.Connect())
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func receiver(t *testing.T) net.PacketConn {
	t.Helper()
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func expect(t *testing.T, conn net.PacketConn, text string) {
	t.Helper()
	buf := make([]byte, 2048)
	n, _, err := conn.ReadFrom(buf)
	require.NoError(t, err)
	assert.Contains(t, string(buf[:n]), text)
}

func TestOffAndV2cKeepNoFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "engine")
	off, _ := start(t, config.SNMP{Listen: "127.0.0.1:0"}, file)
	off.notify(mib.Event{Kind: mib.DeviceDown})
	assert.Nil(t, off.socket)

	s, n := start(t, config.SNMP{Listen: "127.0.0.1:0", Community: community}, file)
	_, err := startServer(config.SNMP{Listen: s.socket.LocalAddr().String(), Users: []config.User{{Credentials: operator}}}, file, n, n.logger())
	require.ErrorContains(t, err, "change snmp.listen")
	assert.NoFileExists(t, file)
}

func TestSetsAreLoggedAndClientsOutliveARestart(t *testing.T) {
	file := filepath.Join(t.TempDir(), "engine")
	cfg := config.SNMP{Listen: "127.0.0.1:0", Community: community, Users: []config.User{{Credentials: operator, Write: true}}}
	s, n := start(t, cfg, file)
	cfg.Listen = s.socket.LocalAddr().String()
	client := connect(t, cfg.Listen, operator)
	set := []gosnmp.SnmpPDU{{Name: ".1.3.6.1.3.75.10.1.1.8.0", Type: gosnmp.Gauge32, Value: uint32(9000)}}
	for _, c := range []*gosnmp.GoSNMP{client, connect(t, cfg.Listen, config.Credentials{})} {
		_, err := c.Set(set)
		require.NoError(t, err)
	}
	assert.Regexp(t, `takes an SNMP Set" from=127.0.0.1:\d+ user=operator lookahead="0s -> 9s"\n.*refuses an SNMP Set`, n.logged())

	s.close()
	start(t, cfg, file)
	reply, err := client.Get([]string{".1.3.6.1.6.3.10.2.1.2.0"})
	require.NoError(t, err)
	assert.Equal(t, 2, reply.Variables[0].Value)
}

// A connected client hears only the address that it asked.
func TestRepliesComeFromTheAddressAsked(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has all of 127/8")
	}
	hosts := []string{"127.0.0.1", "127.0.0.2", "127.9.9.9"}
	if conn, err := net.ListenPacket("udp", "[::1]:0"); err == nil {
		hosts = append(hosts, "[::1]")
		require.NoError(t, conn.Close())
	}
	s, _ := start(t, config.SNMP{Listen: "0.0.0.0:0", Community: community}, "")
	for _, host := range hosts {
		reply, err := connect(t, fmt.Sprint(host, ":", s.socket.LocalAddr().(*net.UDPAddr).Port), config.Credentials{}).Get([]string{sysName})
		require.NoError(t, err, host)
		assert.Equal(t, []byte("ES1"), reply.Variables[0].Value)
	}
}

func TestTheLastTrapIsSentOnClose(t *testing.T) {
	to := receiver(t)
	s, _ := start(t, config.SNMP{Traps: []config.Trap{{Address: to.LocalAddr().String(), Community: community}}}, "")
	s.notify(mib.Event{Kind: mib.DeviceDown, Text: "last words"})
	s.close()
	s.notify(mib.Event{Kind: mib.DeviceDown})
	expect(t, to, "last words")
}

func TestASlowNameServerDelaysNothingElse(t *testing.T) {
	n := &node{}
	to := receiver(t)
	ctx, stop := context.WithCancel(t.Context())
	s := &server{stop: stop}
	defer s.close()
	for _, address := range []string{"slow.invalid", strings.Replace(to.LocalAddr().String(), "127.0.0.1", "quick.invalid", 1)} {
		target, err := newTarget(config.Trap{Address: address, Community: community}, nil, n.logger())
		require.NoError(t, err)
		target.lookUp = func(ctx context.Context, host string) ([]net.IPAddr, error) {
			if host == "slow.invalid" {
				<-ctx.Done()
				return nil, ctx.Err()
			}
			return []net.IPAddr{{IP: net.IPv6loopback}, {IP: net.IPv4(127, 0, 0, 1)}}, nil
		}
		s.targets = append(s.targets, target)
		s.running.Go(func() { target.run(ctx, n) })
	}
	const events = maxEvents + 100
	for i := range events {
		s.notify(mib.Event{Kind: mib.DeviceDown, Text: fmt.Sprint("event ", i)})
		expect(t, to, fmt.Sprint("event ", i))
	}
	s.close()
	var lost uint64
	for _, d := range (withDrops{n, s.targets}).Snapshot().Drops {
		lost += d.Count
	}
	assert.Equal(t, uint64(events), lost, "each is counted once")
}

func TestTroubleIsLoggedOnceAndAnOldAddressServes(t *testing.T) {
	n := &node{}
	to := receiver(t)
	target, err := newTarget(config.Trap{Address: strings.Replace(to.LocalAddr().String(), "127.0.0.1", "nms.invalid", 1), Community: community}, nil, n.logger())
	require.NoError(t, err)
	defer target.hangUp()
	for i, found := range [][]net.IPAddr{nil, nil, {{IP: net.IPv4(127, 0, 0, 1)}}, nil} {
		target.redial = time.Time{}
		target.lookUp = func(context.Context, string) ([]net.IPAddr, error) { return found, nil }
		target.notifier.Notify(time.Now(), "ES1", 0, mib.Event{Kind: mib.DeviceDown, Text: fmt.Sprint("event ", i)})
		target.flush(t.Context())
	}
	expect(t, to, "event 2")
	expect(t, to, "event 3")
	assert.Regexp(t, `^.*cannot notify.*nms.invalid.*\n.*notifies an SNMP receiver again.*\n$`, n.logged())
}
