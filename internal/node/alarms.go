package node

import (
	"slices"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/service/alarm"
	"rdrn/mib"
)

const (
	// lostRemoteAlarmTime is how long a switch keeps reporting the loss of a remote that is no longer a peer.
	lostRemoteAlarmTime = 10 * time.Minute
	// maxServed bounds the remotes that a switch remembers for that purpose.
	maxServed = 2048
)

// servedRemote is a remote that a switch serves, or served recently.
type servedRemote struct {
	callsign string
	forgetAt time.Time
}

// Review returns the notifications that the node's state calls for. Call it
// about once a second.
func (n *Node) Review(now time.Time) []mib.Event {
	status := n.ncp.Status(now)
	s := n.describe(now, status)
	var facts alarm.Facts
	facts.Of(s)
	if n.role == config.Switch {
		served := n.reviewRemotes(now, s.Peers, &facts)
		served = append(served, n.reviewLostRemotes(now, s.Peers, &facts)...)
		n.served = served[:min(len(served), maxServed)]
	}
	for _, c := range status.Changes {
		if c.Subject == s.Callsign || c.From == s.Callsign || c.To == s.Callsign {
			facts.Coming = append(facts.Coming, alarm.Change(c.Subject, c.From, c.To, c.At, c.Probability))
		}
	}
	return n.alarms.Review(now, s.Time, facts)
}

// reviewRemotes adds the facts about each remote that this switch serves, is about
// to serve or last served. It returns those that no other switch has taken over.
func (n *Node) reviewRemotes(now time.Time, peers []mib.Peer, facts *alarm.Facts) (served []servedRemote) {
	self := n.cfg.Callsign
	for _, p := range peers {
		if p.Role != string(config.Remote) {
			continue
		}
		concernsUs := p.Switch == self || p.Link != nil || n.alarms.Serving(p.Callsign) == self
		if !concernsUs {
			continue
		}
		facts.Remote(p.Callsign, p.Switch)
		if p.Switch == self || p.Switch == "" {
			served = append(served, servedRemote{p.Callsign, now.Add(lostRemoteAlarmTime)})
		}
	}
	return served
}

// reviewLostRemotes adds the facts about each remote that was served recently,
// but has fallen silent and is no longer a peer. It returns those remotes.
func (n *Node) reviewLostRemotes(now time.Time, peers []mib.Peer, facts *alarm.Facts) (lost []servedRemote) {
	if n.adminDown {
		return nil
	}
	for _, remote := range n.served {
		isPeer := slices.ContainsFunc(peers, func(p mib.Peer) bool { return p.Callsign == remote.callsign })
		if remote.forgetAt.After(now) && !isPeer {
			facts.Remote(remote.callsign, "")
			lost = append(lost, remote)
		}
	}
	return lost
}
