//go:build interop

package interop

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
	"rdrn/internal/service/agent"
)

// BenchmarkVarbinds has one gosnmp client ask our agent and a real snmpd in turn,
// over loopback, one request at a time. Both are asked for the same objects, which
// both keep in memory: sysUpTime, or ten rounds of a walk from three places.
// Our agent shares the client's process, which spares it some context switches.
func BenchmarkVarbinds(b *testing.B) {
	const repetitions = 10
	user := config.Credentials{Name: "operator", Auth: "sha256", AuthPassword: "auth-secret", Priv: "aes128", PrivPassword: "priv-secret"}
	dir := b.TempDir()
	theirs := snmpFreeAddress(b)
	conf := writeFile(b, dir, "agent.conf", fmt.Sprintf("rocommunity %s 127.0.0.1\ncreateUser operator SHA-256 auth-secret AES priv-secret\nrouser operator priv\n", snmpCommunity))
	start(b, "env", "SNMP_PERSISTENT_DIR="+dir, "snmpd", "-f", "-Le", "-C", "-c", conf, "-I", "-smux", "-m", "", "--dontLogTCPWrappersConnects=1", "udp:"+theirs).await("NET-SNMP version")
	agents := []struct{ name, address string }{{"rdrn", snmpStart(b, []config.User{{Credentials: user}}).address}, {"snmpd", theirs}}

	for _, name := range []string{"v2c/get", "v2c/bulk", "v3/get", "v3/bulk"} {
		var as config.Credentials
		if strings.HasPrefix(name, "v3") {
			as = user
		}
		ask := func(c *gosnmp.GoSNMP) (*gosnmp.SnmpPacket, error) { return c.Get([]string{".1.3.6.1.2.1.1.3.0"}) }
		want := 1
		if strings.HasSuffix(name, "bulk") {
			from := []string{".1.3.6.1.2.1.1", ".1.3.6.1.2.1.11", ".1.3.6.1.6.3.10"}
			want = repetitions * len(from)
			ask = func(c *gosnmp.GoSNMP) (*gosnmp.SnmpPacket, error) { return c.GetBulk(from, 0, repetitions) }
		}
		b.Run(name, func(b *testing.B) {
			clients := make([]*gosnmp.GoSNMP, len(agents))
			spent := make([]time.Duration, len(agents))
			for i, a := range agents {
				var err error
				clients[i], err = agent.Client(a.address, snmpCommunity, as, 5*time.Second)
				require.NoError(b, err)
				require.NoError(b, clients[i].Connect())
				defer clients[i].Close()
				_, err = ask(clients[i]) // discovery is not timed
				require.NoError(b, err)
			}
			// The agents take short turns, so that any other load on the machine falls on both.
			const (
				turns = 100
				turn  = 100
			)
			for range b.N * turns {
				for i, c := range clients {
					began := time.Now()
					for range turn {
						reply, err := ask(c)
						if err != nil || len(reply.Variables) != want || reply.Variables[want-1].Value == nil {
							b.Fatalf("%s: %v, %v", agents[i].name, reply, err)
						}
					}
					spent[i] += time.Since(began)
				}
			}
			for i, a := range agents {
				b.ReportMetric(float64(b.N*turns*turn*want)/spent[i].Seconds(), a.name+"-varbinds/s")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
