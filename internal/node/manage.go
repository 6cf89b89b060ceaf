package node

import (
	"errors"
	"slices"
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/internal/config"
	"rdrn/internal/service/alarm"
	"rdrn/mib"
	"rdrn/ncp"
)

// EventAdmin is the kind of event for a node that is set up or down.
const EventAdmin ncp.EventKind = "admin"

// tableRun parts the table IDs of one run of NCP from those of the next.
const tableRun = 1 << 56

// Tune applies all of some settings, or after an error none.
func (n *Node) Tune(now time.Time, s mib.Settings) error {
	if n.stopping {
		return errors.New("the node is stopping")
	}
	if err := n.ncp.Tune(now, s.Lookahead, s.Tolerance, s.UpdatePeriod); err != nil {
		return err
	}
	defer n.settle(now)
	n.protocol.Lookahead = s.Lookahead
	n.protocol.ToleranceDeg = s.Tolerance
	n.protocol.UpdatePeriod = s.UpdatePeriod
	if s.AdminDown == n.adminDown {
		return nil
	}
	n.adminDown = s.AdminDown
	n.passive = s.AdminDown
	if s.AdminDown {
		n.antenna.Prepare(now, beamformer.Table{}, now)
		n.antenna.Commit(now, dark)
		n.emit(ncp.Event{Kind: EventAdmin, Text: "is set down: it is silent, and its beams are off"})
	} else {
		n.emit(ncp.Event{Kind: EventAdmin, Text: "is set up, and joins the network afresh"})
	}
	// Going down drops every link. Coming up needs a new floor against replays.
	st := n.ncp.Status(now)
	n.tally.total = n.tally.counters(st.Counters)
	n.tally.badFrames += n.station.Stats().Dropped()
	for reason, count := range st.Drops {
		n.drops[reason] += count
	}
	n.firstTable += tableRun
	n.protocol.Seed++
	return n.restart(now)
}

// Config returns the node's, which the caller must not change.
func (n *Node) Config() *config.Node { return n.cfg }

// Reconfigure takes a configuration that its own has made by Taking. What a Set
// has changed stands, unless the new one changes the same setting.
func (n *Node) Reconfigure(now time.Time, cfg *config.Node) error {
	p := &n.protocol
	was := n.cfg.NCPConfig()
	is := cfg.NCPConfig()
	s := mib.Settings{
		Lookahead:    revised(p.Lookahead, was.Lookahead, is.Lookahead),
		Tolerance:    revised(p.ToleranceDeg, was.ToleranceDeg, is.ToleranceDeg),
		UpdatePeriod: revised(p.UpdatePeriod, was.UpdatePeriod, is.UpdatePeriod),
		AdminDown:    n.adminDown,
	}
	if s != (mib.Settings{Lookahead: p.Lookahead, Tolerance: p.ToleranceDeg, UpdatePeriod: p.UpdatePeriod, AdminDown: n.adminDown}) {
		if err := n.Tune(now, s); err != nil {
			return err
		}
	}
	if keys := cfg.Orderwire.Keys; len(keys) > 0 {
		_ = n.ncp.SetKeys(keys) // it fails only for none
		p.Keys = keys
	}
	n.cfg = cfg
	n.hooks = cfg.Hooks.Any()
	if !n.hooks {
		n.hooked = nil
	}
	n.settle(now)
	return nil
}

// revised returns a setting's new value: the file's, if that has changed.
func revised[T comparable](running, was, is T) T {
	if is != was {
		return is
	}
	return running
}

const (
	mourning  = 10 * time.Minute
	maxServed = 2048
)

// servedRemote is one that a switch has, or lately had.
type servedRemote struct {
	callsign string
	until    time.Time
}

// Review returns the notifications that the node's state calls for. Call it
// about once a second.
func (n *Node) Review(now time.Time) []mib.Event {
	st := n.ncp.Status(now)
	s := n.describe(now, st)
	var facts alarm.Facts
	var served []servedRemote
	facts.Of(s)
	if n.role == config.Switch {
		for _, p := range s.Peers {
			// Each switch speaks for the remotes that it serves, or is to.
			if p.Role == string(config.Remote) && (p.Switch == s.Callsign || p.Link != nil || n.watch.Serving(p.Callsign) == s.Callsign) {
				facts.Remote(p.Callsign, p.Switch)
				if p.Switch == s.Callsign || p.Switch == "" {
					served = append(served, servedRemote{p.Callsign, now.Add(mourning)})
				}
			}
		}
	}
	// A remote that has fallen silent is no longer a peer. Its loss stands for a while.
	for _, was := range n.served {
		if was.until.After(now) && !n.adminDown && !slices.ContainsFunc(s.Peers, func(p mib.Peer) bool { return p.Callsign == was.callsign }) {
			facts.Remote(was.callsign, "")
			served = append(served, was)
		}
	}
	n.served = served[:min(len(served), maxServed)]
	for _, c := range st.Changes {
		if c.Subject == s.Callsign || c.From == s.Callsign || c.To == s.Callsign {
			facts.Coming = append(facts.Coming, alarm.Change(c.Subject, c.From, c.To, c.At, c.Probability))
		}
	}
	return n.watch.Review(now, s.Time, facts)
}
