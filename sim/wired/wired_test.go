package wired

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
	"rdrn/sim/traffic"
)

var (
	epoch  = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	group  = netip.MustParseAddr("239.1.1.1")
	styles = []traffic.Style{traffic.FixedFilter, traffic.SharedExplicit, traffic.Wildcard}
)

func t1(a, b int) Link { return Link{Nodes: []int{a, b}, RateBPS: 1544e3, Delay: time.Millisecond} }

func udp(id int, to netip.Addr, rateBPS float64, start, stop time.Duration) traffic.Flow {
	return traffic.Flow{ID: uint16(id), Kind: traffic.UDP, Address: to, RateBPS: rateBPS, Size: 500, Start: start, Stop: stop}
}

// mesh draws routers joined by a tree and a few more links, and subnets of two hosts, some with two routers.
func mesh(rng *rand.Rand, spare int) (cfg Config, hosts []int) {
	routers := 2 + rng.IntN(6)
	cfg.Seed = rng.Uint64()
	cfg.IGMPv1 = rng.IntN(4) == 0
	for i := range routers {
		cfg.Nodes = append(cfg.Nodes, Node{Name: fmt.Sprint("R", i), Router: true, ServiceRate: float64(5000 * rng.IntN(2))})
		if i > 0 {
			cfg.Links = append(cfg.Links, t1(rng.IntN(i), i))
		}
	}
	for range spare {
		ends := rng.Perm(routers)
		cfg.Links = append(cfg.Links, t1(ends[0], ends[1]))
	}
	for range 3 + rng.IntN(4) {
		l := Link{Kind: Ethernet, RateBPS: 10e6, Delay: 10 * time.Microsecond, Nodes: rng.Perm(routers)[:1+rng.IntN(min(2, 1+spare))]}
		if rng.IntN(2) == 0 {
			l.Kind = FDDI
			l.RateBPS = 100e6
		}
		for range 2 {
			l.Nodes, hosts, cfg.Nodes = append(l.Nodes, len(cfg.Nodes)), append(hosts, len(cfg.Nodes)), append(cfg.Nodes, Node{Name: fmt.Sprint("H", len(hosts))})
		}
		cfg.Links = append(cfg.Links, l)
	}
	rng.Shuffle(len(hosts), func(i, j int) { hosts[i], hosts[j] = hosts[j], hosts[i] })
	return cfg, hosts
}

type run struct{ *Network }

func start(t *testing.T, cfg Config) run {
	t.Helper()
	w, err := New(sim.NewKernel(epoch), cfg, epoch)
	require.NoError(t, err)
	return run{w}
}

func (r run) to(elapsed time.Duration) Status {
	r.k.RunUntil(epoch.Add(elapsed))
	return r.Status()
}

func (s Status) state() (n int) {
	for _, node := range s.Nodes {
		n += node.RSVP.Paths + node.RSVP.Requests + node.RSVP.Reservations
	}
	for _, l := range s.Links {
		if l.ReservedBPS != 0 {
			n++
		}
	}
	return n + s.Groups
}

// leadsToMember reports whether a member is on a link or, in a network with no loop, beyond it from a sender.
func leadsToMember(cfg Config, link, sender int, members []int) bool {
	reached := map[int]bool{sender: true}
	for range cfg.Links {
		for i, l := range cfg.Links {
			if i != link && slices.ContainsFunc(l.Nodes, func(n int) bool { return reached[n] }) {
				for _, n := range l.Nodes {
					reached[n] = true
				}
			}
		}
	}
	return slices.ContainsFunc(members, func(n int) bool { return !reached[n] })
}

