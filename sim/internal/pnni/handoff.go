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
	// After a handoff, each call is checked with the peer at a random time. The checks
	// start after auditDelay, so that they delay no cell, and are auditGap apart on average.
	auditDelay = 100 * time.Millisecond
	auditGap   = 10 * time.Millisecond
)

// handoff is the state of one call during a remote's handoff. The request travels
// from the remote along the call, as far as the border of the smallest peer group that
// holds both switches. The switch at that border builds a branch to the new switch, and
// splices the call onto it when the remote moves. A scoped abort then ends the old branch.
type handoff struct {
	moving  bool  // a request has passed this node
	ready   bool  // the request has been granted
	old     *half // the half that leads toward the remote
	request q2931.Mobility

	branch *Call // the branch that this switch builds for the call
	parent *Call // in a branch, the call that it is for
	splice *fabric.Splice

	// nextVCI is used on the remote. It is the call's VCI at the new switch, or 0 if that is not yet known.
	nextVCI uint16
}

// within reports whether a peer group is part of a scope.
func within(group, scope string) bool {
	return scope == "" || group == scope || strings.HasPrefix(group, scope+".")
}

// enclosing returns the smallest peer group that holds both a and b.
func enclosing(a, b string) string {
	for !within(b, a) {
		a = a[:max(0, strings.LastIndexByte(a, '.'))]
	}
	return a
}

// Prepare asks, on a remote, for a branch of each call to the target switch. It
// withdraws any earlier request. An empty target only withdraws.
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

// prepareCalls asks for a branch of each call that has no request yet.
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

// Replace tells a remote which VCIs its calls will have at the next switch. The map is keyed by their present VCIs.
func (n *Node) Replace(vcis map[uint16]uint16) {
	for _, h := range n.links[0].halves {
		c := h.call
		next := vcis[c.request.VCI]
		settled := c.ready && c.nextVCI != 0
		if c.moving && next != 0 && !settled && h.link.up {
			c.nextVCI = next
		}
	}
}

// Replacements returns, at the new switch, the VCIs that it had to change, in the form that Replace takes.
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

// notified handles a NOTIFY, which carries either a step of a handoff or a new label.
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
			c.release(q2931.NoVCI, noLink)
		}
	}
}

// prepare handles a request for a branch. It passes the request on if the call's next
// hop is within the scope, and otherwise builds the branch from here.
func (h *half) prepare(m q2931.Mobility) {
	c := h.call
	n := h.call.n
	if h.link.toRemote() {
		m.Remote = h.link.Peer
		m.Scope = enclosing(n.cfg.Group, n.database.group(m.Switch))
	}
	// If both ends of the call hand off at once, the second must wait for the first.
	awaitsRemote := slices.ContainsFunc(c.halves[:], func(o *half) bool { return o != nil && o.inherited })
	if c.moving || c.parent != nil || awaitsRemote {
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
	// A branch is set up toward the remote, whichever end made the call.
	setup := q2931.Message{
		Type:     q2931.Setup,
		Called:   m.Remote,
		Calling:  c.setup.Calling,
		Traffic:  c.setup.Traffic,
		Service:  c.setup.Service,
		Mobility: m,
	}
	setup.Mobility.Step = q2931.Branch
	setup.Idle = c.setup.Idle
	if h.side() == calling {
		setup.Calling = c.setup.Called
		setup.Idle = [2]bool{calling: c.setup.Idle[called], called: c.setup.Idle[calling]}
	}
	n.Branches++
	c.branch = n.newCall(setup)
	c.branch.parent = c
	c.branch.forward()
}

// report passes the answer to a request on toward the remote. On the remote, it acts on the answer.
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

// inherit connects a branch, at the new switch, to the link that waits for the remote.
// The call keeps its VCI unless that is in use on this switch's radio.
func (c *Call) inherit() {
	n := c.n
	m := c.setup.Mobility
	l := n.link(m.Remote)
	if l == nil || !l.toRemote() || l.half(m.Reference.Other()) != nil {
		c.release(q2931.NoRoute, noLink)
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
		c.release(cause, noLink)
		return
	}
	h.inherited = true
	h.oldVCI = m.VCI
	c.connect(m)
	if m.Replaced {
		n.cfg.Replaced(l)
	}
}

// branched sets up the splice once the branch is connected, and tells the remote.
func (c *Call) branched(answer q2931.Mobility) {
	side := c.old.side()
	c.splice = c.n.cfg.Fabric.Splice(c.end(1-side), c.old.leg, c.branch.end(called), c.move)
	m := c.request
	m.Step = q2931.Ready
	m.Replaced = answer.Replaced
	c.report(m)
}

// move puts the branch in the place of the old half, which it releases.
func (c *Call) move() {
	old := c.old
	branch := c.branch
	h := branch.halves[called]
	c.halves[old.side()] = h
	h.call = c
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
		branch.release(q2931.ScopedAbort, noLink)
	}
}

// branchFailed refuses the request whose branch has been released. If the splice had
// begun, it is too late for that, and the whole call is released.
func (c *Call) branchFailed(branch *Call) {
	if c.branch != branch {
		return
	}
	old := c.old
	m := c.request
	begun := c.splice != nil && c.splice.Begun()
	c.abortBranch()
	if begun {
		c.release(q2931.OutOfOrder, noLink)
	} else {
		old.notify(q2931.Refused, m)
	}
}

// Closing holds back the ABR sources that send toward a link which is about to close. With false, it lets them go on.
func (l *Link) Closing(on bool) {
	for _, h := range l.halves {
		if h.call.active && (h.call.ready || !on) {
			h.leg.Hold(on)
		}
	}
}

// leave handles a half whose link has closed for a handoff. It reports whether the call survives.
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
			h.leg.Bind(atm.Label{VCI: vci}) // if the VCI is in use, the switch will give another
		}
	}
}

// resume restarts the calls that were handed off to this link. A switch says at once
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
			h.lost(&q2931.Message{Cause: q2931.OutOfOrder}) // the remote was to leave, but has come back
			continue
		}
		h.leg.Hold(false)
		h.auditLater()
	}
}

// auditLater names the call to the peer, after a while. The peer releases a call that it does not have.
func (h *half) auditLater() {
	l := h.link
	spread := auditDelay + time.Duration(len(l.halves))*auditGap
	wait := auditDelay + time.Duration(l.n.cfg.Rand.Int64N(int64(spread)))
	l.n.k.After(wait, func() {
		if l.half(h.ref) == h {
			h.send(q2931.Message{Type: q2931.Notify})
		}
	})
}
