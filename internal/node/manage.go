package node

import (
	"errors"
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/internal/config"
	"rdrn/mib"
	"rdrn/ncp"
)

// EventAdmin is the kind of event for a node that is set up or down.
const EventAdmin ncp.EventKind = "admin"

// tableIDsPerRun keeps the table IDs of one run of NCP apart from those of the next.
const tableIDsPerRun = 1 << 56

// Tune applies the settings that an SNMP Set can change. If NCP refuses one, none is applied.
func (n *Node) Tune(now time.Time, s mib.Settings) error {
	if n.stopping {
		return errors.New("the node is stopping")
	}
	if err := n.ncp.Tune(now, s.Lookahead, s.Tolerance, s.UpdatePeriod); err != nil {
		return err
	}
	defer n.flowAll(now)
	n.protocol.Lookahead = s.Lookahead
	n.protocol.ToleranceDeg = s.Tolerance
	n.protocol.UpdatePeriod = s.UpdatePeriod
	if s.AdminDown == n.adminDown {
		return nil
	}
	return n.setAdminDown(now, s.AdminDown)
}

// setAdminDown sets the node down or up. Either way it starts NCP again: going
// down must drop every link, and coming up must refuse as a replay any packet
// that was sent while the node was not listening.
func (n *Node) setAdminDown(now time.Time, down bool) error {
	n.adminDown = down
	n.passive = down
	if down {
		n.antenna.Prepare(now, beamformer.Table{}, now)
		n.antenna.Commit(now, beamsOff)
		n.emit(ncp.Event{Kind: EventAdmin, Text: "is set down: it is silent, and its beams are off"})
	} else {
		n.emit(ncp.Event{Kind: EventAdmin, Text: "is set up, and joins the network afresh"})
	}

	old := n.ncp.Status(now)
	n.totals.counters = n.totals.plus(old.Counters)
	for reason, count := range old.Drops {
		n.drops[reason] += count
	}
	n.tableIDOffset += tableIDsPerRun
	n.protocol.Seed++
	if err := n.orderwire.Reset(); err != nil {
		return err
	}
	return n.startNCP(now)
}

// Config returns the node's configuration, which the caller must not change.
func (n *Node) Config() *config.Node { return n.cfg }

// Reconfigure takes a new configuration, which must come from calling Taking on
// the present one. A setting that an SNMP Set has changed keeps its value, unless
// the new configuration changes that setting too.
func (n *Node) Reconfigure(now time.Time, cfg *config.Node) error {
	oldFile := n.cfg.NCPConfig()
	newFile := cfg.NCPConfig()
	running := mib.Settings{
		Lookahead:    n.protocol.Lookahead,
		Tolerance:    n.protocol.ToleranceDeg,
		UpdatePeriod: n.protocol.UpdatePeriod,
		AdminDown:    n.adminDown,
	}
	wanted := mib.Settings{
		Lookahead:    revised(running.Lookahead, oldFile.Lookahead, newFile.Lookahead),
		Tolerance:    revised(running.Tolerance, oldFile.ToleranceDeg, newFile.ToleranceDeg),
		UpdatePeriod: revised(running.UpdatePeriod, oldFile.UpdatePeriod, newFile.UpdatePeriod),
		AdminDown:    running.AdminDown,
	}
	if wanted != running {
		if err := n.Tune(now, wanted); err != nil {
			return err
		}
	}
	if keys := cfg.Orderwire.Keys; len(keys) > 0 {
		_ = n.ncp.SetKeys(keys) // It fails only if there are none.
		n.protocol.Keys = keys
	}
	n.cfg = cfg
	n.hasHooks = cfg.Hooks.Any()
	if !n.hasHooks {
		n.hookedGrants = nil
	}
	n.flowAll(now)
	return nil
}

// revised returns the file's new value of a setting if that has changed, and otherwise the running value.
func revised[T comparable](running, oldFile, newFile T) T {
	if newFile != oldFile {
		return newFile
	}
	return running
}
