package mib

import (
	"bytes"
	"crypto"
	"crypto/hmac"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"runtime"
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

const (
	engineID = "\x80\x00\x00\x00\x04ES1"
	boots    = 7
	sysName  = ".1.3.6.1.2.1.1.5.0"
)

var (
	admin   = User{Name: "admin", AuthPassword: "admin's auth", PrivPassword: "admin's priv", Write: true}
	watcher = User{Name: "watcher", Auth: "sha512", AuthPassword: "watcher's auth", Priv: "aes256", PrivPassword: "watcher's priv"}
	signer  = User{Name: "signer", Auth: "sha224", AuthPassword: "signer's auth"}
)

// testAgent is an agent that has run for 1000 s, and its subject.
type testAgent struct {
	*Agent
	tb           testing.TB
	now          time.Time
	state        Snapshot
	looks, tunes int
	refusal      error
	messages     uint32
}

func newTestAgent(tb testing.TB) *testAgent {
	tb.Helper()
	engine, err := NewEngine(EngineConfig{ID: []byte(engineID), Boots: boots, Started: noon, Users: []User{admin, watcher, signer}})
	require.NoError(tb, err)
	a, err := NewAgent(Config{Community: community, Engine: engine})
	require.NoError(tb, err)
	return &testAgent{Agent: a, tb: tb, now: noon.Add(1000 * time.Second), state: full()}
}

func (s *testAgent) Snapshot() Snapshot {
	s.looks++
	return s.state
}

func (s *testAgent) Tune(to Settings) error {
	s.tunes++
	if s.refusal == nil {
		s.state.Lookahead = to.Lookahead
		s.state.Tolerance = to.Tolerance
		s.state.UpdatePeriod = to.UpdatePeriod
		s.state.AdminDown = to.AdminDown
	}
	return s.refusal
}

func (s *testAgent) send(datagram []byte) []byte { return s.Serve(s.now, datagram, s).Reply }

// theirKeys has gosnmp derive a user's keys in its own way.
func theirKeys(tb testing.TB, u User, engine string) *gosnmp.UsmSecurityParameters {
	tb.Helper()
	p := &gosnmp.UsmSecurityParameters{
		UserName: u.Name, AuthoritativeEngineID: engine, AuthenticationPassphrase: u.AuthPassword, PrivacyPassphrase: u.PrivPassword,
		AuthenticationProtocol: map[string]gosnmp.SnmpV3AuthProtocol{"": gosnmp.SHA256, "sha224": gosnmp.SHA224, "sha512": gosnmp.SHA512}[u.Auth],
		PrivacyProtocol:        map[string]gosnmp.SnmpV3PrivProtocol{"": gosnmp.AES, "aes256": gosnmp.AES256}[u.Priv],
	}
	if u.PrivPassword == "" {
		p.PrivacyProtocol = gosnmp.NoPriv
	}
	require.NoError(tb, p.InitSecurityKeys())
	return p
}

type edit func(*gosnmp.SnmpPacket, *gosnmp.UsmSecurityParameters)

func level(l gosnmp.SnmpV3MsgFlags) edit {
	return func(p *gosnmp.SnmpPacket, _ *gosnmp.UsmSecurityParameters) { p.MsgFlags = l | gosnmp.Reportable }
}

func stamp(boots, time uint32) edit {
	return func(_ *gosnmp.SnmpPacket, u *gosnmp.UsmSecurityParameters) {
		u.AuthoritativeEngineBoots = boots
		u.AuthoritativeEngineTime = time
	}
}

func packet(change func(*gosnmp.SnmpPacket)) edit {
	return func(p *gosnmp.SnmpPacket, _ *gosnmp.UsmSecurityParameters) { change(p) }
}

// message has gosnmp write a user's Get of sysName, after some edits.
func (s *testAgent) message(u User, edits ...edit) []byte {
	s.messages++
	keys := theirKeys(s.tb, u, engineID)
	keys.AuthoritativeEngineBoots = boots
	keys.AuthoritativeEngineTime = s.engine.time(s.now)
	keys.PrivacyParameters = binary.BigEndian.AppendUint64(nil, uint64(s.messages))
	p := &gosnmp.SnmpPacket{
		Version: gosnmp.Version3, SecurityModel: gosnmp.UserSecurityModel, MsgFlags: gosnmp.AuthPriv | gosnmp.Reportable, SecurityParameters: keys,
		MsgID: s.messages, RequestID: 42, ContextEngineID: engineID,
		PDUType: gosnmp.GetRequest, Variables: []gosnmp.SnmpPDU{{Name: sysName, Type: gosnmp.Null}},
	}
	if u.PrivPassword == "" {
		p.MsgFlags = gosnmp.AuthNoPriv | gosnmp.Reportable
	}
	for _, e := range edits {
		e(p, keys)
	}
	out, err := p.MarshalMsg()
	require.NoError(s.tb, err)
	return out
}

// theirRead has gosnmp verify and decode a message at the level that it claims.
func theirRead(tb testing.TB, u User, engine string, datagram []byte) *gosnmp.SnmpPacket {
	tb.Helper()
	h, ok := readHeader(datagram)
	require.True(tb, ok, "no message: %x", datagram)
	p, err := unmarshal(datagram)
	if h.level() != gosnmp.NoAuthNoPriv {
		decoder := gosnmp.GoSNMP{Version: gosnmp.Version3, MsgFlags: gosnmp.AuthNoPriv, SecurityParameters: theirKeys(tb, u, engine)}
		p, err = decoder.UnmarshalTrap(bytes.Clone(datagram), false)
	}
	require.NoError(tb, err)
	return p
}

func (s *testAgent) ask(u User, edits ...edit) *gosnmp.SnmpPacket {
	return theirRead(s.tb, u, engineID, s.send(s.message(u, edits...)))
}

// forge changes a message, and signs it again as anyone who has the key could.
func (s *testAgent) forge(u User, datagram []byte, from, to string) []byte {
	_, after, found := bytes.Cut(datagram, []byte(from))
	require.True(s.tb, found)
	h, _ := readHeader(datagram)
	clear(h.mac)
	copy(datagram[len(datagram)-len(after)-len(from):], to)
	keys := theirKeys(s.tb, u, engineID)
	digest := hmac.New(keys.AuthenticationProtocol.HashType().New, keys.SecretKey)
	digest.Write(datagram)
	copy(h.mac, digest.Sum(nil))
	return datagram
}

func TestEachUserIsServedAtItsLevel(t *testing.T) {
	s := newTestAgent(t)
	salts := map[string]bool{}
	for _, u := range []User{admin, watcher, signer, admin, admin} {
		request := s.message(u)
		sent := bytes.Clone(request)
		raw := s.send(request)
		assert.Equal(t, sent, request, "the input is left alone")
		reply := theirRead(t, u, engineID, raw)
		assert.Equal(t, []gosnmp.SnmpPDU{{Name: sysName, Type: gosnmp.OctetString, Value: []byte("ES1")}}, reply.Variables)
		assert.Equal(t, []uint32{s.messages, 42}, []uint32{reply.MsgID, reply.RequestID})
		asked, _ := readHeader(request)
		h, _ := readHeader(raw)
		assert.Equal(t, asked.level(), h.flags, "the same level, and not reportable")
		if u != signer {
			assert.NotContains(t, string(raw), "\x04\x03ES1")
			assert.False(t, salts[string(h.salt)], "a salt is used twice")
			salts[string(h.salt)] = true
		}
	}
}

func TestDiscovery(t *testing.T) {
	probe, _ := hex.DecodeString("303e020103301102042b5f3c11020300ffe30401040201030410300e0400020100020100040004000400301404000400a00e02041a2b3c4d0201000201003000")
	s := newTestAgent(t)
	report := theirRead(t, User{}, "", s.send(probe))
	keys := report.SecurityParameters.(*gosnmp.UsmSecurityParameters)
	assert.Equal(t, []any{engineID, uint32(boots), uint32(1000)}, []any{keys.AuthoritativeEngineID, keys.AuthoritativeEngineBoots, keys.AuthoritativeEngineTime})
	assert.Equal(t, []uint32{0x2b5f3c11, 0x1a2b3c4d}, []uint32{report.MsgID, report.RequestID})
	assert.Equal(t, []gosnmp.SnmpPDU{{Name: ".1.3.6.1.6.3.15.1.1.4.0", Type: gosnmp.Counter32, Value: uint(1)}}, report.Variables)
	v2cOnly, err := NewAgent(Config{Community: community})
	require.NoError(t, err)
	assert.Nil(t, handle(v2cOnly, probe, nil), "no engine, so no v3")
}

// Each of these is tried as a Get and as a Set. What the agent sends is the
// evidence, since a manager would also reject data that it could not verify.
func TestNoDataWithoutTheFullRight(t *testing.T) {
	const flagsAndModel = "\x04\x01\x07\x02\x01\x03"
	const (
		usmStat = ".1.3.6.1.6.3.15.1.1."
		mpdStat = ".1.3.6.1.6.3.11.2.1."
		silent  = true
	)
	type attempt func(s *testAgent, op edit) []byte
	as := func(u User, edits ...edit) attempt {
		return func(s *testAgent, op edit) []byte { return s.message(u, append([]edit{op}, edits...)...) }
	}
	forged := func(u User, base edit, from, to string) attempt {
		return func(s *testAgent, op edit) []byte { return s.forge(u, s.message(u, op, base), from, to) }
	}
	like := func(u User, change func(*User)) User {
		change(&u)
		return u
	}
	model := func(m gosnmp.SnmpV3SecurityModel) edit {
		return packet(func(p *gosnmp.SnmpPacket) { p.SecurityModel = m })
	}
	kind := func(k gosnmp.PDUType) edit { return packet(func(p *gosnmp.SnmpPacket) { p.PDUType = k }) }
	guesser := like(admin, func(u *User) { u.AuthPassword = "a wrong guess" })
	for name, c := range map[string]struct {
		attempt
		counter string
		silent  bool
	}{
		"wrong key":           {attempt: as(guesser), counter: usmStat + "5"},
		"another user's keys": {attempt: as(like(admin, func(u *User) { u.Name = watcher.Name })), counter: usmStat + "5"},
		"wrong hash":          {attempt: as(like(admin, func(u *User) { u.Auth = "sha224" })), counter: usmStat + "5"},
		"wrong priv key":      {attempt: as(like(admin, func(u *User) { u.PrivPassword = "a wrong guess" })), counter: usmStat + "6"},
		"unknown user":        {attempt: as(like(admin, func(u *User) { u.Name = "stranger" })), counter: usmStat + "3"},
		"no user":             {attempt: as(like(admin, func(u *User) { u.Name = "" }), level(gosnmp.NoAuthNoPriv)), counter: usmStat + "3"},
		"no auth":             {attempt: as(admin, level(gosnmp.NoAuthNoPriv)), counter: usmStat + "1"},
		"no priv":             {attempt: as(admin, level(gosnmp.AuthNoPriv)), counter: usmStat + "1"},
		"too high a level":    {attempt: as(like(signer, func(u *User) { u.PrivPassword = "it has none" })), counter: usmStat + "1"},
		"private in name":     {attempt: forged(admin, level(gosnmp.AuthNoPriv), "\x04\x01\x05", "\x04\x01\x07"), counter: usmStat + "6"},
		"priv without auth":   {forged(admin, level(gosnmp.AuthPriv), flagsAndModel, "\x04\x01\x06"), mpdStat + "2", silent},
		"other model":         {as(admin, model(4)), mpdStat + "1", silent},
		"other model, no key": {as(guesser, model(2)), mpdStat + "1", silent},
		"model 259": {func(s *testAgent, op edit) []byte {
			// The model needs one more byte, so one is taken from msgID to keep the lengths right.
			m := s.message(admin, op)
			at := bytes.Index(m, []byte(flagsAndModel))
			id := bytes.Index(m, []byte("\x02\x04\x00"))
			return slices.Concat(m[:id], []byte{2, 3}, m[id+3:at], []byte("\x04\x01\x07\x02\x02\x01\x03"), m[at+len(flagsAndModel):])
		}, mpdStat + "1", silent},
		"other engine": {attempt: as(admin, func(_ *gosnmp.SnmpPacket, u *gosnmp.UsmSecurityParameters) {
			u.AuthoritativeEngineID = "another"
		}), counter: usmStat + "4"},
		"earlier boot":         {attempt: as(admin, stamp(boots-1, 1000)), counter: usmStat + "2"},
		"later boot":           {attempt: as(admin, stamp(boots+1, 1000)), counter: usmStat + "2"},
		"too old":              {attempt: as(admin, stamp(boots, 849)), counter: usmStat + "2"},
		"too new":              {attempt: as(admin, stamp(boots, 1151)), counter: usmStat + "2"},
		"time probe":           {attempt: as(admin, stamp(0, 0), level(gosnmp.AuthNoPriv)), counter: usmStat + "2"},
		"not reportable":       {as(guesser, packet(func(p *gosnmp.SnmpPacket) { p.MsgFlags = gosnmp.AuthPriv })), usmStat + "5", silent},
		"other context":        {attempt: as(admin, packet(func(p *gosnmp.SnmpPacket) { p.ContextName = "x" })), counter: ".1.3.6.1.6.3.12.1.5"},
		"other context engine": {attempt: as(admin, packet(func(p *gosnmp.SnmpPacket) { p.ContextEngineID = "other" })), counter: mpdStat + "3"},
		"an inform":            {attempt: as(admin, kind(gosnmp.InformRequest)), counter: mpdStat + "3"},
		"a response":           {as(admin, kind(gosnmp.GetResponse)), mpdStat + "3", silent},
		"tiny msgMaxSize":      {as(admin, packet(func(p *gosnmp.SnmpPacket) { p.MsgMaxSize = 483 })), ".1.3.6.1.2.1.11.6", silent},
	} {
		t.Run(name, func(t *testing.T) {
			s := newTestAgent(t)
			for i, op := range []edit{kind(gosnmp.GetRequest), sets(gaugeAt(lookahead, 9000))} {
				raw := s.send(c.attempt(s, op))
				if c.silent {
					require.Nil(t, raw)
					continue
				}
				reply := theirRead(t, admin, engineID, raw)
				assert.Equal(t, gosnmp.Report, reply.PDUType)
				assert.Equal(t, []gosnmp.SnmpPDU{{Name: c.counter + ".0", Type: gosnmp.Counter32, Value: uint(i + 1)}}, reply.Variables)
				if c.counter == usmStat+"2" {
					assert.Equal(t, gosnmp.AuthNoPriv, reply.MsgFlags, "the time is vouched for")
				}
			}
			assert.Zero(t, s.looks+s.tunes)
			assert.Nil(t, s.view)
			assert.Equal(t, uint(2), s.ask(admin, names(c.counter+".0")).Variables[0].Value)
		})
	}
}

func names(oids ...string) edit {
	return packet(func(p *gosnmp.SnmpPacket) {
		p.Variables = nil
		for _, name := range oids {
			p.Variables = append(p.Variables, gosnmp.SnmpPDU{Name: name, Type: gosnmp.Null})
		}
	})
}

func TestTheTimeWindowAndLocalEngine(t *testing.T) {
	s := newTestAgent(t)
	for _, e := range []edit{stamp(boots, 850), stamp(boots, 1150), packet(func(p *gosnmp.SnmpPacket) { p.ContextEngineID = localEngine })} {
		assert.Equal(t, gosnmp.GetResponse, s.ask(admin, e).PDUType)
	}
	s.now = s.now.Add(time.Hour)
	var got []any
	for _, v := range s.ask(admin, names(".1.3.6.1.6.3.10.2.1.1.0", ".1.3.6.1.6.3.10.2.1.2.0", ".1.3.6.1.6.3.10.2.1.3.0", ".1.3.6.1.2.1.11.1.0")).Variables {
		got = append(got, v.Value)
	}
	assert.Equal(t, []any{[]byte(engineID), boots, 4600, uint(4)}, got, "though the snapshot is the same")
}

func TestAReplayGetsNothing(t *testing.T) {
	s := newTestAgent(t)
	get := s.message(signer)
	down := s.message(admin, sets(integerAt(adminState, 2)))
	require.NotNil(t, s.send(get))
	require.NotNil(t, s.send(down))
	s.ask(admin, sets(integerAt(adminState, 1)))
	for range timeWindow + 1 {
		require.Nil(t, s.send(get))
		require.Nil(t, s.send(down))
		s.ask(admin)
		s.now = s.now.Add(time.Second)
	}
	assert.Equal(t, gosnmp.Report, theirRead(t, admin, engineID, s.send(down)).PDUType)
	assert.Equal(t, 2, s.tunes)
	assert.False(t, s.state.AdminDown)

	assert.Equal(t, gosnmp.NoError, s.ask(admin, sets(integerAt(adminState, 2))).Error, "a retry differs only in its msgID and salt")
	dropped := rdrnmib.Objects.With(8, 1, 2).WithText("SNMP replay").String()
	assert.Equal(t, uint64(2*(timeWindow+1)), s.ask(admin, names(dropped)).Variables[0].Value)
}

// The load ranges from idle to more than the record holds, and the managers' clocks are wrong.
func TestAFullRecordStillAdmitsNothingTwice(t *testing.T) {
	type message struct {
		sent uint32
		mac  []byte
	}
	rng := rand.New(rand.NewPCG(1, 1))
	var r replayRecord
	var admitted []message
	admit := func(now uint32, m message) bool { return r.timely(now, m.sent) && r.admit(now, m.sent, m.mac) }
	now := uint32(1000)
	for _, load := range []int{10, 30_000, 30_000, 30_000, 100_000, 10, 30_000, 10} {
		now += 1 + rng.Uint32N(60)
		for range load {
			if m := (message{now - 200 + rng.Uint32N(205), binary.BigEndian.AppendUint64(nil, rng.Uint64())}); admit(now, m) {
				admitted = append(admitted, m)
			}
		}
		require.False(t, slices.ContainsFunc(admitted, func(m message) bool { return admit(now, m) }))
		require.True(t, admit(now+1, message{now + 1, binary.BigEndian.AppendUint64(nil, rng.Uint64())}), "one who knows the time is served")
		held := 0
		for _, macs := range r.seen {
			held += len(macs)
		}
		require.LessOrEqual(t, held, maxRemembered)
	}
	assert.Greater(t, len(admitted), maxRemembered)
}

func TestRepliesFillButKeepToMsgMaxSize(t *testing.T) {
	const slack = 80 // allows for the variable that did not fit, and for lengths that took fewer bytes than the most
	s := newTestAgent(t)
	s.state.Devices = nil
	for _, u := range []User{admin, watcher, signer} {
		for size := minMaxSize; size < 2000; size += 7 {
			raw := s.send(s.message(u, names(rdrnmib.Objects.String()), packet(func(p *gosnmp.SnmpPacket) {
				p.PDUType = gosnmp.GetBulkRequest
				p.MaxRepetitions = 1000
				p.MsgMaxSize = uint32(size)
				p.MsgID = 1<<30 + uint32(size)
				p.RequestID = 1 << 30
			})))
			require.LessOrEqual(t, len(raw), min(size, maxReply))
			require.Greater(t, len(raw), min(size, maxReply)-slack)
		}
	}
	many := names(slices.Repeat([]string{sysName}, 30)...)
	assert.Len(t, s.ask(admin, many).Variables, 30)
	big := s.ask(admin, many, packet(func(p *gosnmp.SnmpPacket) { p.MsgMaxSize = minMaxSize }))
	assert.Equal(t, gosnmp.TooBig, big.Error)
	assert.Empty(t, big.Variables)
}

func TestEnginesRefuseBadSettings(t *testing.T) {
	id := []byte(engineID)
	for _, cfg := range []EngineConfig{
		{ID: id[:4], Boots: 1}, {ID: id}, {ID: id, Boots: 1<<31 - 1}, {ID: id, Boots: 1, Users: []User{admin, admin}},
	} {
		_, err := NewEngine(cfg)
		require.Error(t, err)
	}
	for _, u := range []User{
		{AuthPassword: "password"}, {Name: "u", AuthPassword: "passwor"}, {Name: "u", Auth: "md5", AuthPassword: "password"},
		{Name: "u", AuthPassword: "password", Priv: "aes128"}, {Name: "u", AuthPassword: "password", Priv: "des", PrivPassword: "password"},
		{Name: "u", AuthPassword: "password", Write: true},
	} {
		_, err := NewEngine(EngineConfig{ID: id, Boots: 1, Users: []User{u}})
		require.Error(t, err)
		assert.NotContains(t, strings.ReplaceAll(err.Error(), "a password", ""), "passwor")
	}
}

// RFC 3414 §A.3.2 gives a key for SHA-1 alone, and RFC 7860 none. So the
// algorithm of §A.2 is checked against that one, and our keys against the algorithm.
func TestKeysAreLocalizedAsPublished(t *testing.T) {
	engine, _ := hex.DecodeString("000000000000000000000002")
	published := func(hash crypto.Hash) []byte {
		sum := func(parts ...[]byte) []byte {
			h := hash.New()
			h.Write(slices.Concat(parts...))
			return h.Sum(nil)
		}
		master := sum(bytes.Repeat([]byte("maplesyrup"), 1<<17)[:1<<20])
		local := sum(master, engine, master)
		return append(local, sum(local)...) // extended for a longer cipher key
	}
	require.Equal(t, "6695febc9288e36282235fc7151f128497b38f3f", hex.EncodeToString(published(crypto.SHA1)[:20]))
	for name, hash := range map[string]crypto.Hash{"sha224": crypto.SHA224, "sha256": crypto.SHA256, "sha384": crypto.SHA384, "sha512": crypto.SHA512} {
		want := published(hash)
		for _, bits := range []int{128, 192, 256} {
			k, err := localize(User{Name: "u", Auth: name, AuthPassword: "maplesyrup", Priv: fmt.Sprint("aes", bits), PrivPassword: "maplesyrup"}, engine)
			require.NoError(t, err)
			assert.Equal(t, want[:hash.Size()], k.params.SecretKey)
			assert.Equal(t, want[:bits/8], k.params.PrivacyKey)
		}
	}
}

func TestAFloodLeavesNothingBehind(t *testing.T) {
	s := newTestAgent(t)
	rng := rand.New(rand.NewPCG(1, 1))
	stranger := admin
	stranger.AuthPassword = "a wrong guess"
	seeds := [][]byte{
		s.message(stranger), s.message(admin), s.message(signer), s.message(admin, level(gosnmp.NoAuthNoPriv)),
		request(t, gosnmp.SnmpPacket{PDUType: gosnmp.GetRequest, Community: "a guess"}, sysName),
	}
	flood := func() uint64 {
		for i := range 50_000 {
			bad := bytes.Clone(seeds[i%len(seeds)])
			// gosnmp would derive and keep keys for each unknown engine ID.
			if at := bytes.Index(bad, []byte(engineID)); at > 0 && i%2 == 0 {
				binary.BigEndian.PutUint64(bad[at:], rng.Uint64())
			} else {
				bad[rng.IntN(len(bad))] ^= byte(1 + rng.IntN(255))
			}
			s.send(bad)
		}
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return m.HeapObjects
	}
	before := flood()
	assert.Less(t, flood(), before+500)
	assert.Zero(t, s.looks)
	for _, r := range s.records {
		assert.Zero(t, r.size)
	}
}

// FuzzServe alters whole messages, which must then have no effect. It also alters
// PDUs inside a valid envelope, to which the reply must be well formed.
func FuzzServe(f *testing.F) {
	seeds := newTestAgent(f)
	var genuine [][]byte
	for _, u := range []User{admin, watcher, signer} {
		for _, e := range []edit{names(sysName), sets(gaugeAt(lookahead, 9000)), level(gosnmp.NoAuthNoPriv)} {
			genuine = append(genuine, seeds.message(u, e))
			f.Add(genuine[len(genuine)-1], byte(0))
		}
	}
	var varbinds writer
	varbinds.varbind(instance{oid.Parse(lookahead), gauge(9000)})
	varbinds.varbind(instance{oid.Parse(adminState), integer(2)})
	for kind := range byte(8) {
		f.Add([]byte(varbinds), 0xa0+kind)
	}
	f.Fuzz(func(t *testing.T, input []byte, kind byte) {
		a, err := NewAgent(Config{Engine: seeds.engine})
		require.NoError(t, err)
		s := &testAgent{Agent: a, now: seeds.now, state: Snapshot{Callsign: "ES1"}}
		inside := kind >= 0xa0 && len(input) < maxRequest-1000
		if inside {
			m := envelope{flags: gosnmp.AuthPriv, engine: a.engine.id, boots: boots, time: 1000, user: []byte(admin.Name), keys: a.engine.users[admin.Name]}
			input = a.engine.seal(m, pdu{kind: gosnmp.PDUType(kind), index: 100, varbinds: input})
		}
		reply := s.send(input)
		require.LessOrEqual(t, len(reply), maxReply)
		right := inside || slices.ContainsFunc(genuine, func(g []byte) bool { return bytes.Equal(g, input) })
		require.True(t, right || s.looks+s.tunes == 0)
		if reply == nil {
			return
		}
		h, ok := readHeader(reply)
		require.True(t, ok)
		p, err := unmarshal(reply)
		if h.level() != gosnmp.NoAuthNoPriv {
			require.True(t, right)
			p, err = a.engine.users[string(h.user)].open(&h, reply)
		}
		require.NoError(t, err)
		require.True(t, right || p.PDUType == gosnmp.Report)
	})
}
