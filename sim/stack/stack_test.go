package stack

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim/atm"
	"rdrn/sim/traffic"
)

func flows(list ...traffic.Flow) traffic.Load { return traffic.Load{Flows: list} }

func voice(to string, rateBPS float64) traffic.Load {
	return flows(traffic.Flow{Kind: traffic.CBR, To: to, RateBPS: rateBPS, Size: 160, Stop: 5 * time.Second})
}

// Thesis Figure 2.17: the remote moves from A.1 to A.2, so the branch is built from the border of A.
func TestABranchIsBuiltFromThePeerGroupsBorder(t *testing.T) {
	n := newNetwork(t)
	n.add(Config{Name: "B1", PeerGroup: "B", Load: voice("X", 200e3)})
	for _, s := range [][2]string{{"A11", "A.1"}, {"A12", "A.1"}, {"A22", "A.2"}, {"A31", "A.3"}} {
		n.add(Config{Name: s[0], PeerGroup: s[1]})
	}
	n.add(Config{Name: "X", Home: "A11", Load: voice("B1", 200e3)})
	n.join("A11-A12 A12-A31 A22-A31 A31-B1 X-A11")
	n.start()
	n.run(time.Second)
	twice := func(links ...string) (all []string) {
		for _, l := range links {
			all = append(all, l, l)
		}
		return all
	}
	require.Equal(t, twice("A11>A12", "A11>X", "A12>A31", "A31>B1"), n.carrying())

	at := n.expect("X", "A22")
	assert.Equal(t, twice("A11>A12", "A11>X", "A12>A31", "A22>A31", "A22>X", "A31>B1"), n.carrying(), "both branches stand")
	n.handOff("X", "A11", "A22", at)
	assert.Equal(t, twice("A22>A31", "A22>X", "A31>B1"), n.carrying(), "the scoped abort has ended the old one")
	assert.EqualValues(t, 2, n.stacks["A31"].Status().Signalling.Moved)
	assert.Zero(t, n.stacks["B1"].Status().Signalling.Branches, "nothing outside the group has changed")
	n.run(4 * time.Second)
	n.whole("X", "B1")
	n.whole("B1", "X")
}

// The old switch's queue is long, so much of what it holds must come back and go round.
func TestABacklogFollowsTheRemoteInOrder(t *testing.T) {
	n := newNetwork(t)
	n.snr["OLD-X"] = 15
	n.add(Config{Name: "FAR", Discipline: atm.FIFO{}, Load: flows(traffic.Flow{Kind: traffic.UBR, To: "X", RateBPS: 500e3, Size: 1400, Stop: 4 * time.Second})})
	old := n.add(Config{Name: "OLD", Discipline: atm.FIFO{}})
	n.add(Config{Name: "NEW", Discipline: atm.FIFO{}})
	n.add(Config{Name: "X", Home: "FAR"})
	n.join("FAR-OLD FAR-NEW X-OLD")
	n.start()
	n.run(time.Second)
	at := n.expect("X", "NEW")
	require.Greater(t, old.Status().Ports[1].Waiting, 200)
	n.handOff("X", "OLD", "NEW", at)
	n.run(3 * time.Second)
	n.whole("FAR", "X")
}

func TestCrankbackFindsAWayRoundAFullLink(t *testing.T) {
	n := newNetwork(t)
	n.snr["B-D"] = 5
	a := n.add(Config{Name: "A", Load: voice("D", 2e6)})
	for _, name := range []string{"B", "C", "D", "E"} {
		n.add(Config{Name: name})
	}
	n.join("A-B B-D A-C C-E E-D")
	n.start()
	n.run(6 * time.Second)
	assert.Equal(t, []string{"A>C", "C>E", "D>E"}, n.carrying())
	assert.EqualValues(t, 1, a.Status().Signalling.Crankbacks)
	n.whole("A", "D")
	n.run(6 * time.Second)
	for name, s := range n.stacks {
		assert.Zero(t, s.Status().Calls, name)
	}
}

func TestACallThatFitsNowhereIsRefused(t *testing.T) {
	n := newNetwork(t)
	a := n.add(Config{Name: "A", Load: voice("X", 2e6)})
	n.add(Config{Name: "B"})
	n.add(Config{Name: "X", Home: "B"})
	n.join("A-B X-B")
	n.start()
	n.run(1200 * time.Millisecond)
	assert.Equal(t, []traffic.Sent{{Problem: "no cell rate"}}, a.Status().Sent)
	assert.Empty(t, n.carrying())
}

