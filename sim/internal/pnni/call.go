package pnni

import (
	"slices"

	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/internal/fabric"
	"rdrn/sim/internal/q2931"
)

// maxCrankbacks is how many other routes are tried from one switch.
const maxCrankbacks = 4

// A call has two sides at each node: one toward the caller, and one toward the called node.
const (
	calling = iota
	called
)

// linkEnds names a link by the nodes at its two ends.
type linkEnds = [2]string

// noLink stands for the blocked link in a failure that no link is to blame for.
var noLink linkEnds

// Call is the state of a call at one node. At either end of the call, it is also
// the application's handle.
type Call struct {
	// Endpoint sends and receives packets. Connected and Released may be nil.
	*fabric.Endpoint
	Connected func()
	Released  func(q2931.Cause)

	n      *Node
	setup  q2931.Message
	halves [2]*half // nil on a side that ends here
	timer  *sim.Timer
	active bool
	ended  bool
	// routed is true if this switch chose the route.
	routed bool
	// avoid lists the links on which the call has failed so far.
	avoid []linkEnds
	handoff
}

// half is the part of a call that is on one link.
type half struct {
	call *Call
	link *Link
	ref  q2931.Reference
	leg  *fabric.Leg // nil until its label is known
	// inherited is true while the half waits for a remote that is being handed off to
	// this switch. The remote knows the call by oldVCI.
	inherited bool
	oldVCI    uint16
}

// Peer returns the node at the other end.
func (c *Call) Peer() string {
	if c.halves[called] == nil && c.setup.Called == c.n.cfg.Name {
		return c.setup.Calling
	}
	return c.setup.Called
}

// Service returns what the call is for.
func (c *Call) Service() q2931.Service { return c.setup.Service }

// OneWay reports whether only the caller sends.
func (c *Call) OneWay() bool { return c.setup.Idle[called] }

func (n *Node) newCall(setup q2931.Message) *Call {
	c := &Call{n: n, setup: setup}
	c.timer = n.k.NewTimer(func() { c.release(q2931.TimerExpired, noLink) })
	c.timer.After(setupTimeout)
	n.calls++
	return c
}

// Dial calls a node. Packets that are sent wait until the call is connected. No
// callback comes before Dial has returned.
func (n *Node) Dial(to string, t atm.Traffic, service q2931.Service, oneWay bool) *Call {
	c := n.newCall(q2931.Message{
		Type:    q2931.Setup,
		Called:  to,
		Calling: n.cfg.Name,
		Traffic: t,
		Service: service,
		Idle:    [2]bool{called: oneWay},
	})
	c.Endpoint = n.cfg.Fabric.NewEndpoint(t)
	n.Calls++
	n.k.After(0, c.forward)
	return c
}

// HangUp releases the call, and drops what is still on its way.
func (c *Call) HangUp() {
	c.Released = nil
	c.release(q2931.NormalClearing, noLink)
}

func (c *Call) attach(side int, l *Link, ref q2931.Reference) *half {
	h := &half{call: c, link: l, ref: ref}
	c.halves[side] = h
	l.halves = append(l.halves, h)
	return h
}

func (h *half) side() int { return slices.Index(h.call.halves[:], h) }

func (h *half) other() *half { return h.call.halves[1-h.side()] }

func (h *half) send(m q2931.Message) {
	m.Reference = h.ref
	h.link.send(&m)
}

// open admits the call to its link under a VCI. If vci is 0, this node picks one.
// It returns the cause of a refusal, or 0.
func (h *half) open(vci uint16) q2931.Cause {
	l := h.link
	c := h.call
	if vci == 0 {
		vci, _ = l.freeVCI()
	}
	origin := c.setup.Calling
	if h.side() == calling {
		origin = c.setup.Called
	}
	if vci < firstVCI {
		return q2931.NoVCI
	}
	leg, err := l.Port.Open(atm.Label{VCI: vci}, c.setup.Traffic, origin, c.setup.Idle[1-h.side()])
	if err != nil {
		return q2931.NoCellRate
	}
	h.leg = leg
	if l.toRemote() {
		l.n.radioVCIs[vci] = true
	}
	return 0
}

