package igmp

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
)

var group = netip.MustParseAddr("239.1.1.1")

// link is a LAN on which all hear each other.
type link struct {
	k       *sim.Kernel
	inputs  []func(ip.Packet)
	sent    map[string]int
	changes []string
	mute    map[int]bool
}

func newLink() *link {
	return &link{k: sim.NewKernel(time.Unix(0, 0)), sent: map[string]int{}, mute: map[int]bool{}}
}

func (l *link) config(v1 bool) Config {
	me := len(l.inputs)
	return Config{Address: netip.AddrFrom4([4]byte{10, 0, 0, byte(me + 1)}), V1: v1, Rand: rand.New(rand.NewPCG(1, uint64(me))), Send: func(p ip.Packet) {
		if l.mute[me] {
			return
		}
		if kind := p.Payload()[0]; kind == query {
			l.sent[fmt.Sprint("query from ", me)]++
		} else {
			l.sent[fmt.Sprintf("%#x", kind)]++
		}
		l.k.After(time.Millisecond, func() {
			for i, input := range l.inputs {
				if i != me {
					input(p)
				}
			}
		})
	}}
}

func (l *link) router() {
	me := len(l.inputs)
	r := NewRouter(l.k, l.config(false), func(_ netip.Addr, present bool) {
		l.changes = append(l.changes, fmt.Sprintf("%d %t at %.0f", me, present, l.k.Elapsed().Seconds()))
	})
	l.inputs = append(l.inputs, r.Input)
}

func (l *link) member(v1 bool) *Member {
	h := NewMember(l.k, l.config(v1))
	l.inputs = append(l.inputs, h.Input)
	h.Join(group)
	return h
}

func (l *link) runTo(s int64) { l.k.RunUntil(time.Unix(s, 0)) }

func TestOneReportAnswersForAllAndTheLastLeaveEndsTheGroup(t *testing.T) {
	l := newLink()
	l.router()
	l.router()
	members := []*Member{l.member(false), l.member(false), l.member(false)}
	l.runTo(60)
	clear(l.sent)
	l.runTo(60 + 4*125)
	assert.Equal(t, map[string]int{"query from 0": 4, "0x16": 4}, l.sent)
	for i, h := range members {
		h.Leave(group)
		l.runTo(570 + 10*int64(i))
	}
	assert.Equal(t, []string{"0 true at 0", "1 true at 0", "0 false at 582", "1 false at 582"}, l.changes)
}

func TestSilentMembersAgeOutAndAnotherQuerierTakesOver(t *testing.T) {
	l := newLink()
	l.router()
	l.router()
	l.member(false)
	l.runTo(100)
	l.mute[0] = true
	l.mute[2] = true
	clear(l.sent)
	l.runTo(320)
	require.Len(t, l.changes, 4)
	assert.Regexp(t, "false at (29[1-9]|30[01])", l.changes[3], "260 s after the answer to the query at 31 s")
	assert.Equal(t, map[string]int{"query from 1": 1}, l.sent)
}

func TestVersion1(t *testing.T) {
	l := newLink()
	l.router()
	old := l.member(true)
	modern := l.member(false)
	l.runTo(60)
	modern.report(modern.groups[0])
	modern.Leave(group)
	old.Leave(group)
	l.runTo(100)
	assert.Equal(t, 1, l.sent["0x17"], "version 1 leaves in silence")
	assert.Len(t, l.changes, 1, "a leave is ignored while one of version 1 may be there")
}

func FuzzInput(f *testing.F) {
	f.Add([]byte{query, 100, 0, 0, 239, 1, 1, 1})
	f.Fuzz(func(t *testing.T, b []byte) {
		l := newLink()
		l.router()
		l.member(false)
		if len(b) >= 4 {
			b[2] = 0
			b[3] = 0
			sum := ip.Checksum(0, b)
			b[2] = byte(sum >> 8)
			b[3] = byte(sum)
		}
		l.config(false).Send(ip.Append(nil, ip.Header{Source: group, Destination: group}, b, []byte{0, 0}))
		l.runTo(1000)
		require.Less(t, l.sent["0x16"], 20)
	})
}
