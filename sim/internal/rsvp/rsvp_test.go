package rsvp

import (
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
)

// star is a small version of RFC 2205's figure 4: hosts 1 to 4 round router 0, all in one
// group. An interface has the number of the node that it leads to.
type star struct {
	k        *sim.Kernel
	nodes    [5]*Node
	reserved map[[2]int]float32
	room     float32 // the rate that can be reserved on each link
	cut      map[int]bool
	events   [5][]string
}

type spoke struct {
	*star
	me int
}

var testSession = Session{netip.MustParseAddrPort("239.1.1.1:9"), ip.UDP}

func address(node int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(node)}) }

func (s spoke) Address(int) netip.Addr { return address(s.me) }

func (s spoke) Route(in int, _, _ netip.Addr, _ float32) ([]int, bool) {
	switch {
	case s.me == 0:
		return remove([]int{1, 2, 3, 4}, in), true
	case in == Local:
		return []int{0}, true
	}
	return []int{Local}, true
}

func (s spoke) Send(i int, p ip.Packet) {
	if i == Local {
		i = int(p.Header().Destination.As4()[3])
	}
	s.k.After(time.Millisecond, func() {
		if i < len(s.nodes) && !s.cut[i] && !s.cut[s.me] {
			s.nodes[i].Input(s.me, p)
		}
	})
}

func (s spoke) Admit(r *Reservation, was Spec) bool {
	link := [2]int{s.me, r.Interface}
	total := s.reserved[link] + r.Spec.Rate - was.Rate
	if total > s.room {
		return false
	}
	s.reserved[link] = total
	if total == 0 {
		delete(s.reserved, link)
	}
	return true
}

func newStar() *star {
	s := &star{k: sim.NewKernel(time.Unix(0, 0)), reserved: map[[2]int]float32{}, room: 1e6, cut: map[int]bool{}}
	for i := range s.nodes {
		s.nodes[i] = New(s.k, Config{Network: spoke{s, i}, Rand: rand.New(rand.NewPCG(1, uint64(i)))})
	}
	return s
}

func (s *star) run(d time.Duration) { s.k.RunUntil(s.k.Now().Add(d)) }

func (s *star) open(node int) *User {
	return s.nodes[node].Open(testSession, func(e Event) {
		if e.Kind == Confirmed {
			s.events[node] = append(s.events[node], "confirmed")
		} else if e.Error.Code != 0 {
			s.events[node] = append(s.events[node], fmt.Sprintf("error %d at %v", e.Error.Code, e.Error.Node))
		}
	})
}

func rate(r float32) Spec { return Spec{r, 1000, 1e6, 100, 1000} }

func from(node int, r float32) Sender { return Sender{netip.AddrPortFrom(address(node), 7), rate(r)} }

// senders starts hosts 1 and 2 sending, and returns the users of hosts 3 and 4.
func (s *star) senders() (three, four *User) {
	for _, node := range []int{1, 2} {
		s.open(node).Send(from(node, 0).From, rate(5000))
	}
	s.run(time.Second)
	return s.open(3), s.open(4)
}

func TestEachStyleMerges(t *testing.T) {
	for style, want := range map[Style]map[[2]int]float32{
		FixedFilter:    {{0, 3}: 5000, {0, 4}: 3000, {1, 0}: 3000, {2, 0}: 4000},
		SharedExplicit: {{0, 3}: 5000, {0, 4}: 3000, {1, 0}: 5000, {2, 0}: 5000},
		Wildcard:       {{0, 3}: 5000, {0, 4}: 3000, {1, 0}: 5000, {2, 0}: 5000},
	} {
		s := newStar()
		three, four := s.senders()
		three.Reserve(style, []Sender{from(1, 1000), from(2, 4000)}, true)
		s.run(time.Second)
		four.Reserve(style, []Sender{from(1, 3000)}, true)
		s.run(10 * time.Minute)
		assert.Equal(t, want, s.reserved, "style %#x", style)
		assert.Contains(t, s.events[3], "confirmed")
		assert.Contains(t, s.events[4], "confirmed")

		three.Release()
		s.run(time.Second)
		want = map[[2]int]float32{{0, 4}: 3000, {1, 0}: 3000}
		if style == Wildcard {
			want[[2]int{2, 0}] = 3000
		}
		assert.Equal(t, want, s.reserved, "style %#x", style)
	}
}

