package pnni

import (
	"slices"
	"strings"
	"time"

	"rdrn/sim/atm"
	"rdrn/sim/internal/fabric"
	"rdrn/sim/internal/q2931"
)

const (
	// prepareRetry is the mean time before a refused branch is asked for again.
	prepareRetry = 200 * time.Millisecond
	audit        = 100 * time.Millisecond
	auditGap     = 10 * time.Millisecond
)

// handoff is a call's part in a remote's move. The request travels from the
// remote up the call, as far as the border of the smallest peer group that holds
// both switches. That switch builds a branch to the new one, and splices the
// call onto it when the remote moves. A scoped abort then ends the old branch.
type handoff struct {
	// moving says that a request has passed, from old; ready that it has been granted.
	moving, ready bool
	old           *half
	request       q2931.Mobility

	branch, parent *Call
	splice         *fabric.Splice

	// On the remote: the call's VCI at the new switch, or 0 if that is not yet known.
	nextVCI uint16
}

// within reports whether a peer group is part of a scope.
func within(group, scope string) bool {
	return scope == "" || group == scope || strings.HasPrefix(group, scope+".")
}

// enclosing returns the smallest peer group that holds two.
func enclosing(a, b string) string {
	for !within(b, a) {
		a = a[:max(0, strings.LastIndexByte(a, '.'))]
	}
	return a
}

// Prepare has a remote's calls branched to a switch, in place of any named
// before. With no name it only takes that back.
func (n *Node) Prepare(target string) {
	if target == n.target {
		return
	}
	for _, h := range n.links[0].halves {
		if c := h.call; c.moving {
			h.notify(q2931.Abort, c.request)
			c.handoff = handoff{}
		}
	}
	n.target = target
	n.prepareCalls()
}

func (n *Node) prepareCalls() {
	for _, h := range n.links[0].halves {
		if c := h.call; n.target != "" && h.link.up && c.active && !c.moving {
			c.moving = true
			c.old = h
			c.request = q2931.Mobility{Reference: h.ref, VCI: h.leg.Label().VCI, Remote: n.cfg.Name, Switch: n.target}
			h.notify(q2931.Prepare, c.request)
		}
	}
}

// Replace tells a remote the VCIs that its calls will have at the next switch, by their present ones.
func (n *Node) Replace(vcis map[uint16]uint16) {
	for _, h := range n.links[0].halves {
		if c := h.call; c.moving && vcis[c.request.VCI] != 0 && (!c.ready || c.nextVCI == 0) && h.link.up {
			c.nextVCI = vcis[c.request.VCI]
		}
	}
}

// Replacements returns the same, at the switch that has made them.
func (l *Link) Replacements() map[uint16]uint16 {
	vcis := map[uint16]uint16{}
	for _, h := range l.halves {
		if vci := h.leg.Label().VCI; h.inherited && vci != h.oldVCI {
			vcis[h.oldVCI] = vci
		}
	}
	return vcis
}

func (h *half) notify(step q2931.Step, m q2931.Mobility) {
	m.Step = step
	h.send(q2931.Message{Type: q2931.Notify, Mobility: m})
}

func (h *half) notified(m q2931.Mobility, label atm.Label) {
	c := h.call
	ours := c.moving && m.Switch == c.request.Switch && m.Remote == c.request.Remote
	switch {
	case !c.active:
	case m.Step == q2931.Prepare && !c.n.cfg.Remote:
		h.prepare(m)
	case m.Step == q2931.Abort && ours && h == c.old && (c.splice == nil || !c.splice.Begun()):
		if next := h.other(); c.branch == nil && next != nil {
			next.notify(q2931.Abort, m)
		}
		c.abortBranch()
	case (m.Step == q2931.Ready || m.Step == q2931.Refused) && ours && c.branch == nil:
		c.report(m)
	case m.Step == 0 && c.n.cfg.Remote && label.VCI >= firstVCI && h.leg != nil:
		if !h.leg.Bind(label) {
			c.release(q2931.NoVCI, [2]string{})
		}
	}
}

// prepare passes a request on while the call stays within its scope, and builds the branch where it does not.
func (h *half) prepare(m q2931.Mobility) {
	c := h.call
	n := h.call.n
	if h.link.toRemote() {
		m.Remote = h.link.Peer
		m.Scope = enclosing(n.cfg.Group, n.database.group(m.Switch))
	}
	// If both ends move at once, the second must wait for the first.
	if c.moving || c.parent != nil || slices.ContainsFunc(c.halves[:], func(o *half) bool { return o != nil && o.inherited }) {
		h.notify(q2931.Refused, m)
		return
	}
	c.moving = true
	c.old = h
	c.request = m
	if next := h.other(); next != nil && next.link.Trunk && within(n.database.group(next.link.Peer), m.Scope) {
		next.notify(q2931.Prepare, m)
		return
	}
	setup := q2931.Message{Type: q2931.Setup, Called: m.Remote, Calling: c.setup.Calling, Traffic: c.setup.Traffic, Service: c.setup.Service, Mobility: m}
	// A branch is set up toward the remote, whichever way the call was.
	setup.Mobility.Step = q2931.Branch
	setup.Idle = c.setup.Idle
	if h.side() == calling {
		setup.Calling = c.setup.Called
		setup.Idle = [2]bool{c.setup.Idle[1], c.setup.Idle[0]}
	}
	n.Branches++
	c.branch = n.newCall(setup)
	c.branch.parent = c
	c.branch.forward()
}

