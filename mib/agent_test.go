package mib

import (
	"encoding/hex"
	"fmt"
	"log"
	"slices"
	"testing"

	"github.com/gosnmp/gosnmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const community = "secret"

func request(t *testing.T, p gosnmp.SnmpPacket, names ...string) []byte {
	t.Helper()
	p.Version = gosnmp.Version2c
	if p.Community == "" {
		p.Community = community
	}
	for _, name := range names {
		p.Variables = append(p.Variables, gosnmp.SnmpPDU{Name: name, Type: gosnmp.Null})
	}
	out, err := p.MarshalMsg()
	require.NoError(t, err)
	return out
}

func ask(t *testing.T, s Snapshot, p gosnmp.SnmpPacket, names ...string) *gosnmp.SnmpPacket {
	t.Helper()
	a, err := NewAgent(Config{Community: community})
	require.NoError(t, err)
	out := a.Handle(request(t, p, names...), func() Snapshot { return s })
	require.LessOrEqual(t, len(out), maxReply)
	reply, err := unmarshal(out)
	require.NoError(t, err)
	return reply
}

// The request is for sysName.0, with a request ID of -2.
func Example() {
	agent, err := NewAgent(Config{Community: "secret"})
	if err != nil {
		log.Fatal(err)
	}
	get, _ := hex.DecodeString("30260201010406736563726574a0190201fe020100020100300e300c06082b060102010105000500")
	fmt.Printf("%x\n", agent.Handle(get, func() Snapshot { return Snapshot{Callsign: "ES1"} }))
	// Output: 30290201010406736563726574a21c0201fe0201000201003011300f06082b060102010105000403455331
}

func TestGetNextWalksIntoTheFuture(t *testing.T) {
	const entry = ".1.3.6.1.3.75.10.1.7.1."
	reply := ask(t, full(), gosnmp.SnmpPacket{PDUType: gosnmp.GetBulkRequest, NonRepeaters: 1, MaxRepetitions: 2}, ".1.3.6.1.2.1.1.5", entry+"4", entry+"5", entry+"7")
	var got []string
	for _, v := range reply.Variables {
		if b, isText := v.Value.([]byte); isText {
			v.Value = string(b)
		}
		got = append(got, fmt.Sprint(v.Value))
	}
	assert.Equal(t, []string{"ES1", "2026-01-01T12:00:05.000Z", "-952600000", "900", "2026-01-01T12:05:00.000Z", "-953000000", "500"}, got)
	assert.Equal(t, entry+"4.3.82.78.49.2.1767268805", reply.Variables[1].Name)
}

func TestWhatIsNotThere(t *testing.T) {
	reply := ask(t, Snapshot{}, gosnmp.SnmpPacket{PDUType: gosnmp.GetRequest}, ".1.3.6.1.3.75.10.1.2.1.0", ".1.3.6.1.3.75.10.1.99.0")
	assert.Equal(t, gosnmp.NoSuchInstance, reply.Variables[0].Type, "no fix is not 0,0")
	assert.Equal(t, gosnmp.NoSuchObject, reply.Variables[1].Type)
	reply = ask(t, full(), gosnmp.SnmpPacket{PDUType: gosnmp.GetBulkRequest, MaxRepetitions: 50}, ".1.3.7")
	require.Len(t, reply.Variables, 1)
	assert.Equal(t, gosnmp.EndOfMibView, reply.Variables[0].Type)
}

func TestRepliesAreBounded(t *testing.T) {
	bulk := ask(t, full(), gosnmp.SnmpPacket{PDUType: gosnmp.GetBulkRequest, MaxRepetitions: 1<<31 - 1}, ".1.3")
	assert.Greater(t, len(bulk.Variables), 30)
	big := ask(t, full(), gosnmp.SnmpPacket{PDUType: gosnmp.GetNextRequest}, slices.Repeat([]string{".1.3"}, 1000)...)
	assert.Equal(t, gosnmp.TooBig, big.Error)
	set := ask(t, full(), gosnmp.SnmpPacket{PDUType: gosnmp.SetRequest}, ".1.3.6.1.2.1.1.5.0")
	assert.Equal(t, gosnmp.NoAccess, set.Error)
}

func TestStrangersGetNothingAndAreCounted(t *testing.T) {
	_, err := NewAgent(Config{})
	require.Error(t, err)
	a, err := NewAgent(Config{Community: community})
	require.NoError(t, err)
	v3 := request(t, gosnmp.SnmpPacket{PDUType: gosnmp.GetRequest}, ".1.3")
	v3[4] = 3
	for _, datagram := range [][]byte{
		request(t, gosnmp.SnmpPacket{PDUType: gosnmp.GetRequest, Community: "public"}, ".1.3"),
		request(t, gosnmp.SnmpPacket{PDUType: gosnmp.GetResponse}, ".1.3"),
		v3, []byte("hello"), nil,
	} {
		assert.Nil(t, a.Handle(datagram, nil))
	}
	assert.Equal(t, counters{packets: 5, badVersions: 1, badCommunities: 1, badUses: 1, parseErrors: 2}, a.counters)
}

func FuzzHandle(f *testing.F) {
	for _, pdu := range []string{"a0", "a1", "a3", "a5"} {
		seed, _ := hex.DecodeString("30260201010406736563726574" + pdu + "190201fe020100020105300e300c06082b060102010105000500")
		f.Add(seed)
	}
	a, err := NewAgent(Config{Community: community})
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if reply := a.Handle(datagram, full); reply != nil {
			require.Contains(t, string(datagram), community)
			require.LessOrEqual(t, len(reply), maxReply)
		}
	})
}