func TestARequestThatIsRefusedDoesNotKeepOutASmallerOne(t *testing.T) {
	s := newStar()
	three, four := s.senders()
	s.room = 5000
	s.reserved[[2]int{1, 0}] = 3000
	three.Reserve(FixedFilter, []Sender{from(1, 4000)}, false)
	s.run(time.Second)
	four.Reserve(FixedFilter, []Sender{from(1, 1500)}, false)
	s.run(time.Second)
	assert.InDelta(t, 4500, s.reserved[[2]int{1, 0}], 0)
	assert.Equal(t, [2][]string{{"error 1 at 10.0.0.1"}, nil}, [2][]string(s.events[3:]))
}

func TestErrorsReachWhoCausedThem(t *testing.T) {
	s := newStar()
	three, four := s.senders()
	three.Reserve(FixedFilter, []Sender{from(1, 1000)}, false)
	four.Reserve(Wildcard, []Sender{from(1, 1000)}, false)
	s.run(time.Second)
	assert.Equal(t, []string{"error 5 at 10.0.0.0"}, s.events[4])

	// Host 4 has not heard of a session with a port, but the router has.
	s.cut[4] = true
	s.run(5 * time.Minute)
	s.cut[4] = false
	var failure Error
	s.nodes[4].Open(Session{netip.AddrPortFrom(testSession.Destination.Addr(), 0), ip.UDP}, func(e Event) { failure.Code = max(failure.Code, e.Error.Code) }).
		Send(netip.AddrPortFrom(address(4), 0), rate(100))
	s.run(time.Second / 10)
	assert.Equal(t, ConflictingPorts, failure.Code)
}

func TestSoftStateEndsWithoutRefreshes(t *testing.T) {
	s := newStar()
	three, _ := s.senders()
	three.Reserve(SharedExplicit, []Sender{from(1, 1000), from(2, 1000)}, false)
	s.run(time.Minute)
	s.cut[3] = true
	s.run(100 * time.Second)
	assert.Len(t, s.reserved, 3, "it outlasts two lost refreshes")
	s.run(60 * time.Second)
	assert.Empty(t, s.reserved)
	s.cut[1] = true
	s.cut[2] = true
	s.run(160 * time.Second)
	assert.Empty(t, s.nodes[0].sessions)
}

func TestTheTokenBucket(t *testing.T) {
	s := newStar()
	three, _ := s.senders()
	three.Reserve(FixedFilter, []Sender{from(1, 2000)}, false)
	s.run(time.Second)
	passed := 0
	packet := ip.AppendUDP(nil, ip.Datagram{From: from(1, 0).From, To: testSession.Destination, Data: make([]byte, 172)})
	for range 1000 {
		if s.nodes[0].Police(3, packet) != nil {
			passed++
		}
		s.run(10 * time.Millisecond)
	}
	assert.InDelta(t, (1000+10*2000)/200, passed, 1)
	assert.Nil(t, s.nodes[0].Police(4, packet))
}

// The fuzzer gives a router a message. Any state that the message creates must time out.
func FuzzInput(f *testing.F) {
	for k := path; k <= resvConf; k++ {
		for _, style := range []Style{FixedFilter, Wildcard, SharedExplicit} {
			m := message{kind: k, session: testSession, hop: address(3), handle: 3, refresh: time.Second, style: style, err: Error{Node: address(3), Code: Admission}}
			m.flows = []descriptor{{rate(100), []netip.AddrPort{from(1, 0).From}}}
			f.Add(m.encode())
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		b = slices.Clone(b)
		if len(b) < 4 || len(b) > 2000 {
			return
		}
		b[2] = 0
		b[3] = 0
		if m, ok := decode(b); ok && m.refresh > time.Minute {
			return
		}
		s := newStar()
		s.senders()
		s.nodes[0].Input(3, ip.Append(nil, ip.Header{Source: address(3), Destination: address(0)}, b))
		s.cut[1] = true
		s.cut[2] = true
		s.run(20 * time.Minute)
		require.Empty(t, s.reserved)
		require.Empty(t, s.nodes[0].sessions)
	})
}
