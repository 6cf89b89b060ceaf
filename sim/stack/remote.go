package stack

import (
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/nsap"
	"rdrn/sim/internal/pnni"
)

// layer is something that must be set up at a new switch.
type layer int

const (
	layerLink layer = iota
	layerCircuits
	layerDHCP
	layerATMARP
	layerRoute
	layerNHRP
	layerMobileIP
	layers
)

var layerNames = [layers]string{"link", "circuits", "dhcp", "atmarp", "route", "nhrp", "mobile_ip"}

// shortNotice is the least warning that a switch gets before a link closes, unless the handoff itself is sooner.
const shortNotice = 30 * time.Millisecond

// leave returns when the remote must leave the link that it has before this one.
func (l Link) leave() time.Time {
	if l.Leave.IsZero() {
		return l.From
	}
	return l.Leave
}

// handoff records when each layer became ready for one handoff.
type handoff struct {
	to    string
	due   time.Time
	ready [layers]time.Time
}

// remote is the part of a Stack that only a remote has. It has one port, which keeps its
// calls and their queues while the radio under it changes.
type remote struct {
	*Stack
	port          *pnni.Link
	current, next *radio
	// closed is true if the current link has closed for a handoff that has not yet happened.
	closed  bool
	leaving time.Time // when the current link is to close

	// here is the visit to the current switch, and ahead the visit to the next. behind is
	// the visit to the last switch, which is kept until here is ready.
	here, ahead, behind *visit
	homeAgent           netip.Addr
	careOf              netip.Addr
	lastID              uint64
	// preferred is the address that SCTP sends from, and asks to be sent to.
	preferred    netip.Addr
	readdressing *sim.Timer

	timing   *handoff // the handoff that is being prepared
	handoffs uint64
	setup    [layers]time.Duration // sums how late each layer has been
}

func newRemote(s *Stack) *remote {
	m := &remote{Stack: s, port: s.calls.AddLink("", false)}
	m.readdressing = s.k.NewTimer(m.readdress)
	return m
}

func (m *remote) setLinks(links []Link) {
	var active, coming Link
	for _, l := range links {
		if nsap.Valid(l.Peer) && l.Active {
			active = l
		} else if nsap.Valid(l.Peer) {
			coming = l
		}
	}
	// A link that has closed, for a handoff that is then cancelled or put off, must start afresh.
	cancelled := m.next == nil || coming.Peer != m.next.Peer
	putOff := coming.leave().After(m.k.Now().Add(time.Second))
	stranded := m.closed && (cancelled || putOff)
	if active.Peer != peerOf(m.current) || stranded {
		m.move(active)
	} else if m.current != nil {
		m.current.update(active)
	}
	if coming.Peer == active.Peer {
		coming = Link{}
	}
	m.expect(coming)
	m.readdress()
}

func peerOf(r *radio) string {
	if r == nil {
		return ""
	}
	return r.Peer
}

// move leaves the current link for another, or for none.
func (m *remote) move(to Link) {
	expected := m.next != nil && m.next.Peer == to.Peer
	if old := m.current; old != nil {
		m.retire(old)
		m.current = nil
		// If the handoff has come sooner than was planned, the calls that were prepared for it still survive.
		if !m.closed {
			m.port.Down(expected)
		}
	}
	if !expected {
		m.port.Down(false)
	}
	m.closed = false
	m.leaving = time.Time{}
	if m.here != nil {
		m.behind.leave()
		m.behind = m.here
		m.here = nil
		m.behind.timer.Stop()
	}
	if to.Peer == "" {
		return
	}
	if expected {
		m.current = m.next
		m.next = nil
		m.here = m.ahead
		m.ahead = nil
	} else {
		m.expect(Link{})
		m.current = m.newRadio(to, m.port, m.up, m.down)
	}
	m.current.update(to)
	m.current.use()
	m.current.dial()
	m.port.Up()
	if m.here == nil {
		m.here = m.newVisit(to.Peer)
	}
	m.here.arrive()
}

// up is called for the first frame heard on a link, and for the first after the link has failed.
func (m *remote) up() {
	m.reach(layerLink)
	if !m.port.IsUp() {
		m.port.Up()
		m.here.restart()
	}
}

// down is called when a link has closed for a handoff, or has failed.
func (m *remote) down(planned bool) {
	m.closed = planned
	m.leaving = time.Time{}
	m.port.Down(planned)
	if planned {
		m.current.link.Stop()
	}
}

// expect prepares for a link to come, and undoes what was prepared for any other.
func (m *remote) expect(l Link) {
	if m.next != nil && m.next.Peer != l.Peer {
		m.log("undoes what it had prepared at %s", m.next.Peer)
		m.retire(m.next)
		m.ahead.leave()
		m.next = nil
		m.ahead = nil
		m.timing = nil
		m.leaving = time.Time{}
		m.calls.Prepare("")
		if m.current != nil {
			m.current.link.KeepOpen()
		}
	}
	if l.Peer == "" {
		return
	}
	if m.next == nil {
		m.next = m.newRadio(l, m.port, m.up, m.down)
		if m.current != nil {
			m.timing = &handoff{to: l.Peer}
		}
	}
	revised := !m.next.From.Equal(l.From)
	m.next.update(l)
	if m.timing != nil {
		m.timing.due = l.Due
	}
	if m.cfg.Unprepared || m.current == nil || m.closed || !m.port.IsUp() {
		return
	}
	// An antenna that has only just left is still near enough for the peer to be told.
	now := m.k.Now()
	if !l.leave().Equal(m.leaving) {
		m.leaving = l.leave()
		m.current.link.CloseIn(min(l.From.Sub(now), max(m.leaving.Sub(now), shortNotice)))
	}
	m.calls.Prepare(l.Peer)
	m.calls.Replace(l.VCIs)
	if m.ahead == nil {
		m.ahead = m.newVisit(l.Peer)
		m.ahead.restart()
	} else if revised {
		m.ahead.revise()
	}
}

// reach notes that a layer is ready for the handoff that is being prepared.
func (m *remote) reach(l layer) {
	h := m.timing
	if h == nil || (l == layerLink && peerOf(m.current) != h.to) {
		return
	}
	h.ready[l] = m.k.Now()
	if slices.Contains(h.ready[:], time.Time{}) {
		return
	}
	for i, at := range h.ready {
		m.setup[i] += max(0, at.Sub(h.due))
	}
	m.timing = nil
	m.handoffs++
	late := max(0, m.k.Now().Sub(h.due).Seconds())
	m.log("has every layer ready at %s, %.0f ms after the handoff was due", h.to, 1000*late)
}
