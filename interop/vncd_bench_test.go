//go:build interop

package interop

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/stretchr/testify/require"

	"rdrn/internal/manager/netstate"
)

// footprint returns a process's resident megabytes, and the CPU seconds that it has used.
func footprint(b *testing.B, pid int) (megabytes, seconds float64) {
	b.Helper()
	// These are the numbers of the fields in proc(5), and the unit of its times.
	const (
		userTime       = 14
		systemTime     = 15
		residentPages  = 24
		ticksPerSecond = 100
	)
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	require.NoError(b, err)
	field := func(n int) float64 {
		v, _ := strconv.ParseFloat(strings.Fields(string(text))[n-1], 64)
		return v
	}
	megabytes = field(residentPages) * float64(os.Getpagesize()) / 1e6
	seconds = (field(userTime) + field(systemTime)) / ticksPerSecond
	return megabytes, seconds
}

// router answers any Get with an uptime and a Counter32 that soon wraps. It
// notes the longest time between two polls.
func router(conn net.PacketConn, rate float64, worstGap *atomic.Int64) {
	const wrapsAtS = 15
	began := time.Now()
	last := time.Time{}
	buf := make([]byte, 1500)
	for {
		n, from, err := conn.ReadFrom(buf)
		if err != nil {
			return
		}
		p, err := (&gosnmp.GoSNMP{Version: gosnmp.Version2c}).SnmpDecodePacket(buf[:n])
		if err != nil {
			continue
		}
		if gap := int64(time.Since(last)); !last.IsZero() && gap > worstGap.Load() {
			worstGap.Store(gap)
		}
		last = time.Now()
		p.PDUType = gosnmp.GetResponse
		up := last.Sub(began).Seconds()
		for i := range p.Variables {
			p.Variables[i].Type = gosnmp.Counter32
			p.Variables[i].Value = uint32(uint64(1<<32 + rate*(up-wrapsAtS)))
		}
		p.Variables[0].Type = gosnmp.TimeTicks
		p.Variables[0].Value = uint32(100 * up)
		if reply, err := p.MarshalMsg(); err == nil {
			_, _ = conn.WriteTo(reply, from)
		}
	}
}

// BenchmarkAgents has vncd watch two counters on each of 1,000 emulated agents
// and on 100 that never answer, with the period held at 2 s, for 30 s.
func BenchmarkAgents(b *testing.B) {
	const (
		agents = 1000
		silent = 100
		period = 2 * time.Second
		span   = 30 * time.Second
	)
	web := "127.0.0.1:" + freePort(b)
	cfg := fmt.Sprintf("http.listen = %q\npolling = { period = %q, max_period = %[2]q, budget_bps = 10e6 }\n", web, period)
	rate := func(i int) float64 { return 1e4 * float64(1+i) }
	var worstGap atomic.Int64
	for i := range agents + silent {
		conn, err := net.ListenPacket("udp", "127.0.0.1:0")
		require.NoError(b, err)
		b.Cleanup(func() { _ = conn.Close() })
		if i%11 != 0 { // one in eleven is silent
			go router(conn, rate(i), &worstGap)
		}
		cfg += fmt.Sprintf("[[agent]]\naddress = %q\ncommunity = 'c'\nwatch = [{ oid = 'ifInOctets.1' }, { oid = 'ifOutOctets.1' }]\n", conn.LocalAddr())
	}
	vncd := start(b, "../bin/vncd", "--config", writeFile(b, b.TempDir(), "vncd.toml", cfg))
	vncd.await("is running")
	time.Sleep(span)
	megabytes, seconds := footprint(b, vncd.pid)
	p := awaitState(b, "http://"+web+"/", "any state", func(netstate.State) bool { return true })
	right := 0
	for i, s := range p.Series {
		if n := len(s.Forecast); n > 0 && s.Forecast[n-1].Value > 0.95*rate(i/2) && s.Forecast[n-1].Value < 1.05*rate(i/2) {
			right++
		}
	}
	require.Equal(b, 2*agents, right, "counters whose forecast is within 5%")
	require.Len(b, p.Alarms, silent)
	b.ReportMetric(float64(right)/2, "agents-predicted")
	b.ReportMetric(time.Duration(worstGap.Load()-int64(period)).Seconds()*1000, "ms-worst-lateness")
	b.ReportMetric(100*seconds/span.Seconds(), "%-of-a-core")
	b.ReportMetric(megabytes, "MB")
	b.ReportMetric(0, "ns/op")
}

