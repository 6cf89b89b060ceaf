package stack

import (
	"bytes"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/traffic"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// network joins stacks by perfect radios, with the test as the control plane.
type network struct {
	t      testing.TB
	k      *sim.Kernel
	stacks map[string]*Stack
	links  map[string][]Link
	// snr gives each link's signal to noise ratio, keyed by its two ends in order. The default is 30 dB.
	snr map[string]float64
}

func newNetwork(tb testing.TB) *network {
	tb.Helper()
	return &network{t: tb, k: sim.NewKernel(epoch), stacks: map[string]*Stack{}, links: map[string][]Link{}, snr: map[string]float64{}}
}

func (n *network) ratio(a, b string) float64 {
	if snr, set := n.snr[min(a, b)+"-"+max(a, b)]; set {
		return snr
	}
	return 30
}

// add makes a node. It is a remote if it has a home switch.
func (n *network) add(cfg Config) *Stack {
	number := byte(len(n.stacks) + 1)
	cfg.Address = netip.PrefixFrom(netip.AddrFrom4([4]byte{10, number, 0, 1}), 24)
	cfg.Remote = cfg.Home != ""
	if cfg.Remote {
		cfg.Address = netip.PrefixFrom(netip.AddrFrom4([4]byte{10, n.stacks[cfg.Home].cfg.Address.Addr().As4()[1], 0, 1 + number}), 32)
	}
	cfg.Send = func(peer string, datagram []byte) {
		datagram = bytes.Clone(datagram)
		Fade(datagram, n.ratio(cfg.Name, peer), nil)
		n.k.After(10*time.Microsecond, func() { n.stacks[peer].Receive(datagram) })
	}
	s, err := New(n.k, cfg)
	require.NoError(n.t, err)
	n.stacks[cfg.Name] = s
	return s
}

// set gives a node a link in place of any to that peer.
func (n *network) set(name string, l Link) {
	l.SNR = n.ratio(name, l.Peer)
	l.Slots = 8
	n.links[name] = append(slices.DeleteFunc(n.links[name], func(o Link) bool { return o.Peer == l.Peer }), l)
	n.stacks[name].SetLinks(n.links[name])
}

func (n *network) cut(a, b string) {
	for _, ends := range [][2]string{{a, b}, {b, a}} {
		n.links[ends[0]] = slices.DeleteFunc(n.links[ends[0]], func(o Link) bool { return o.Peer == ends[1] })
		n.stacks[ends[0]].SetLinks(n.links[ends[0]])
	}
}

// join makes links from pairs such as "A-B".
func (n *network) join(pairs string) {
	for _, pair := range strings.Fields(pairs) {
		a, b, _ := strings.Cut(pair, "-")
		backbone := !n.stacks[a].cfg.Remote && !n.stacks[b].cfg.Remote
		n.set(a, Link{Peer: b, Backbone: backbone, Active: true})
		n.set(b, Link{Peer: a, Backbone: backbone, Active: true})
	}
	n.run(time.Second)
}

func (n *network) run(d time.Duration) { n.k.RunUntil(n.k.Now().Add(d)) }

func (n *network) start() {
	for _, name := range slices.Sorted(maps.Keys(n.stacks)) {
		n.stacks[name].Start(n.k.Now())
	}
}

// expect announces a handoff in a second, and lets half of that pass.
func (n *network) expect(remote, to string) (at time.Time) {
	at = n.k.Now().Add(time.Second)
	n.set(to, Link{Peer: remote, From: at})
	n.set(remote, Link{Peer: to, From: at, Due: at})
	n.run(time.Second / 2)
	return at
}

func (n *network) handOff(remote, from, to string, at time.Time) {
	n.k.RunUntil(at.Add(2 * time.Millisecond))
	n.links[remote] = nil
	n.set(remote, Link{Peer: to, Active: true})
	n.run(300 * time.Millisecond)
	n.cut(remote, from)
}

// carrying lists the links that have a CBR circuit, as "A>B", from the end that is first in order.
func (n *network) carrying() (links []string) {
	for name, s := range n.stacks {
		for _, p := range s.Status().Ports {
			for _, c := range p.Circuits {
				if c.Traffic.Class == atm.CBR && name < p.Peer {
					links = append(links, name+">"+p.Peer)
				}
			}
		}
	}
	slices.Sort(links)
	return links
}

// whole checks that a flow's messages have all arrived, once and in order.
func (n *network) whole(from, to string) {
	n.t.Helper()
	sent := n.stacks[from].Status().Sent[0]
	got := n.stacks[to].Status().Received
	i := slices.IndexFunc(got, func(r traffic.Received) bool { return r.From == from })
	require.GreaterOrEqual(n.t, i, 0, sent.Problem)
	require.Equal(n.t, [3]uint64{sent.Messages, 0, 0}, [3]uint64{got[i].Messages, got[i].Reordered, got[i].Duplicated})
}