func TestEachMemberGetsEachPacketOnceAndOtherLinksNone(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 1))
		spare := rng.IntN(2) * rng.IntN(5)
		cfg, hosts := mesh(rng, spare)
		sender := hosts[0]
		members := hosts[2 : 3+rng.IntN(3)]
		leaver := hosts[1]
		for _, n := range members {
			cfg.Nodes[n].Load.Members = []traffic.Member{{Group: group}}
		}
		// Version 1 has no leave, so this member must age out before the data is sent.
		cfg.Nodes[leaver].Load.Members = []traffic.Member{{Group: group, Stop: 20 * time.Second}}
		begin := 25 * time.Second
		if cfg.IGMPv1 {
			begin = 285 * time.Second
		}
		cfg.Nodes[sender].Load.Flows = []traffic.Flow{udp(1, group, 40e3, begin, begin+2*time.Second)}
		carried := make([]uint64, len(cfg.Links))
		cfg.Tap = func(link int, record []byte) {
			if len(record) > 500 && bytes.Contains(record, group.AsSlice()) {
				carried[link]++
			}
		}
		st := start(t, cfg).to(begin + 3*time.Second)
		sent := st.Nodes[sender].Sent[0].Messages
		require.EqualValues(t, 20, sent)
		for n, node := range st.Nodes {
			if !slices.Contains(members, n) {
				require.Empty(t, node.Received, "seed %d", seed)
				continue
			}
			require.Len(t, node.Received, 1, "seed %d", seed)
			require.Equal(t, [2]uint64{sent, 0}, [2]uint64{node.Received[0].Messages, node.Received[0].Duplicated}, "seed %d", seed)
		}
		for i, l := range cfg.Links {
			// A subnet with two routers may be on the way to another.
			stub := l.Kind != PointToPoint && len(l.Nodes) == 3
			require.Contains(t, []uint64{0, sent}, carried[i], "seed %d", seed)
			if spare == 0 || stub {
				require.Equal(t, slices.Contains(l.Nodes, sender) || leadsToMember(cfg, i, sender, members), carried[i] > 0, "seed %d, link %d", seed, i)
			}
		}
	}
}

// churn gives every host sessions that together ask for much more than a T1.
func churn(rng *rand.Rand, cfg *Config, hosts []int, end time.Duration) {
	cfg.Refresh = 2 * time.Second
	span := func() (from, to time.Duration) {
		from = time.Duration(rng.Int64N(int64(end / 2)))
		return from, from + 1 + time.Duration(rng.Int64N(int64(end/2)))
	}
	for g := range byte(3) {
		group := netip.AddrFrom4([4]byte{239, 0, 0, g + 1})
		style := styles[rng.IntN(len(styles))]
		for _, n := range hosts {
			load := &cfg.Nodes[n].Load
			from, to := span()
			if rng.IntN(2) == 0 {
				load.Members = append(load.Members, traffic.Member{Group: group, Style: style, Start: from, Stop: to})
			}
			from, to = span()
			if rng.IntN(3) == 0 {
				f := udp(int(g), group, 200e3+500e3*rng.Float64(), from, to)
				f.Reserve = true
				f.Size = 9000
				load.Flows = append(load.Flows, f)
			}
		}
	}
}

func TestReservationsFitAndAllStateGoes(t *testing.T) {
	const end = 30 * time.Second
	var fullest float64
	var refusals uint64
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 2))
		cfg, hosts := mesh(rng, rng.IntN(4))
		churn(rng, &cfg, hosts, end)
		loss := []float64{0, 0.05, 0.3}[seed%3]
		for i := range cfg.Links {
			cfg.Links[i].Loss = loss
		}
		r := start(t, cfg)
		for at := time.Duration(0); at < end; at += 100 * time.Millisecond {
			if loss > 0 && rng.IntN(40) == 0 {
				r.SetLink(rng.IntN(len(cfg.Links)), rng.IntN(2) == 0)
			}
			r.to(at)
			// The sum is taken from what RSVP holds, and not from admission control's own count.
			for _, l := range r.links {
				all := 0.0
				for _, p := range l.ports {
					own := 0.0
					for _, res := range p.reservations {
						own += 8 * float64(res.Spec.Rate)
					}
					all += own
					if l.cfg.Kind == PointToPoint {
						fullest = max(fullest, own/l.cfg.RateBPS)
						require.LessOrEqual(t, own, 0.75*l.cfg.RateBPS, "seed %d", seed)
					}
				}
				require.True(t, l.cfg.Kind == PointToPoint || all <= 0.75*l.cfg.RateBPS, "seed %d", seed)
			}
		}
		// With no loss, the teardown messages remove all state by the time that a flow has
		// drained. Otherwise the state must time out.
		st := r.to(end + 6*time.Second)
		if loss == 0 && !cfg.IGMPv1 {
			require.Zero(t, st.state(), "seed %d", seed)
		}
		require.Zero(t, r.to(end+5*time.Minute).state(), "seed %d", seed)
		for _, n := range st.Nodes {
			refusals += n.RSVP.Errors
		}
	}
	assert.Greater(t, fullest, 0.7)
	assert.Positive(t, refusals)
}

