package node

import (
	"slices"
	"time"

	"rdrn/ncp"
)

// The moments at which a hook is run.
const (
	Prepare = "prepare"
	Commit  = "commit"
	Release = "release"
)

// Hook is a change in a link, for a site's own data radio.
type Hook struct {
	Moment string
	ncp.Grant
	// At is the UTC at which the link begins.
	At time.Time
}

// callHooks compares the grants with those last told. Each link is prepared,
// perhaps committed, and released; a new channel prepares or commits it again.
func (n *Node) callHooks() {
	offset, _ := n.clock.Offset()
	call := func(moment string, g ncp.Grant) {
		n.out.Hooks = append(n.out.Hooks, Hook{moment, g, g.From.Add(offset).UTC()})
	}
	find := func(among []ncp.Grant, peer string) int {
		return slices.IndexFunc(among, func(g ncp.Grant) bool { return g.Peer == peer })
	}
	for _, was := range n.hooked {
		if find(n.grants, was.Peer) < 0 {
			call(Release, was)
		}
	}
	for _, g := range n.grants {
		i := find(n.hooked, g.Peer)
		var was ncp.Grant
		if i >= 0 {
			was = n.hooked[i]
		}
		retuned := i < 0 || was.Frequency != g.Frequency || was.Slot != g.Slot
		if i < 0 || (!g.Active && (retuned || !was.From.Equal(g.From))) {
			call(Prepare, g)
		}
		if g.Active && (retuned || !was.Active) {
			call(Commit, g)
		}
	}
	n.hooked = append(n.hooked[:0], n.grants...)
}