// report passes the answer to a request toward the remote, or at the remote takes it.
func (c *Call) report(m q2931.Mobility) {
	old := c.old
	n := c.n
	c.ready = m.Step == q2931.Ready
	if !c.ready {
		c.handoff = handoff{}
	}
	switch {
	case !n.cfg.Remote:
		old.notify(m.Step, m)
	case !c.ready && !n.prepare.Running():
		n.prepare.After(time.Duration((0.5 + n.cfg.Rand.Float64()) * float64(prepareRetry)))
	case c.ready:
		if !m.Replaced {
			c.nextVCI = m.VCI
		}
		if !slices.ContainsFunc(old.link.halves, func(h *half) bool { return !h.call.ready }) {
			n.cfg.Ready()
		}
	}
}

// inherit ends a branch at the link that is waiting for the remote. The call
// keeps its VCI unless another remote of this switch has that.
func (c *Call) inherit() {
	n := c.n
	m := c.setup.Mobility
	l := n.link(m.Remote)
	if l == nil || !l.toRemote() || l.half(m.Reference.Other()) != nil {
		c.release(q2931.NoRoute, [2]string{})
		return
	}
	h := c.attach(called, l, m.Reference.Other())
	vci := m.VCI
	m.Replaced = n.radioVCIs[vci]
	if m.Replaced {
		vci = 0
	}
	if cause := h.open(vci); cause != 0 {
		c.drop(h)
		c.release(cause, [2]string{})
		return
	}
	h.inherited = true
	h.oldVCI = m.VCI
	c.connect(m)
	if m.Replaced {
		n.cfg.Replaced(l)
	}
}

// branched sets the splice, now that the branch is whole.
func (c *Call) branched(answer q2931.Mobility) {
	side := c.old.side()
	c.splice = c.n.cfg.Fabric.Splice(c.end(1-side), c.old.leg, c.branch.end(called), c.move)
	m := c.request
	m.Step = q2931.Ready
	m.Replaced = answer.Replaced
	c.report(m)
}

// move makes the branch part of the call, and ends the old one.
func (c *Call) move() {
	old := c.old
	branch := c.branch
	h := branch.halves[called]
	c.halves[old.side()], h.call = h, c
	c.handoff = handoff{}
	branch.ended = true
	c.n.calls--
	c.n.Moved++
	old.send(q2931.Message{Type: q2931.Release, Cause: q2931.ScopedAbort})
	old.free()
}

// abortBranch forgets a request, and releases what was built for it.
func (c *Call) abortBranch() {
	branch := c.branch
	splice := c.splice
	c.handoff = handoff{parent: c.parent}
	if splice != nil {
		splice.Cancel()
	}
	if branch != nil {
		c.n.Aborted++
		branch.parent = nil
		branch.release(q2931.ScopedAbort, [2]string{})
	}
}

func (c *Call) branchFailed(branch *Call) {
	if c.branch != branch {
		return
	}
	old := c.old
	m := c.request
	begun := c.splice != nil && c.splice.Begun()
	c.abortBranch()
	if begun {
		c.release(q2931.OutOfOrder, [2]string{})
	} else {
		old.notify(q2931.Refused, m)
	}
}

// Closing stops the ABR sources that send toward a link which is about to close, or lets them go on.
func (l *Link) Closing(on bool) {
	for _, h := range l.halves {
		if h.call.active && (h.call.ready || !on) {
			h.leg.Hold(on)
		}
	}
}

// leave is for a half whose link has closed for a handoff. It reports whether the call lives on.
func (h *half) leave() bool {
	c := h.call
	if !c.ready || c.old != h {
		return false
	}
	if c.n.cfg.Remote {
		h.leg.Unbind()
	} else {
		h.leg.Loop()
	}
	return true
}

// relabel gives a remote's calls the VCIs that it knows them to have at the next switch.
func (l *Link) relabel() {
	for _, h := range l.halves {
		if vci := h.call.nextVCI; vci != 0 {
			h.leg.Bind(atm.Label{VCI: vci}) // if it is taken, the switch will give another
		}
	}
}

// resume takes up the calls that have come to this link. A switch says at once
// which VCIs it has replaced, in case the HANDOFF did not.
func (l *Link) resume() {
	if l.n.cfg.Remote {
		l.n.target = ""
	}
	for _, h := range slices.Clone(l.halves) {
		switch {
		case l.n.cfg.Remote:
			h.call.handoff = handoff{}
		case h.inherited:
			h.inherited = false
			if h.leg.Label().VCI != h.oldVCI {
				h.send(q2931.Message{Type: q2931.Notify, Label: h.leg.Label()})
			}
			h.leg.Arrive()
		default:
			h.lost(&q2931.Message{Cause: q2931.OutOfOrder}) // it was to leave, and is back
			continue
		}
		h.leg.Hold(false)
		// Later, when it will delay no cell, each end names each call. The other releases any that it does not have.
		spread := audit + time.Duration(len(l.halves))*auditGap
		l.n.k.After(audit+time.Duration(l.n.cfg.Rand.Int64N(int64(spread))), func() {
			if l.half(h.ref) == h {
				h.send(q2931.Message{Type: q2931.Notify})
			}
		})
	}
}