// square has two ways from host 4 to host 5: by one link, and by three.
func square() Config {
	router := Node{Router: true}
	fast := func(a, b int) Link { return Link{Nodes: []int{a, b}, RateBPS: 100e6} }
	return Config{
		Nodes: []Node{router, router, router, router, {}, {}},
		Links: []Link{t1(0, 1), t1(0, 2), t1(2, 3), t1(3, 1), fast(4, 0), fast(5, 1)},
	}
}

func TestRoutesAndReservationsFollowAFailure(t *testing.T) {
	cfg := square()
	f := udp(1, Address(5, 0), 400e3, 0, 20*time.Second)
	f.Reserve = true
	cfg.Nodes[4].Load.Flows = []traffic.Flow{f}
	r := start(t, cfg)
	reserved := func(st Status) [2]bool { return [2]bool{st.Links[0].ReservedBPS > 0, st.Links[2].ReservedBPS > 0} }
	assert.Equal(t, [2]bool{true, false}, reserved(r.to(5*time.Second)))
	r.SetLink(0, false)
	assert.Equal(t, [2]bool{false, true}, reserved(r.to(6100*time.Millisecond)))
	r.SetLink(0, true)
	st := r.to(21 * time.Second)
	assert.Equal(t, [2]bool{true, false}, reserved(st))
	assert.InDelta(t, 100, st.Nodes[5].Received[0].Skipped, 2, "it loses the second that routes take")
}

func TestATreeAvoidsALinkThatLacksItsRate(t *testing.T) {
	cfg := square()
	for i := range 2 {
		group := netip.AddrFrom4([4]byte{239, 0, 0, byte(1 + i)})
		f := udp(i, group, 900e3, time.Duration(1+i)*time.Second, 10*time.Second)
		f.Reserve = true
		cfg.Nodes[4].Load.Flows = append(cfg.Nodes[4].Load.Flows, f)
		cfg.Nodes[5].Load.Members = append(cfg.Nodes[5].Load.Members, traffic.Member{Group: group, Style: traffic.FixedFilter})
	}
	st := start(t, cfg).to(11 * time.Second)
	assert.Equal(t, st.Links[0].ReservedBPS, st.Links[2].ReservedBPS)
	for i, got := range st.Nodes[5].Received {
		assert.Equal(t, st.Nodes[4].Sent[i].Messages, got.Messages)
	}
}

func TestASlowRouterServesReservedPacketsFirst(t *testing.T) {
	cfg := square()
	cfg.Nodes[0].ServiceRate = 200
	voice := udp(1, Address(5, 0), 200e3, 0, 10*time.Second)
	flood := udp(2, Address(5, 0), 1200e3, 0, 10*time.Second)
	voice.Reserve = true
	cfg.Nodes[4].Load.Flows = []traffic.Flow{voice, flood}
	st := start(t, cfg).to(12 * time.Second)
	got := st.Nodes[5].Received
	require.Equal(t, [2]uint16{2, 1}, [2]uint16{got[0].ID, got[1].ID})
	assert.Equal(t, st.Nodes[4].Sent[0].Messages, got[1].Messages)
	assert.Less(t, got[1].WorstDelay, 20*time.Millisecond)
	assert.InDelta(t, 200*10+100, got[0].Messages+got[1].Messages, 20, "its rate for 10 s, and then its queue")
}

func TestBadNetworksAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"has no link":             func(c *Config) { c.Nodes = append(c.Nodes, Node{}) },
		"has no node 9":           func(c *Config) { c.Links[0].Nodes[0] = 9 },
		"has no rate":             func(c *Config) { c.Links[0].RateBPS = 0 },
		"wrong number of nodes":   func(c *Config) { c.Links[0].Nodes = []int{0, 1, 2} },
		"one point-to-point link": func(c *Config) { c.Nodes[0].Outside = func([]byte) {} },
	} {
		cfg := square()
		spoil(&cfg)
		_, err := New(sim.NewKernel(epoch), cfg, epoch)
		assert.ErrorContains(t, err, want)
	}
}

// Whatever a gateway passes in, the network must come to rest.
func FuzzInject(f *testing.F) {
	far := netip.MustParseAddr("10.0.0.1")
	for _, to := range []netip.Addr{group, Address(5, 0), Address(0, 1), Address(0, 9)} {
		for _, protocol := range []ip.Protocol{ip.UDP, ip.IGMP, ip.RSVP, ip.ICMP} {
			f.Add(byte(protocol), to.AsSlice(), []byte{0x16, 0, 0xF9, 0xFC, 239, 1, 1, 1})
		}
	}
	f.Fuzz(func(t *testing.T, protocol byte, to, body []byte) {
		cfg := square()
		cfg.Nodes[4] = Node{Address: far, Outside: func([]byte) {}}
		r := start(t, cfg)
		r.Inject(4, body)
		if len(to) == 4 && len(body) < 9000 {
			r.Inject(4, ip.Append(nil, ip.Header{Source: far, Destination: netip.AddrFrom4([4]byte(to)), Protocol: ip.Protocol(protocol), Alert: true}, body))
		}
		for _, l := range r.to(10 * time.Second).Links {
			require.Less(t, l.Frames, uint64(200))
		}
	})
}

func TestAWildcardThatCannotGrowLetsTimeGoOn(t *testing.T) {
	cfg := square()
	cfg.Nodes = append(cfg.Nodes, Node{})
	cfg.Links = []Link{t1(0, 1), cfg.Links[4], cfg.Links[5], t1(2, 3), t1(6, 1)}
	cfg.Nodes[5].Load.Members = []traffic.Member{{Group: group, Style: traffic.Wildcard}}
	for i, sender := range []int{4, 6, 4} {
		f := udp(i, group, 700e3, time.Duration(1+2*i)*time.Second, 10*time.Second)
		f.Reserve = true
		cfg.Nodes[sender].Load.Flows = append(cfg.Nodes[sender].Load.Flows, f)
	}
	assert.InEpsilon(t, 780e3, start(t, cfg).to(8 * time.Second).Links[0].ReservedBPS, 0.02)
}

func TestARouterOutlastsItsFirstLinkAndAnUnusedAddressMakesNoLoop(t *testing.T) {
	cfg := square()
	cfg.Nodes[4].Load.Flows = []traffic.Flow{udp(1, Address(0, 1), 40e3, 2*time.Second, 4*time.Second), udp(2, Address(1, 77), 40e3, 0, time.Second)}
	r := start(t, cfg)
	r.SetLink(0, false)
	st := r.to(5 * time.Second)
	assert.Equal(t, [3]uint64{20, 20, 10}, [3]uint64{st.Nodes[1].Received[0].Messages, st.Links[1].Frames, st.Nodes[4].Unroutable})
}

func TestASlowHostServesWhatItHasReservedFirst(t *testing.T) {
	cfg := square()
	cfg.Nodes[5].ServiceRate = 100
	voice := udp(1, Address(5, 0), 100e3, 0, 10*time.Second)
	voice.Reserve = true
	cfg.Nodes[4].Load.Flows = []traffic.Flow{voice, udp(2, Address(5, 0), 1200e3, 0, 10*time.Second)}
	st := start(t, cfg).to(12 * time.Second)
	assert.Equal(t, st.Nodes[4].Sent[0].Messages, st.Nodes[5].Received[1].Messages)
}
