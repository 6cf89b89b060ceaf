package node

import (
	"slices"
	"time"

	"rdrn/ncp"
)

// These are the moments at which a hook is run.
const (
	Prepare = "prepare"
	Commit  = "commit"
	Release = "release"
)

// Hook is a change in a link, of which the user's own data radio must be told.
type Hook struct {
	Moment string
	ncp.Grant
	// At is the UTC at which the link begins.
	At time.Time
}

// callHooks compares the grants with those that the hooks last heard of. Each
// link is prepared, perhaps committed, and then released. A link that moves to
// another frequency or slot is prepared or committed again.
func (n *Node) callHooks() {
	offset, _ := n.clock.Offset()
	call := func(moment string, g ncp.Grant) {
		n.out.Hooks = append(n.out.Hooks, Hook{moment, g, g.From.Add(offset).UTC()})
	}
	find := func(among []ncp.Grant, peer string) int {
		return slices.IndexFunc(among, func(g ncp.Grant) bool { return g.Peer == peer })
	}
	for _, was := range n.hookedGrants {
		if find(n.grants, was.Peer) < 0 {
			call(Release, was)
		}
	}
	for _, g := range n.grants {
		i := find(n.hookedGrants, g.Peer)
		var was ncp.Grant
		if i >= 0 {
			was = n.hookedGrants[i]
		}
		isNew := i < 0
		retuned := isNew || was.Frequency != g.Frequency || was.Slot != g.Slot
		rescheduled := !was.From.Equal(g.From)
		if isNew || (!g.Active && (retuned || rescheduled)) {
			call(Prepare, g)
		}
		if g.Active && (retuned || !was.Active) {
			call(Commit, g)
		}
	}
	n.hookedGrants = append(n.hookedGrants[:0], n.grants...)
}
