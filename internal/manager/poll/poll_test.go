package poll

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/oid"
	"rdrn/internal/base/rdrnmib"
	"rdrn/internal/manager/trend"
)

// table is an agent that serves a sorted list of variables.
type table []gosnmp.SnmpPDU

func answer(variables []gosnmp.SnmpPDU) (*gosnmp.SnmpPacket, error) {
	return &gosnmp.SnmpPacket{PDUType: gosnmp.GetResponse, Variables: variables}, nil
}

func (t table) Get(oids []string) (*gosnmp.SnmpPacket, error) {
	var found []gosnmp.SnmpPDU
	for _, name := range oids {
		found = append(found, gosnmp.SnmpPDU{Name: name, Type: gosnmp.NoSuchObject})
		if i := slices.IndexFunc(t, func(v gosnmp.SnmpPDU) bool { return v.Name == name }); i >= 0 {
			found[len(found)-1] = t[i]
		}
	}
	return answer(found)
}

func (t table) GetBulk(oids []string, _ uint8, repetitions uint32) (*gosnmp.SnmpPacket, error) {
	i := slices.IndexFunc(t, func(v gosnmp.SnmpPDU) bool { return slices.Compare(oid.Parse(v.Name), oid.Parse(oids[0])) > 0 })
	if i < 0 {
		return answer([]gosnmp.SnmpPDU{{Name: oids[0], Type: gosnmp.EndOfMibView}})
	}
	return answer(t[i:min(len(t), i+int(repetitions))])
}

func TestValuesOfEachType(t *testing.T) {
	values, err := Values(table{
		{Name: sysUpTime, Type: gosnmp.TimeTicks, Value: uint32(150)},
		{Name: ".1.1", Type: gosnmp.Counter32, Value: uint(7)},
		{Name: ".1.2", Type: gosnmp.Counter64, Value: uint64(1<<64 - 1)},
		{Name: ".1.3", Type: gosnmp.Integer, Value: -40},
		{Name: ".1.4", Type: gosnmp.OctetString, Value: []byte("12")},
	}, slices.Concat([]string{".1.1", ".1.2", ".1.3", ".1.4"}, slices.Repeat([]string{".1.5"}, 30)))
	require.NoError(t, err)
	require.Len(t, values, 34)
	const up = 1500 * time.Millisecond
	assert.Equal(t, []Value{
		{Reading: trend.Reading{Kind: trend.Counter32, Count: 7, Uptime: up}},
		{Reading: trend.Reading{Kind: trend.Counter64, Count: 1<<64 - 1, Uptime: up}},
		{Reading: trend.Reading{Kind: trend.Gauge, Level: -40, Uptime: up}},
	}, values[:3])
	assert.Contains(t, values[3].Problem, "not a counter or gauge")
	assert.Contains(t, values[33].Problem, "does not exist")
}

// stuck answers every GetBulk with the OID that was asked.
type stuck struct{ table }

func (stuck) GetBulk(oids []string, _ uint8, _ uint32) (*gosnmp.SnmpPacket, error) {
	return answer([]gosnmp.SnmpPDU{{Name: oids[0], Type: gosnmp.Integer, Value: 1}})
}

// endless always has another row.
type endless struct{ table }

func (endless) GetBulk(oids []string, _ uint8, _ uint32) (*gosnmp.SnmpPacket, error) {
	at := oid.Parse(oids[0])
	return answer([]gosnmp.SnmpPDU{{Name: under(rdrnmib.PeerTable, 1, 2, at[len(at)-1]+1).String(), Type: gosnmp.Integer, Value: 1}})
}

func TestAWalkAlwaysEnds(t *testing.T) {
	for want, client := range map[string]Client{"out of order": stuck{}, "more than": endless{}, "not an esd or rnd": table{}} {
		_, err := Node(client)
		assert.ErrorContains(t, err, want)
	}
}

func TestNonsenseIsReadWithoutHarm(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	samples := []gosnmp.SnmpPDU{{Value: 1}, {Value: 2}, {Value: 2}, {Value: 3}, {Value: -1 << 31}, {Value: uint64(1<<64 - 1)}, {Value: []byte("\x1b[2J\xff")}, {Value: float32(1e38)}, {}}
	peers := 0
	for range 40 {
		agent := table{{Name: under(rdrnmib.Node, 1, 0).String(), Value: []byte("\x1b<b>")}, {Name: under(rdrnmib.Node, 2, 0).String(), Value: 1}}
		for range 600 {
			v := samples[rng.IntN(len(samples))]
			index := []oid.OID{{}, {0}, {1, 65}, {1, 65, 1, 5}, {1<<32 - 1, 2}}[rng.IntN(5)]
			v.Name = slices.Concat(under(2+rng.Uint32N(12), 1, 1+rng.Uint32N(7+12*rng.Uint32N(2)))[:len(rdrnmib.Objects)+2+min(1, len(index))], index).String()
			agent = append(agent, v)
		}
		slices.SortStableFunc(agent, func(a, b gosnmp.SnmpPDU) int { return slices.Compare(oid.Parse(a.Name), oid.Parse(b.Name)) })
		s, err := Node(slices.CompactFunc(agent, func(a, b gosnmp.SnmpPDU) bool { return a.Name == b.Name }))
		require.NoError(t, err)
		assert.Equal(t, "\uFFFD<b>", s.Callsign)
		for _, p := range s.Peers {
			peers++
			assert.True(t, p.Position.Valid())
		}
	}
	assert.Positive(t, peers)
}
