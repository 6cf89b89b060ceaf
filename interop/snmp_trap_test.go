//go:build interop

package interop

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
	"rdrn/mib"
)

// snmptrapd runs with the example configuration, filled in as its comments say.
func snmptrapd(t *testing.T, address string, u config.Credentials) *background {
	t.Helper()
	example, err := os.ReadFile("../configs/snmptrapd.conf")
	require.NoError(t, err)
	words := []string{
		"# createUser", "createUser", "# authCommunity", "authCommunity", "127.0.0.1:1162", address, "COMMUNITY", snmpCommunity,
		"ENGINE-ID", "0x" + snmpEngineID, "operator", u.Name, "SHA-256", snmpName(u.Auth), "AUTH-PASSWORD", u.AuthPassword,
	}
	if u.Priv == "" {
		words = append(words, ` AES "PRIV-PASSWORD"`, "", " priv\n", " auth\n")
	} else {
		words = append(words, "AES", snmpName(u.Priv), "PRIV-PASSWORD", u.PrivPassword)
	}
	dir := t.TempDir()
	conf := writeFile(t, dir, "example.conf", strings.NewReplacer(words...).Replace(string(example)))
	receiver := start(t, "env", "SNMP_PERSISTENT_DIR="+dir, "snmptrapd", "-f", "-Le", "-C", "-c", conf, "-M", baseMIBs+":../mib", "-m", "RDRN-MIB:SNMPv2-MIB")
	receiver.await("NET-SNMP version")
	return receiver
}

func snmpEvent(number uint32) mib.Event {
	return mib.Event{
		Number: number, Kind: mib.HandoffPredicted, Subject: "RN1", From: "ES1", To: "ES2", Probability: 0.9,
		Time: time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC), Text: fmt.Sprint("event ", number),
	}
}

func TestSnmptrapdReceivesTrapsAndInforms(t *testing.T) {
	t.Parallel()
	check := func(t *testing.T, user config.User, to config.Trap) {
		t.Helper()
		to.Address = snmpFreeAddress(t)
		receiver := snmptrapd(t, to.Address, user.Credentials)
		a := snmpStart(t, []config.User{user}, to)
		// The second inform goes only once the first is acknowledged.
		a.Notify(snmpEvent(1))
		a.Notify(snmpEvent(2))
		receiver.await("event 2")
		assert.Equal(t, 1, strings.Count(receiver.stderr(), "event 1"))
		assert.Regexp(t, `snmpTrapOID.0 = rdrnHandoffPredicted \| sysName.0 = ES1 \| .* = RN1 \| .* = ES2 \| .* = 2026-01-01T12:00:00.000Z \| .* = 900`, receiver.stderr())
	}
	for _, inform := range []bool{false, true} {
		t.Run(fmt.Sprint("v2c inform=", inform), func(t *testing.T) {
			check(t, snmpUsers()[0], config.Trap{Community: snmpCommunity, Inform: inform})
		})
		for _, u := range snmpUsers() {
			t.Run(fmt.Sprint(u.Name, " inform=", inform), func(t *testing.T) { check(t, u, config.Trap{User: u.Name, Inform: inform}) })
		}
	}
}

func TestInformsOutlastAnSnmptrapdThatIsReplaced(t *testing.T) {
	t.Parallel()
	user := snmpUsers()[1]
	address := snmpFreeAddress(t)
	a := snmpStart(t, []config.User{user}, config.Trap{Address: address, User: user.Name, Inform: true})
	// Each snmptrapd has a different engine ID, and starts only after its event has been sent.
	for number := range uint32(2) {
		t.Run(fmt.Sprint(number), func(t *testing.T) {
			a.Notify(snmpEvent(number))
			snmptrapd(t, address, user.Credentials).await(snmpEvent(number).Text)
		})
	}
}