// badRequests returns requests that an agent must refuse: some with a wrong community, and
// some in v3 with a wrong key, user or engine. Each comes whole, damaged and cut short.
func badRequests(b *testing.B, n emulated, rng *rand.Rand) (datagrams [][]byte) {
	b.Helper()
	engine := output(b, "snmpget", append([]string{"-Oqvx"}, n.v3("1.3.6.1.6.3.10.2.1.1.0")...)...)
	var id []byte
	for _, octet := range regexp.MustCompile(`[0-9A-F]{2}`).FindAllString(engine, -1) {
		v, _ := strconv.ParseUint(octet, 16, 8)
		id = append(id, byte(v))
	}
	ask := []gosnmp.SnmpPDU{{Name: ".1.3.6.1.2.1.1.5.0", Type: gosnmp.Null}}
	for i := range 16 {
		user := n.V3.User
		engine := string(id)
		switch i % 4 {
		case 1:
			user = fmt.Sprint("stranger", i)
		case 2:
			engine = fmt.Sprint("another engine ", i)
		}
		client := &gosnmp.GoSNMP{Version: gosnmp.Version3, SecurityModel: gosnmp.UserSecurityModel, MsgFlags: gosnmp.AuthPriv | gosnmp.Reportable}
		keys := &gosnmp.UsmSecurityParameters{
			UserName: user, AuthoritativeEngineID: engine, AuthoritativeEngineBoots: 1,
			AuthenticationProtocol: gosnmp.SHA256, AuthenticationPassphrase: "not the password", PrivacyProtocol: gosnmp.AES, PrivacyPassphrase: "not the password",
		}
		require.NoError(b, keys.InitSecurityKeys())
		client.SecurityParameters = keys
		if i%4 == 3 {
			client = &gosnmp.GoSNMP{Version: gosnmp.Version2c, Community: fmt.Sprint("guess", i)}
		}
		whole, err := client.SnmpEncodePacket(gosnmp.GetRequest, ask, 0, 0)
		require.NoError(b, err)
		for range 64 {
			damaged := slices.Clone(whole)
			damaged[rng.IntN(len(damaged))] = byte(rng.Uint32())
			datagrams = append(datagrams, whole, damaged, whole[:rng.IntN(len(whole))])
		}
	}
	return datagrams
}

// BenchmarkFlood floods every agent of the demo with bad requests, as fast as
// loopback takes them, until its handoff. That must come when it does in a
// simulation, and no daemon's memory may grow after the first ten seconds.
func BenchmarkFlood(b *testing.B) {
	const (
		scenario = "../configs/demo.toml"
		settling = 10 * time.Second
		slackMB  = 4
	)
	run, nodes := startEmulation(b, scenario)
	var sent atomic.Int64
	var stop atomic.Bool
	var floods sync.WaitGroup
	for _, n := range nodes {
		datagrams := badRequests(b, n, rand.New(rand.NewPCG(1, 1)))
		conn, err := net.Dial("udp", n.SNMP)
		require.NoError(b, err)
		floods.Go(func() {
			defer conn.Close()
			for i := 0; !stop.Load() && b.Context().Err() == nil; i++ {
				_, _ = conn.Write(datagrams[i%len(datagrams)])
				sent.Add(1)
			}
		})
	}
	began := time.Now()
	time.Sleep(settling)
	before := make([]float64, len(nodes))
	for i, n := range nodes {
		before[i], _ = footprint(b, n.PID)
	}
	run.await("RN1 hands off")
	stop.Store(true)
	floods.Wait()
	rate := float64(sent.Load()) / time.Since(began).Seconds()
	growth := 0.0
	for i, n := range nodes {
		after, _ := footprint(b, n.PID)
		growth = max(growth, after-before[i])
	}
	clock := regexp.MustCompile(`(\d+):([\d.]+)  RN1 hands off`).FindStringSubmatch(run.stderr())
	at, _ := time.ParseDuration(clock[1] + "m" + clock[2] + "s")
	inSimulation := regexp.MustCompile(`"at_s": ([\d.]+)`).FindStringSubmatch(output(b, rdrn, "sim", scenario, "--json"))
	simulated, _ := strconv.ParseFloat(inSimulation[1], 64)
	require.InDelta(b, simulated, at.Seconds(), 1.5, "the handoff's time")
	require.Less(b, growth, float64(slackMB), "megabytes gained")
	b.ReportMetric(rate, "bad-requests/s")
	b.ReportMetric(growth, "MB-worst-growth")
	b.ReportMetric(at.Seconds()-simulated, "s-handoff-late")
	b.ReportMetric(0, "ns/op")
}