// free takes the call off the link.
func (h *half) free() {
	l := h.link
	l.halves = slices.DeleteFunc(l.halves, func(o *half) bool { return o == h })
	if h.leg != nil {
		h.leg.Close()
		if l.toRemote() {
			delete(l.n.radioVCIs, h.leg.Label().VCI)
		}
	}
}

// incoming starts a call for a SETUP that came in by a link.
func (n *Node) incoming(l *Link, m *q2931.Message) {
	if l.toRemote() {
		// A remote speaks only for itself, and the switch picks its labels and routes.
		m.Calling = l.Peer
		m.Label = atm.Label{}
		m.Route = nil
		m.Passed = nil
		m.Mobility = q2931.Mobility{}
	}
	c := n.newCall(*m)
	h := c.attach(calling, l, m.Reference.Other())
	if cause := h.open(m.Label.VCI); cause != 0 {
		c.release(cause, linkEnds{l.Peer, n.cfg.Name})
		return
	}
	h.send(q2931.Message{Type: q2931.CallProceeding, Label: h.leg.Label()})
	c.forward()
}

// forward passes the SETUP to the next hop, or answers it if this node is its goal.
func (c *Call) forward() {
	n := c.n
	setup := c.setup
	switch {
	case c.ended:
		return
	case n.calls > maxCalls:
		c.release(q2931.NoVCI, noLink)
		return
	case setup.Mobility.Switch == n.cfg.Name:
		c.inherit()
		return
	case setup.Called == n.cfg.Name && setup.Mobility.Step == 0:
		c.answer()
		return
	}
	l, route := c.nextHop()
	if l == nil || !l.up {
		blocked := noLink
		if len(route) > 0 {
			blocked = linkEnds{n.cfg.Name, route[0]}
		}
		c.fail(q2931.NoRoute, blocked)
		return
	}
	h := c.attach(called, l, l.newReference())
	setup.Label = atm.Label{}
	setup.Route = nil
	setup.Passed = nil
	if l.Trunk {
		setup.Route = route[1:]
		setup.Passed = append(slices.Clone(c.setup.Passed), n.cfg.Name)
	}
	if !n.cfg.Remote {
		if cause := h.open(0); cause != 0 {
			c.drop(h)
			c.fail(cause, linkEnds{n.cfg.Name, l.Peer})
			return
		}
		setup.Label = h.leg.Label()
	}
	h.send(setup)
}

// newReference returns a call reference that is not in use on the link. It is
// random, because a call keeps its reference when its remote moves to another link.
func (l *Link) newReference() q2931.Reference {
	for {
		ref := q2931.Reference(1 + l.n.cfg.Rand.IntN(q2931.ReferenceFlag-1))
		if l.half(ref) == nil {
			return ref
		}
	}
}

// nextHop returns the link that the call takes next, and the switches still to be
// crossed. It follows the call's source route, and makes a new route where that has
// run out.
func (c *Call) nextHop() (*Link, []string) {
	n := c.n
	m := &c.setup
	if n.cfg.Remote {
		if c.halves[calling] != nil || len(n.links) == 0 {
			return nil, nil
		}
		return n.links[0], nil
	}
	if len(m.Route) > 0 {
		return n.link(m.Route[0]), m.Route
	}
	goal := m.Mobility.Switch
	if goal == "" {
		if l := n.link(m.Called); l != nil && l.up && l.toRemote() {
			return l, nil
		}
		goal = n.database.locate(m.Called)
	}
	route := n.database.route(goal, m.Mobility.Scope, m.Passed, c.avoid)
	if len(route) == 0 || len(m.Passed)+len(route) > q2931.MaxHops {
		return nil, nil
	}
	c.routed = true
	return n.link(route[0]), route
}

func (c *Call) drop(h *half) {
	c.halves[h.side()] = nil
	h.free()
}

