package mib

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	lookahead        = ".1.3.6.1.3.75.10.1.1.8.0"
	nodeTolerance    = ".1.3.6.1.3.75.10.1.1.9.0"
	updatePeriod     = ".1.3.6.1.3.75.10.1.1.10.0"
	adminState       = ".1.3.6.1.3.75.10.1.1.11.0"
	managerTolerance = ".1.3.6.1.3.75.10.3.1.1.1.0"
)

func gaugeAt(name string, n uint) gosnmp.SnmpPDU {
	return gosnmp.SnmpPDU{Name: name, Type: gosnmp.Gauge32, Value: n}
}

func integerAt(name string, n int) gosnmp.SnmpPDU {
	return gosnmp.SnmpPDU{Name: name, Type: gosnmp.Integer, Value: n}
}

func sets(variables ...gosnmp.SnmpPDU) edit {
	return packet(func(p *gosnmp.SnmpPacket) {
		p.PDUType = gosnmp.SetRequest
		p.Variables = variables
	})
}

func TestASetIsOneTune(t *testing.T) {
	s := newTestAgent(t)
	assert.Equal(t, uint(150), s.ask(admin, names(nodeTolerance)).Variables[0].Value)
	variables := []gosnmp.SnmpPDU{gaugeAt(nodeTolerance, 500), integerAt(adminState, 2), gaugeAt(lookahead, 600_000)}
	out := s.Serve(s.now, s.message(admin, sets(variables...)), s)
	assert.Equal(t, variables, theirRead(t, admin, engineID, out.Reply).Variables)
	assert.Equal(t, &SetOutcome{
		User:   "admin",
		Before: Settings{Lookahead: 30 * time.Second, Tolerance: 1.5, UpdatePeriod: 5 * time.Second},
		After:  Settings{Lookahead: 10 * time.Minute, Tolerance: 5, UpdatePeriod: 5 * time.Second, AdminDown: true},
	}, out.Set)
	assert.Equal(t, uint(500), s.ask(admin, names(nodeTolerance)).Variables[0].Value)
	assert.Equal(t, gosnmp.NoError, s.ask(admin, sets()).Error)
	assert.Equal(t, 1, s.tunes)

	s.state = fullManager()
	assert.Equal(t, gosnmp.NotWritable, s.ask(admin, sets(gaugeAt(nodeTolerance, 1))).Error)
	assert.Equal(t, gosnmp.NoError, s.ask(admin, sets(gaugeAt(managerTolerance, 10_000), gaugeAt(updatePeriod, 100))).Error)
	assert.Equal(t, []any{100.0, 100 * time.Millisecond}, []any{s.state.Tolerance, s.state.UpdatePeriod})
}

func TestABadVariableStopsTheWholeSet(t *testing.T) {
	s := newTestAgent(t)
	for want, variables := range map[gosnmp.SNMPError][]gosnmp.SnmpPDU{
		gosnmp.NotWritable: {{Name: sysName, Type: gosnmp.OctetString, Value: []byte("x")}, gaugeAt(managerTolerance, 1), gaugeAt(".2.999", 1)},
		gosnmp.WrongType: {
			integerAt(lookahead, 5000), gaugeAt(adminState, 1), {Name: lookahead, Type: gosnmp.Null},
			{Name: lookahead, Type: gosnmp.Counter64, Value: uint64(1<<64 - 1)}, {Name: lookahead, Type: gosnmp.TimeTicks, Value: uint32(5000)},
			{Name: lookahead, Type: gosnmp.IPAddress, Value: "192.0.2.1"}, {Name: lookahead, Type: gosnmp.ObjectIdentifier, Value: ".1.3.4294967295"},
		},
		gosnmp.WrongValue: {
			gaugeAt(lookahead, 999), gaugeAt(lookahead, 600_001), gaugeAt(nodeTolerance, 0), gaugeAt(nodeTolerance, 6001), gaugeAt(updatePeriod, 99),
			gaugeAt(updatePeriod, 1<<32-1), integerAt(adminState, 0), integerAt(adminState, 3), integerAt(adminState, -129),
		},
		gosnmp.NoCreation:        {gaugeAt(lookahead+".0", 5000), gaugeAt(lookahead[:len(lookahead)-2], 5000)},
		gosnmp.InconsistentValue: {gaugeAt(nodeTolerance, 501), gaugeAt(updatePeriod, 201)},
	} {
		for _, bad := range variables {
			sent := []gosnmp.SnmpPDU{gaugeAt(updatePeriod, 200), bad, integerAt(adminState, 9)}
			reply := s.ask(admin, sets(sent...))
			assert.Equal(t, []any{want, uint8(2), sent}, []any{reply.Error, reply.ErrorIndex, reply.Variables})
		}
	}
	good := gaugeAt(lookahead, 5000)
	assert.Equal(t, gosnmp.TooBig, s.ask(admin, sets(slices.Repeat([]gosnmp.SnmpPDU{good}, 100)...)).Error)
	for _, u := range []User{watcher, signer} {
		reply := s.ask(u, sets(good))
		assert.Equal(t, []any{gosnmp.NoAccess, uint8(1)}, []any{reply.Error, reply.ErrorIndex})
	}
	reply, err := unmarshal(s.send(request(t, gosnmp.SnmpPacket{PDUType: gosnmp.SetRequest, Variables: []gosnmp.SnmpPDU{good}})))
	require.NoError(t, err)
	assert.Equal(t, gosnmp.NoAccess, reply.Error)
	assert.Zero(t, s.tunes)

	s.refusal = errors.New("stopping")
	assert.Equal(t, gosnmp.CommitFailed, s.ask(admin, sets(good)).Error)
}

func TestTextAndSettingsAgree(t *testing.T) {
	definitions, _ := readText(t)
	written := map[string]string{}
	taken := map[string]string{}
	values := regexp.MustCompile(`\(\d+\.\.\d+\)|up\(1\), down\(2\)`)
	for _, d := range definitions {
		if d.access == "read-write" {
			written[d.oid.String()] = values.FindString(strings.Join(strings.Fields(d.body), " "))
		}
	}
	for _, c := range settings {
		taken[c.object.String()] = fmt.Sprintf("(%d..%d)", c.least, c.most)
		if c.kind == gosnmp.Integer {
			taken[c.object.String()] = fmt.Sprintf("up(%d), down(%d)", c.least, c.most)
		}
	}
	assert.Equal(t, written, taken)
}
