package stack

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim/atm"
	"rdrn/sim/traffic"
)

var group = netip.MustParseAddr("239.1.1.1")

func udp(id uint16, to netip.Addr, rateBPS float64, reserve bool) traffic.Flow {
	return traffic.Flow{ID: id, Kind: traffic.UDP, Address: to, RateBPS: rateBPS, Size: 500, Reserve: reserve, Start: time.Second, Stop: 9 * time.Second}
}

func (n *network) received(name string, id uint16) traffic.Received {
	got := n.stacks[name].Status().Received
	if i := slices.IndexFunc(got, func(r traffic.Received) bool { return r.ID == id }); i >= 0 {
		return got[i]
	}
	return traffic.Received{}
}

// reservations lists the states of a node's VBR circuits, as "peer state".
func (n *network) reservations(name string) (list []string) {
	for _, p := range n.stacks[name].Status().Ports {
		for _, c := range p.Circuits {
			if c.Traffic.Class == atm.VBR {
				list = append(list, p.Peer+" "+c.State)
			}
		}
	}
	return list
}

func TestMulticastReachesEachMemberOnceAcrossAHandoff(t *testing.T) {
	for _, style := range []traffic.Style{"", traffic.FixedFilter, traffic.SharedExplicit, traffic.Wildcard} {
		n := newNetwork(t)
		member := []traffic.Member{{Group: group, Style: style, Stop: 10 * time.Second}}
		n.add(Config{Name: "A"})
		n.add(Config{Name: "B", Load: traffic.Load{Members: member}})
		n.add(Config{Name: "C"})
		n.add(Config{Name: "IDLE"})
		n.add(Config{Name: "X", Home: "A", Load: traffic.Load{Members: member, Flows: []traffic.Flow{udp(1, group, 64e3, style != "")}}})
		n.add(Config{Name: "Y", Home: "C", Load: traffic.Load{Members: member, Flows: []traffic.Flow{udp(2, group, 64e3, style != "")}}})
		n.add(Config{Name: "Z", Home: "C"})
		n.join("A-B B-C C-IDLE A-X C-Y C-Z")
		n.start()
		n.run(4 * time.Second)
		n.handOff("X", "A", "B", n.expect("X", "B"))
		n.handOff("Y", "C", "B", n.expect("Y", "B"))
		n.run(15 * time.Second)

		for sender, hearers := range map[string][]string{"X": {"B", "Y"}, "Y": {"B", "X"}} {
			sent := n.stacks[sender].Status().Sent[0]
			assert.Greater(t, sent.Messages, uint64(100))
			assert.Equal(t, style == "", sent.Reserved.IsZero())
			for _, name := range hearers {
				got := n.received(name, sent.ID)
				assert.Equal(t, [2]uint64{sent.Messages, 0}, [2]uint64{got.Messages, got.Duplicated}, "%s at %s, style %q", sender, name, style)
			}
		}
		assert.Zero(t, n.stacks["IDLE"].Status().Calls, "a switch with no member is not called")
		assert.Less(t, n.stacks["Z"].Status().Ports[0].In, uint64(200), "nor is a remote that has not joined sent any")
		for name, s := range n.stacks {
			st := s.Status()
			assert.Zero(t, st.Groups+st.RSVP.Paths+st.RSVP.Requests+st.RSVP.Reservations+len(n.reservations(name)), name)
		}
	}
}

func TestAReservedFlowKeepsItsRateAcrossAHandoff(t *testing.T) {
	run := func(reserve bool) (sent uint64, got traffic.Received) {
		n := newNetwork(t)
		remote := netip.MustParseAddr("10.1.0.4")
		flood := udp(2, remote, 4e6, false)
		flood.Poisson = true
		flood.Start = 2 * time.Second
		a := n.add(Config{Name: "A", Load: flows(udp(1, remote, 200e3, reserve), flood)})
		n.add(Config{Name: "B"})
		n.add(Config{Name: "X", Home: "A"})
		n.join("A-B A-X")
		n.start()
		n.run(4 * time.Second)
		at := n.expect("X", "B")
		if reserve {
			assert.Equal(t, []string{"A active", "X prepared"}, n.reservations("B"), "it is made ahead")
		}
		n.handOff("X", "A", "B", at)
		n.run(6 * time.Second)
		return a.Status().Sent[0].Messages, n.received("X", 1)
	}
	sent, got := run(true)
	require.Greater(t, sent, uint64(350))
	assert.Equal(t, sent, got.Messages)
	assert.Less(t, got.WorstDelay, 40*time.Millisecond)
	assert.Less(t, got.WorstGap, 40*time.Millisecond, "they are sent every 20 ms")
	sent, got = run(false)
	assert.Less(t, got.Messages, sent*3/4, "the flood is enough to matter")
}

func TestAReservationThatTheRadioCannotCarryIsRevoked(t *testing.T) {
	n := newNetwork(t)
	a := n.add(Config{Name: "A", Load: flows(udp(1, netip.MustParseAddr("10.1.0.3"), 3e6, true))})
	n.add(Config{Name: "X", Home: "A"})
	n.join("A-X")
	n.start()
	n.run(5 * time.Second)
	st := a.Status()
	assert.Equal(t, [2]uint64{0, 1}, [2]uint64{uint64(st.RSVP.Reservations), st.RSVP.Errors})
	assert.Equal(t, "no reservation", st.Sent[0].Problem)
	assert.Positive(t, n.received("X", 1).Messages, "it goes as best effort")
}

func TestAReservationGetsItsCircuitBackAfterAnUnforeseenMove(t *testing.T) {
	n := newNetwork(t)
	n.add(Config{Name: "A", Load: flows(udp(1, netip.MustParseAddr("10.1.0.4"), 64e3, true))})
	n.add(Config{Name: "B"})
	n.add(Config{Name: "X", Home: "A"})
	n.join("A-B A-X")
	n.start()
	n.run(3 * time.Second)
	n.cut("A", "X")
	n.run(time.Second)
	n.join("B-X")
	assert.Equal(t, []string{"B active"}, n.reservations("X"))
}
