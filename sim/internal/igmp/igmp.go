// Package igmp is IGMP on one interface, as a member and as a router. It speaks version 2
// (RFC 2236). It speaks version 1 (RFC 1112) if it is told to, or if a node on the link does.
package igmp

import (
	"encoding/binary"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
)

// These are the types of message.
const (
	query    = 0x11
	v1Report = 0x12
	v2Report = 0x16
	leave    = 0x17
)

// These are the timers and counts of RFC 2236 §8.
const (
	robustness       = 2
	queryInterval    = 125 * time.Second
	responseInterval = 10 * time.Second
	membership       = robustness*queryInterval + responseInterval
	otherQuerier     = robustness*queryInterval + responseInterval/2
	lastMember       = time.Second
	v1RouterPresent  = 400 * time.Second
)

const (
	// tenth is the unit of a query's response time.
	tenth     = time.Second / 10
	maxGroups = 1024
	// priority is the IP precedence of IGMP's messages: internetwork control.
	priority = 6
)

var (
	allSystems = netip.AddrFrom4([4]byte{224, 0, 0, 1})
	allRouters = netip.AddrFrom4([4]byte{224, 0, 0, 2})
)

// Config describes an interface.
type Config struct {
	Address netip.Addr
	// V1 makes the interface speak only version 1.
	V1   bool
	Rand *rand.Rand
	Send func(ip.Packet)
}

type message struct {
	kind  byte
	wait  time.Duration // in a query, the most that a member may wait to answer; 0 in version 1
	group netip.Addr
}

func (c Config) send(to netip.Addr, m message) {
	b := append([]byte{m.kind, byte(m.wait / tenth), 0, 0}, m.group.AsSlice()...)
	binary.BigEndian.PutUint16(b[2:], ip.Checksum(0, b))
	h := ip.Header{Source: c.Address, Destination: to, Protocol: ip.IGMP, Priority: priority, TTL: 1, Alert: !c.V1}
	c.Send(ip.Append(nil, h, b))
}

// Routable reports whether an address is that of a multicast group that routers carry.
func Routable(group netip.Addr) bool { return group.IsMulticast() && !group.IsLinkLocalMulticast() }

// Reports reports whether an IGMP packet is a member's report.
func Reports(p ip.Packet) bool {
	m, ok := parse(p)
	return ok && (m.kind == v1Report || m.kind == v2Report)
}

func parse(p ip.Packet) (m message, ok bool) {
	b := p.Payload()
	if len(b) < 8 || ip.Checksum(0, b) != 0 {
		return m, false
	}
	m = message{b[0], time.Duration(b[1]) * tenth, netip.AddrFrom4([4]byte(b[4:]))}
	return m, Routable(m.group) || (m.kind == query && m.group.IsUnspecified())
}

// joined is a group that a member is in.
type joined struct {
	group netip.Addr
	users int
	last  bool // this member sent the group's last report
	timer *sim.Timer
	due   time.Duration
}

// Member is the host side of IGMP.
type Member struct {
	k   *sim.Kernel
	cfg Config
	// Proxy is true if the member reports for a network behind it. Another member's report then does not suppress its own.
	Proxy bool

	groups  []*joined
	v1Until time.Duration // until when a version 1 router is taken to be present
}

// NewMember returns a member that is in no group.
func NewMember(k *sim.Kernel, cfg Config) *Member { return &Member{k: k, cfg: cfg} }

func (h *Member) find(group netip.Addr) *joined {
	if i := slices.IndexFunc(h.groups, func(j *joined) bool { return j.group == group }); i >= 0 {
		return h.groups[i]
	}
	return nil
}

// In reports whether the member is in a group.
func (h *Member) In(group netip.Addr) bool { return h.find(group) != nil }

func (h *Member) v1() bool { return h.cfg.V1 || h.k.Elapsed() < h.v1Until }

// Join adds a user to a group. For the first user it sends a report at once, and another soon in case that is lost.
func (h *Member) Join(group netip.Addr) {
	j := h.find(group)
	if j == nil {
		if len(h.groups) >= maxGroups {
			return
		}
		j = &joined{group: group}
		j.timer = h.k.NewTimer(func() { h.report(j) })
		h.groups = append(h.groups, j)
		h.report(j)
		h.delay(j, responseInterval)
	}
	j.users++
}

// Leave removes a user from a group. The member leaves the group with its last user.
func (h *Member) Leave(group netip.Addr) {
	j := h.find(group)
	if j == nil {
		return
	}
	j.users--
	if j.users > 0 {
		return
	}
	j.timer.Stop()
	h.groups = slices.DeleteFunc(h.groups, func(o *joined) bool { return o == j })
	if j.last && !h.v1() {
		h.cfg.send(allRouters, message{kind: leave, group: group})
	}
}

// Announce reports every group. It is for when the link is new.
func (h *Member) Announce() {
	for _, j := range h.groups {
		h.report(j)
	}
}

func (h *Member) report(j *joined) {
	m := message{kind: v2Report, group: j.group}
	if h.v1() {
		m.kind = v1Report
	}
	j.last = true
	h.cfg.send(j.group, m)
}

// delay schedules a report at a random time within most, unless one is due by then already.
func (h *Member) delay(j *joined, most time.Duration) {
	if now := h.k.Elapsed(); !j.timer.Running() || j.due > now+most {
		j.due = now + time.Duration(h.cfg.Rand.Int64N(int64(most)))
		j.timer.After(j.due - now)
	}
}

// Input takes an IGMP packet from the interface.
func (h *Member) Input(p ip.Packet) {
	m, ok := parse(p)
	switch {
	case !ok:
	case m.kind == query:
		if m.wait == 0 {
			h.v1Until = h.k.Elapsed() + v1RouterPresent
		}
		if m.wait == 0 || h.cfg.V1 {
			m.wait = responseInterval
			m.group = netip.IPv4Unspecified()
		}
		for _, j := range h.groups {
			if m.group.IsUnspecified() || m.group == j.group {
				h.delay(j, m.wait)
			}
		}
	case m.kind == v1Report || (m.kind == v2Report && !h.cfg.V1):
		if j := h.find(m.group); j != nil && j.timer.Running() && !h.Proxy {
			j.timer.Stop()
			j.last = false
		}
	}
}