func TestAVCIThatIsTakenIsReplaced(t *testing.T) {
	for _, handoffArrives := range []bool{true, false} {
		n := newNetwork(t)
		told := map[uint16]uint16{}
		n.add(Config{Name: "OLD", Load: voice("X", 200e3)})
		n.add(Config{Name: "NEW", Load: voice("Y", 64e3), Replace: func(remote string, vcis map[uint16]uint16) {
			require.Equal(t, "X", remote)
			told = vcis
		}})
		x := n.add(Config{Name: "X", Home: "OLD", Load: voice("OLD", 200e3)})
		n.add(Config{Name: "Y", Home: "NEW", Load: voice("NEW", 64e3)})
		n.join("OLD-NEW X-OLD Y-NEW")
		n.start()
		n.run(time.Second)
		before := x.Status().Ports[0].Circuits
		at := n.expect("X", "NEW")
		require.GreaterOrEqual(t, len(told), len(before))
		if handoffArrives {
			n.set("X", Link{Peer: "NEW", From: at, Due: at, VCIs: told})
		}
		n.k.RunUntil(at.Add(time.Millisecond))
		assert.Equal(t, handoffArrives, x.Status().Ports[0].Circuits[0].Label.VCI == told[before[0].Label.VCI], "it has the VCI before it has the link")
		n.handOff("X", "OLD", "NEW", at)
		for i, c := range before {
			assert.Equal(t, told[c.Label.VCI], x.Status().Ports[0].Circuits[i].Label.VCI)
		}
		n.run(4 * time.Second)
		n.whole("X", "OLD")
		n.whole("OLD", "X")
		n.whole("Y", "NEW")
	}
}

// The share of calls blocked must match Erlang's formula for 8 erlangs on as many circuits as the link admits.
func TestPoissonCallsAreBlockedAsErlangSays(t *testing.T) {
	n := newNetwork(t)
	n.snr["A-X"] = 15
	n.add(Config{Name: "A"})
	x := n.add(Config{Name: "X", Home: "A", CallGap: time.Second, CallLength: 8 * time.Second})
	n.join("X-A")
	n.start()
	n.run(2 * time.Hour)
	s := x.Status()
	blocking := 1.0
	for circuits := range int(0.9 * s.Ports[0].Rate / voiceCells) {
		blocking = 8 * blocking / (float64(circuits+1) + 8*blocking)
	}
	assert.InEpsilon(t, blocking, float64(s.Voice.Blocked)/float64(s.Voice.Offered), 0.05)
	assert.Zero(t, s.Voice.Dropped)
}

func TestAWrongKeyGetsNoLink(t *testing.T) {
	n := newNetwork(t)
	a := n.add(Config{Name: "A"})
	b := n.add(Config{Name: "B"})
	c := n.add(Config{Name: "C"})
	a.SetKeys([][]byte{[]byte("old"), []byte("new")})
	b.SetKeys([][]byte{[]byte("new"), []byte("old")})
	c.SetKeys([][]byte{[]byte("other")})
	n.join("A-B A-C")
	s := a.Status()
	assert.Equal(t, [2]bool{true, false}, [2]bool{s.Ports[0].Up, s.Ports[1].Up})
	assert.Positive(t, s.Drops["datagram with a wrong key"])
}

func TestBadSettingsAreRefused(t *testing.T) {
	good := Config{Name: "A", Address: netip.MustParsePrefix("10.0.0.1/24"), Send: func(string, []byte) {}}
	for _, spoil := range []func(*Config){
		func(c *Config) { c.Name = "lower" }, func(c *Config) { c.Remote = true }, func(c *Config) { c.Send = nil },
		func(c *Config) { c.Address = netip.MustParsePrefix("::1/64") }, func(c *Config) { c.Load = voice("B", 0) },
	} {
		cfg := good
		spoil(&cfg)
		_, err := New(newNetwork(t).k, cfg)
		assert.Error(t, err)
	}
}

