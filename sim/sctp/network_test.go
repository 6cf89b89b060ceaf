package sctp

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
)

const (
	port  = 5000
	delay = 10 * time.Millisecond
)

func addrs(texts ...string) (list []netip.Addr) {
	for _, text := range texts {
		list = append(list, netip.MustParseAddr(text))
	}
	return list
}

// end is a host, its latest association, and all the events that it has been given.
type end struct {
	*Host
	a        *Association
	events   []Event
	messages []Message
}

func (e *end) attach(a *Association) {
	e.a = a
	a.Notify = func(event Event) { e.events = append(e.events, event) }
	a.Received = func(m Message) {
		m.Data = bytes.Clone(m.Data)
		e.messages = append(e.messages, m)
	}
}

func (e *end) kinds() (kinds []EventKind) {
	for _, event := range e.events {
		kinds = append(kinds, event.Kind)
	}
	return kinds
}

// pair is two hosts, each listening at the port, and the network between them.
type pair struct {
	t    testing.TB
	k    *sim.Kernel
	a, b *end
	// fate returns when each copy of a packet arrives. It may alter the packet.
	fate func(p *packet, names string) []time.Duration
	// log has a line for each packet sent, such as "a:SACK,DATA". sent holds the packets themselves.
	log  []string
	sent [][]byte
}

func newPair(tb testing.TB, seed uint64, tune func(side int, c *Config)) *pair {
	tb.Helper()
	n := &pair{t: tb, k: sim.NewKernel(time.Unix(0, 0))}
	n.a = n.newEnd(0, seed, tune)
	n.b = n.newEnd(1, seed, tune)
	return n
}

func (n *pair) newEnd(side int, seed uint64, tune func(side int, c *Config)) *end {
	cfg := Config{Params: DefaultParams(), Addresses: addrs(fmt.Sprint("10.0.0.", side+1)), Rand: rand.New(rand.NewPCG(seed, uint64(side)))}
	cfg.Send = func(b []byte) { n.carry(side, bytes.Clone(b)) }
	if tune != nil {
		tune(side, &cfg)
	}
	h, err := NewHost(n.k, cfg)
	require.NoError(n.t, err)
	e := &end{Host: h}
	require.NoError(n.t, h.Listen(Endpoint{Port: port}, e.attach))
	return e
}

func (n *pair) carry(side int, b []byte) {
	p, ok := parse(b)
	require.True(n.t, ok && p.intact() && p.wellFormed())
	var kinds []string
	for c := range items(p.chunks()) {
		kinds = append(kinds, c.kind().String())
	}
	names := "ab"[side:side+1] + ":" + strings.Join(slices.Compact(kinds), ",")
	delays := []time.Duration{delay}
	n.log = append(n.log, names)
	n.sent = append(n.sent, b)
	if n.fate != nil {
		delays = n.fate(&p, names)
	}
	for _, d := range delays {
		n.k.After(d, func() { [...]*end{n.b, n.a}[side].Input(b) })
	}
}

func (n *pair) run(d time.Duration) { n.k.RunUntil(n.k.Now().Add(d)) }

// transcript runs the network for a while, and returns the packets sent since it was last called.
func (n *pair) transcript(d time.Duration) string {
	n.run(d)
	told := strings.Join(n.log, " ")
	n.log = nil
	return told
}

func (n *pair) dial(from, to *end) {
	a, err := from.Dial(Endpoint{Port: port}, Endpoint{to.cfg.Addresses[:1], port})
	require.NoError(n.t, err)
	from.attach(a)
}

func (n *pair) establish() *pair {
	n.dial(n.a, n.b)
	n.transcript(time.Second / 2)
	require.Equal(n.t, [2]State{Established, Established}, n.states())
	return n
}

func (n *pair) states() [2]State { return [2]State{n.a.a.State(), n.b.a.State()} }

// lose drops the next packets that have one of the names, the given number of times for each name.
func (n *pair) lose(times int, names ...string) {
	lost := map[string]int{}
	n.fate = func(_ *packet, name string) []time.Duration {
		lost[name]++
		if slices.Contains(names, name) && lost[name] <= times {
			return nil
		}
		return []time.Duration{delay}
	}
}

func (n *pair) send(e *end, m Message, size int) {
	m.Data = make([]byte, size)
	require.NoError(n.t, e.a.Send(m))
}

func forged(from, to netip.Addr, tag uint32, chunks []byte) []byte {
	b := pad(append(appendHeader(nil, port, port, tag), chunks...))
	seal(b)
	return ip.Wrap(nil, ip.Header{Source: from, Destination: to, Protocol: ip.SCTP}, b)
}

// forge gives b a packet as if from a, and returns b's answer, which goes nowhere.
func (n *pair) forge(tag uint32, chunks []byte) (answer string) {
	fate := n.fate
	before := len(n.sent)
	n.fate = func(*packet, string) []time.Duration { return nil }
	n.b.Input(forged(n.a.cfg.Addresses[0], n.b.cfg.Addresses[0], tag, chunks))
	for _, b := range n.sent[before:] {
		_, lines, _ := strings.Cut(Dump(b), "\n")
		answer += lines
	}
	n.fate = fate
	n.log = nil
	return strings.Join(strings.Fields(answer), " ")
}

func chunk(k kind, flags byte, parts ...[]byte) []byte {
	return pad(appendItem(nil, k.code(flags), parts...))
}

func dataChunk(tsn uint32, stream uint16, flags byte, size int) []byte {
	return chunk(data, flags, words(tsn, uint32(stream)<<16, 0), make([]byte, size))
}