// fail handles a call that could not go on, by crankback. The switch that chose the
// route tries another that avoids the blocked link. If it has none left, it releases
// the call, and reports the link by which the call came as blocked.
func (c *Call) fail(cause q2931.Cause, blocked linkEnds) {
	if !c.routed {
		c.release(cause, blocked)
		return
	}
	if blocked[0] != "" && len(c.avoid) < maxCrankbacks {
		c.avoid = append(c.avoid, blocked)
		if l, _ := c.nextHop(); l != nil {
			c.n.Crankbacks++
			c.forward()
			return
		}
	}
	if in := c.halves[calling]; in != nil && blocked[0] != "" {
		blocked = linkEnds{in.link.Peer, c.n.cfg.Name}
	}
	c.release(cause, blocked)
}

func (c *Call) answer() {
	if c.halves[calling] == nil {
		c.release(q2931.CallRejected, noLink) // the node has called itself
		return
	}
	c.Endpoint = c.n.cfg.Fabric.NewEndpoint(c.setup.Traffic)
	if c.n.cfg.Accept(c) {
		c.connect(q2931.Mobility{})
	} else {
		c.release(q2931.CallRejected, noLink)
	}
}

// end returns where the cells of one side go: a leg, or this node's endpoint.
func (c *Call) end(side int) fabric.End {
	if h := c.halves[side]; h != nil {
		return h.leg
	}
	return c.Endpoint
}

// connect joins the two sides, and sends CONNECT toward the caller.
func (c *Call) connect(answer q2931.Mobility) {
	c.active = true
	c.timer.Stop()
	if c.parent != nil {
		c.parent.branched(answer)
		return
	}
	if in := c.halves[calling]; in != nil {
		in.send(q2931.Message{Type: q2931.Connect, Mobility: answer})
	}
	fabric.Join(c.end(calling), c.end(called))
	if c.n.target != "" {
		c.n.prepare.After(0)
	}
	if c.Connected != nil {
		c.Connected()
	}
}

func (h *half) receive(m *q2931.Message) {
	c := h.call
	switch m.Type {
	case q2931.CallProceeding:
		if h.leg != nil || m.Label.VCI == 0 {
			return
		}
		if cause := h.open(m.Label.VCI); cause != 0 {
			c.release(cause, noLink)
		}
	case q2931.Connect:
		if !c.active && h.side() == called && h.leg != nil {
			h.send(q2931.Message{Type: q2931.ConnectAck})
			c.connect(m.Mobility)
		}
	case q2931.Release:
		h.send(q2931.Message{Type: q2931.ReleaseComplete})
		h.lost(m)
	case q2931.ReleaseComplete:
		h.lost(m)
	case q2931.Notify:
		h.notified(m.Mobility, m.Label)
	default:
	}
}

// lost handles a half that its peer has released, or whose link has gone down.
func (h *half) lost(m *q2931.Message) {
	c := h.call
	if h.side() < 0 || c.ended {
		return
	}
	if c.splice != nil && h == c.old && c.splice.Begun() {
		c.splice.Finish()
		return
	}
	outward := h.side() == called
	c.drop(h)
	if outward && !c.active {
		if m.Cause == q2931.OutOfOrder && m.Blocked[0] == "" {
			m.Blocked = linkEnds{c.n.cfg.Name, h.link.Peer}
		}
		c.fail(m.Cause, m.Blocked)
		return
	}
	c.release(m.Cause, noLink)
}

// release ends the call at this node, and sends RELEASE on each side that it still has.
func (c *Call) release(cause q2931.Cause, blocked linkEnds) {
	if c.ended {
		return
	}
	c.ended = true
	c.n.calls--
	c.timer.Stop()
	c.abortBranch()
	for _, h := range c.halves {
		if h != nil {
			h.send(q2931.Message{Type: q2931.Release, Cause: max(cause, 1), Blocked: blocked})
			h.free()
		}
	}
	if c.parent != nil {
		c.parent.branchFailed(c)
	}
	if c.Endpoint != nil {
		c.Close()
		if !c.active && c.setup.Calling == c.n.cfg.Name {
			c.n.Failed++
		}
	}
	if c.Released != nil {
		c.Released(cause)
	}
}