// Links come and go, and handoffs are announced, made and withdrawn, in any order
// and at any moment. Once that stops, every flow works and nothing is left over.
func TestAnyOrderOfLinksHeals(t *testing.T) {
	for seed := range uint64(60) {
		n := newNetwork(t)
		rng := rand.New(rand.NewPCG(seed, 3))
		switches := []string{"A", "B", "C"}
		remotes := []string{"X", "Y"}
		for _, name := range switches {
			n.add(Config{Name: name, Seed: seed, PeerGroup: []string{"P", "Q"}[rng.IntN(2)], Load: flows(traffic.Flow{Kind: traffic.ABR, To: "X", RateBPS: 8000, Size: 100})})
		}
		for i, name := range remotes {
			n.add(Config{Name: name, Seed: seed, Home: "A", Load: flows(traffic.Flow{Kind: traffic.CBR, To: remotes[1-i], RateBPS: 8000, Size: 100})})
		}
		n.join("A-B B-C A-C X-A Y-B")
		n.start()
		for range 60 {
			remote := remotes[rng.IntN(2)]
			to := switches[rng.IntN(3)]
			at := n.k.Now().Add(time.Duration(rng.IntN(400)) * time.Millisecond)
			switch rng.IntN(6) {
			case 0, 1:
				if len(n.links[remote]) == 1 && n.links[remote][0].Peer != to {
					n.set(to, Link{Peer: remote, From: at})
					n.set(remote, Link{Peer: to, From: at, Due: at})
				}
			case 2, 3:
				if l := n.links[remote]; len(l) == 2 {
					n.k.RunUntil(l[1].From.Add(time.Duration(rng.IntN(20)-4) * time.Millisecond))
					n.links[remote] = nil
					n.set(remote, Link{Peer: l[1].Peer, Active: true})
				}
			case 4:
				if l := n.links[remote]; len(l) == 2 {
					n.cut(remote, l[1].Peer)
				}
			default:
				n.cut("A", "B")
				n.run(time.Duration(rng.IntN(50)) * time.Millisecond)
				n.set("A", Link{Peer: "B", Backbone: true, Active: true})
				n.set("B", Link{Peer: "A", Backbone: true, Active: true})
			}
			n.run(time.Duration(rng.ExpFloat64() * float64(100*time.Millisecond)))
		}
		for _, remote := range remotes {
			for _, name := range switches {
				if name != n.links[remote][0].Peer {
					n.cut(remote, name)
				}
			}
		}
		n.run(20 * time.Second)
		before := n.stacks["X"].Status().Received
		n.run(10 * time.Second)
		why := fmt.Sprint("seed ", seed)
		require.Len(t, before, 4, why)
		for i, after := range n.stacks["X"].Status().Received {
			require.InDelta(t, 100, after.Messages-before[i].Messages, 1, "%s from %s", why, after.From)
		}
		leases := 0
		circuits := map[string]int{}
		for name, s := range n.stacks {
			st := s.Status()
			leases += st.Leases + 100*st.Pending
			for _, p := range st.Ports {
				for _, c := range p.Circuits {
					require.Equal(t, "active", c.State, why)
					circuits[fmt.Sprint(min(name, p.Peer), max(name, p.Peer), c.Label)]++
				}
			}
		}
		require.Equal(t, 2, leases, why)
		for circuit, ends := range circuits {
			require.Equal(t, 2, ends, "%s: %s", why, circuit)
		}
		require.Len(t, n.stacks["Y"].Status().Ports, 1, why)
	}
}

func TestAFloodTakesNothingFromControlOrFromAHigherPriority(t *testing.T) {
	for _, discipline := range []atm.Discipline{atm.Strict{}, atm.FIFO{}} {
		n := newNetwork(t)
		home := netip.MustParseAddr("10.1.0.1")
		n.snr["A-X"] = 10
		flood := udp(1, home, 200e3, false)
		urgent := udp(2, home, 8000, false)
		flood.Size = 100
		flood.Stop = 0
		urgent.Priority = 7
		urgent.Stop = 0
		a := n.add(Config{Name: "A"})
		n.add(Config{Name: "X", Home: "A", Discipline: discipline, Load: flows(flood, urgent)})
		n.join("A-X")
		n.start()
		n.run(lifetime + time.Minute)
		require.Positive(t, n.received("A", 1).Skipped)
		assert.Equal(t, 1, a.Status().Bindings)
		got := n.received("A", 2)
		if discipline == (atm.Strict{}) {
			assert.Zero(t, got.Skipped)
			assert.Less(t, got.WorstDelay, 300*time.Millisecond)
		}
	}
}

func TestHundredsOfCallsAreAllReleasedWithTheirLink(t *testing.T) {
	n := newNetwork(t)
	many := traffic.Load{}
	for i := range 300 {
		many.Flows = append(many.Flows, traffic.Flow{ID: uint16(i), Kind: traffic.UBR, To: "B", RateBPS: 10, Size: 40, Start: time.Duration(i) * 10 * time.Millisecond})
	}
	n.add(Config{Name: "A", QueueCells: 256})
	b := n.add(Config{Name: "B"})
	n.add(Config{Name: "X", Home: "A", Load: many})
	n.join("A-B X-A")
	n.start()
	n.run(5 * time.Second)
	require.Equal(t, 300, b.Status().Calls)
	n.cut("X", "A")
	n.run(time.Second)
	assert.Zero(t, b.Status().Calls)
}

// A's link with X is at 10 Mbit/s. B expects 2 Mbit/s, too little for the call, and will get 4.
func TestACallIsNotCutForACautiousEstimate(t *testing.T) {
	n := newNetwork(t)
	n.add(Config{Name: "A", Load: voice("X", 200e3)})
	n.add(Config{Name: "B"})
	n.add(Config{Name: "X", Home: "A"})
	n.join("A-B A-X")
	n.start()
	n.run(time.Second)
	n.snr["B-X"] = 11
	at := n.expect("X", "B")
	n.snr["B-X"] = 15
	n.handOff("X", "A", "B", at)
	n.run(5 * time.Second)
	n.whole("A", "X")
}

func TestTheSystemsIPv6IsNotCalledMalformed(t *testing.T) {
	s := newNetwork(t).add(Config{Name: "ES"})
	s.Inject(append([]byte{0x60}, make([]byte, 39)...))
	s.Inject([]byte{0x45, 0})
	s.Inject(nil)
	assert.Equal(t, map[string]uint64{"packet with no route": 1, "malformed packet": 2}, s.Status().Drops)
}
