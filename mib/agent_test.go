package mib

import (
	"bytes"
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/oid"
	"rdrn/internal/base/rdrnmib"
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

type readOnly func() Snapshot

func (r readOnly) Snapshot() Snapshot { return r() }
func (readOnly) Tune(Settings) error  { return errors.ErrUnsupported }

func handle(a *Agent, datagram []byte, snapshot readOnly) []byte {
	return a.Serve(time.Time{}, datagram, snapshot).Reply
}

func ask(t *testing.T, s Snapshot, p gosnmp.SnmpPacket, names ...string) *gosnmp.SnmpPacket {
	t.Helper()
	a, err := NewAgent(Config{Community: community})
	require.NoError(t, err)
	out := handle(a, request(t, p, names...), func() Snapshot { return s })
	require.LessOrEqual(t, len(out), maxReply)
	reply, err := unmarshal(out)
	require.NoError(t, err)
	return reply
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

func TestUnauthorisedRequestsGetNothingAndAreCounted(t *testing.T) {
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
		assert.Nil(t, handle(a, datagram, nil))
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
		if reply := handle(a, datagram, full); reply != nil {
			require.Contains(t, string(datagram), community)
			require.LessOrEqual(t, len(reply), maxReply)
		}
	})
}

func TestTheSystemGroupIsWhole(t *testing.T) {
	reply := ask(t, Snapshot{}, gosnmp.SnmpPacket{PDUType: gosnmp.GetBulkRequest, MaxRepetitions: 11}, rdrnmib.System.String())
	var got []string
	for _, v := range reply.Variables {
		got = append(got, strings.TrimPrefix(v.Name, ".1.3.6.1.2.1.1."))
	}
	assert.Equal(t, []string{"1.0", "2.0", "3.0", "4.0", "5.0", "6.0", "7.0", "8.0", "9.1.2.1", "9.1.3.1", "9.1.4.1"}, got)
}

func TestAWalkAdvancesWhileRowsChange(t *testing.T) {
	s := full()
	rng := rand.New(rand.NewPCG(1, 1))
	for at, steps := (oid.OID{1, 3}), 0; ; steps++ {
		s.Predictions = nil
		for range 20 {
			s.Predictions = append(s.Predictions, Prediction{Subject: fmt.Sprint("RN", rng.IntN(12)), Quantity: "latitude", Time: time.Unix(rng.Int64N(1<<32), 0)})
		}
		next := ask(t, s, gosnmp.SnmpPacket{PDUType: gosnmp.GetNextRequest}, at.String()).Variables[0]
		if next.Type == gosnmp.EndOfMibView {
			require.Greater(t, steps, 150)
			return
		}
		require.Positive(t, slices.Compare(oid.Parse(next.Name), at))
		at = oid.Parse(next.Name)
	}
}

func TestOddBulksAndLongCommunities(t *testing.T) {
	long := strings.Repeat("c", 255)
	a, err := NewAgent(Config{Community: long})
	require.NoError(t, err)
	// Each key holds non-repeaters and max-repetitions, for two variables. The lengths are padded, as BER allows.
	for fields, want := range map[string]int{"020100020100": 0, "020109020105": 2, "0201ff020105": 2, "020101020103": 4, "0201000201ff": 40} {
		body, _ := hex.DecodeString("a5820021020101" + fields + "30820014" + strings.Repeat("3082000606022b060500", 2))
		raw := handle(a, slices.Concat([]byte("\x30\x82\x01\x2a\x02\x01\x01\x04\x81\xff"), []byte(long), body), full)
		require.LessOrEqual(t, len(raw), maxReply)
		reply, err := unmarshal(raw)
		require.NoError(t, err)
		assert.Equal(t, long, reply.Community)
		assert.Equal(t, want, min(40, len(reply.Variables)), fields)
	}
}

// The standard library is the reference for numbers, identifiers and lengths.
func TestWriterAgreesWithDER(t *testing.T) {
	check := func(v any, write func(*writer)) {
		want, err := asn1.Marshal(v)
		require.NoError(t, err)
		var w writer
		write(&w)
		require.Equal(t, want, []byte(w), "%v", v)
	}
	for shift := range 64 {
		for _, n := range []uint64{1<<shift - 1, 1 << shift, -(1 << shift), -(1 << shift) - 1} {
			check(int64(n), func(w *writer) { w.integer(int64(n)) })
			check(new(big.Int).SetUint64(n), func(w *writer) { w.unsigned(tagInteger, n) })
			arc := uint32(n) >> 1
			check(asn1.ObjectIdentifier{2, 999, int(arc)}, func(w *writer) { w.oid(oid.OID{2, 999, arc}) })
			b := bytes.Repeat([]byte("ab"), 1<<15)[:uint16(n)]
			check(b, func(w *writer) { w.octets(tagOctets, b) })
		}
	}
}

// BenchmarkView builds a view of about 50,000 instances, as a busy manager has.
func BenchmarkView(b *testing.B) {
	s := fullManager()
	series := Series{}
	for i := range 10 {
		series.Forecast = append(series.Forecast, Point{Time: noon.Add(time.Duration(i) * time.Second)})
	}
	s.Manager.Targets = slices.Repeat(s.Manager.Targets, 1000)
	s.Manager.Series = slices.Repeat([]Series{series}, 1000)
	for b.Loop() {
		newView(s, nil, &counters{}, nil)
	}
}
