package mib

import (
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func newNotifier(t *testing.T, cfg NotifierConfig) *Notifier {
	t.Helper()
	n, err := NewNotifier(cfg)
	require.NoError(t, err)
	return n
}

func (n *Notifier) tell(now time.Time, number uint32) {
	n.Notify(now, "ES1", time.Minute, Event{Number: number, Kind: HandoffDone})
}

func only(t *testing.T, n *Notifier) []byte {
	t.Helper()
	out := n.Drain()
	require.Len(t, out, 1)
	return out[0]
}

// answer has gosnmp write a reply to a packet, after some edits.
func answer(t *testing.T, to *gosnmp.SnmpPacket, edits ...edit) []byte {
	t.Helper()
	p := *to
	p.PDUType = gosnmp.GetResponse
	p.MsgFlags &^= gosnmp.Reportable
	var keys *gosnmp.UsmSecurityParameters
	if p.Version == gosnmp.Version3 {
		keys = p.SecurityParameters.Copy().(*gosnmp.UsmSecurityParameters)
		p.SecurityParameters = keys
	}
	for _, e := range edits {
		e(&p, keys)
	}
	out, err := p.MarshalMsg()
	require.NoError(t, err)
	return out
}

func reports(why fault, l gosnmp.SnmpV3MsgFlags, engine string) edit {
	return func(p *gosnmp.SnmpPacket, u *gosnmp.UsmSecurityParameters) {
		p.PDUType = gosnmp.Report
		p.MsgFlags = l
		u.AuthoritativeEngineID = engine
		p.Variables = []gosnmp.SnmpPDU{{Name: faults[why].name.String(), Type: gosnmp.Counter32, Value: uint32(1)}}
	}
}

func TestTraps(t *testing.T) {
	s := newTestAgent(t)
	for _, cfg := range []NotifierConfig{{}, {User: "admin"}, {Engine: s.engine, User: "stranger"}, {Community: "c", Engine: s.engine, User: "admin"}} {
		_, err := NewNotifier(cfg)
		require.Error(t, err)
	}
	n := newNotifier(t, NotifierConfig{Engine: s.engine, User: admin.Name, FirstID: 1<<32 - 1})
	n.Notify(s.now, "ES1", 0, Event{Kind: "from a later release"})
	n.tell(s.now, 5)
	raw := only(t, n)
	trap := theirRead(t, admin, engineID, raw)
	assert.Equal(t, []any{gosnmp.SNMPv2Trap, gosnmp.AuthPriv}, []any{trap.PDUType, trap.MsgFlags})
	assert.Equal(t, []gosnmp.SnmpPDU{
		{Name: ".1.3.6.1.2.1.1.3.0", Type: gosnmp.TimeTicks, Value: uint32(6000)},
		{Name: ".1.3.6.1.6.3.1.1.4.1.0", Type: gosnmp.ObjectIdentifier, Value: ".1.3.6.1.3.75.10.0.2"},
	}, trap.Variables[:2])
	assert.Zero(t, n.Deadline())

	ofTrap, _ := readHeader(raw)
	ofReply, _ := readHeader(s.send(s.message(admin)))
	assert.NotEqual(t, ofTrap.salt, ofReply.salt, "they share a key and a time")
	assert.Nil(t, s.send(raw), "its own trap, sent back")

	for range maxQueued + 1 {
		n.tell(s.now, 6)
	}
	assert.Equal(t, NotifierCounts{Delivered: 1 + maxQueued, Overflowed: 1, Unknown: 1}, n.Counts())
}

func TestInformsBackOffAndExpire(t *testing.T) {
	n := newNotifier(t, NotifierConfig{Community: community, Inform: true})
	n.tell(noon, 1)
	n.tell(noon, 2)
	var tries []float64
	for now := noon; !now.IsZero(); now = n.Deadline() {
		n.Tick(now)
		require.True(t, n.Deadline().IsZero() || n.Deadline().After(now))
		for range n.Drain() {
			tries = append(tries, now.Sub(noon).Seconds())
		}
	}
	assert.Equal(t, []float64{0, 1, 3, 7, 15, 31, 47}, tries[:7])
	assert.InDelta(t, 287, tries[len(tries)-1], 0)
	assert.Equal(t, NotifierCounts{Unanswered: 2}, n.Counts())
	assert.ErrorIs(t, n.Trouble(), errNoAnswer)
}

func TestInformsKeepTheirOrderAndTheNewest(t *testing.T) {
	n := newNotifier(t, NotifierConfig{Community: community, Inform: true})
	for number := range uint32(maxQueued + 10) {
		n.tell(noon, number)
	}
	for want := uint(0); !n.Deadline().IsZero(); want = max(want+1, 11) {
		inform := theirRead(t, User{}, "", only(t, n))
		require.Equal(t, want, inform.Variables[3].Value)
		n.Receive(noon, answer(t, inform, packet(func(p *gosnmp.SnmpPacket) { p.Community = "other" })))
		n.Receive(noon, answer(t, inform, packet(func(p *gosnmp.SnmpPacket) { p.RequestID-- })))
		n.Receive(noon, answer(t, inform, packet(func(p *gosnmp.SnmpPacket) { p.PDUType = gosnmp.InformRequest })))
		require.Empty(t, n.Drain())
		if want == 20 {
			inform.Error = gosnmp.TooBig
		}
		n.Receive(noon, answer(t, inform))
	}
	assert.Equal(t, NotifierCounts{Delivered: maxQueued - 1, Refused: 1, Overflowed: 10}, n.Counts())
	assert.NoError(t, n.Trouble())
}

func TestAnInformLearnsItsReceiverAndTrustsOnlyItsKey(t *testing.T) {
	const theirs = "their engine"
	n := newNotifier(t, NotifierConfig{Engine: newTestAgent(t).engine, User: admin.Name, Inform: true})
	now := noon
	sent := func() *gosnmp.SnmpPacket { return theirRead(t, admin, theirs, only(t, n)) }
	clock := func(p *gosnmp.SnmpPacket) []uint32 {
		u := p.SecurityParameters.(*gosnmp.UsmSecurityParameters)
		return []uint32{u.AuthoritativeEngineBoots, u.AuthoritativeEngineTime}
	}
	n.tell(now, 1)
	probe := sent()
	require.Empty(t, probe.Variables)
	n.Receive(now, answer(t, probe, reports(unknownEngineID, gosnmp.NoAuthNoPriv, theirs)))
	untimely := answer(t, sent(), reports(notInTimeWindow, gosnmp.AuthNoPriv, theirs), stamp(3, 500))
	n.Receive(now, untimely)
	inform := sent()
	assert.Equal(t, []any{gosnmp.InformRequest, gosnmp.AuthPriv | gosnmp.Reportable, engineID}, []any{inform.PDUType, inform.MsgFlags, inform.ContextEngineID})
	assert.Equal(t, []uint32{3, 500}, clock(inform))

	for _, worthless := range [][]byte{
		untimely, nil,
		answer(t, inform, level(gosnmp.NoAuthNoPriv)),
		answer(t, inform, func(_ *gosnmp.SnmpPacket, u *gosnmp.UsmSecurityParameters) { u.SecretKey = []byte("a guess") }),
		answer(t, inform, packet(func(p *gosnmp.SnmpPacket) { p.SecurityModel = 4 })),
		answer(t, inform, packet(func(p *gosnmp.SnmpPacket) { p.MsgID++ })),
		answer(t, inform, reports(notInTimeWindow, gosnmp.NoAuthNoPriv, theirs), stamp(9, 9)),
		answer(t, inform, reports(unknownUserName, gosnmp.NoAuthNoPriv, theirs)),
		answer(t, inform, level(gosnmp.AuthNoPriv)),
	} {
		n.Receive(now, worthless)
		require.Empty(t, n.Drain())
		require.Zero(t, n.Counts())
	}
	now = n.Deadline()
	n.Tick(now)
	require.EqualError(t, n.Trouble(), "it does not know the user")
	n.Receive(now, answer(t, sent()))
	assert.Equal(t, NotifierCounts{Delivered: 1}, n.Counts())

	n.tell(now.Add(time.Hour), 2)
	inform = sent()
	assert.Equal(t, []uint32{3, 4101}, clock(inform), "no second discovery")
	for i := range 100 {
		n.Receive(now, answer(t, inform, reports(unknownEngineID, gosnmp.NoAuthNoPriv, theirs+string(rune('A'+i)))))
	}
	assert.Len(t, n.Drain(), maxResends, "Reports cannot make it flood")
}
