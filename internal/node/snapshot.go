package node

import (
	"maps"
	"slices"
	"time"

	"rdrn/internal/config"
	"rdrn/mib"
	"rdrn/ncp"
)

// Snapshot returns the node's state as management sees it. It holds no key.
func (n *Node) Snapshot(now time.Time) mib.Snapshot {
	st := n.ncp.Status(now)
	c := st.Counters
	s := mib.Snapshot{
		Description: "rdrn " + n.role.Daemon(), Contact: n.cfg.SNMP.Contact, Location: n.cfg.SNMP.Location,
		Uptime:   now.Sub(n.boot),
		Callsign: n.cfg.Callsign, Role: string(n.role), State: st.State, Master: st.Master, Switch: st.Switch,
		Fix: n.describeFix(now),
		VNC: n.cfg.VNC.Enabled, Lookahead: n.cfg.VNC.Lookahead,
		Devices: n.describeDevices(now),
		Counters: mib.Counters{
			PacketsIn: c.PacketsIn, PacketsOut: c.PacketsOut, PacketsBad: c.PacketsBad,
			Handoffs: c.Handoffs, BeamUpdates: c.BeamUpdates, Hits: c.Hits, Misses: c.Misses,
			Rollbacks: mib.Rollbacks(c.Rollbacks),
		},
	}
	offset, set := n.clock.Offset()
	if set {
		s.Time = now.Add(offset).UTC()
	}
	for _, p := range st.Peers {
		s.Peers = append(s.Peers, describePeer(p, s.Time))
	}
	for _, p := range st.Processes {
		s.Processes = append(s.Processes, mib.Process{
			Name: p.Name, LVT: p.LVT,
			ReceiveQueue: p.Stats.ReceiveQueue, SendQueue: p.Stats.SendQueue, StateQueue: p.Stats.StateQueue,
			Rollbacks: mib.Rollbacks{
				Tolerance: p.Stats.RollbacksTolerance, Order: p.Stats.RollbacksOrder,
				Cancel: p.Stats.RollbacksCancel, AntiMessages: p.Stats.AntiMessages,
			},
		})
	}
	for _, f := range st.Forecasts {
		s.Predictions = appendPredictions(s.Predictions, f)
	}
	maps.Copy(st.Drops, n.drops)
	for _, reason := range slices.Sorted(maps.Keys(st.Drops)) {
		s.Drops = append(s.Drops, mib.Drop{Reason: reason, Count: st.Drops[reason]})
	}
	return s
}

func describePeer(p ncp.Peer, utc time.Time) mib.Peer {
	peer := mib.Peer{
		Callsign: p.Callsign, Role: string(config.Switch), Position: p.Position,
		RangeM: p.RangeM, BearingDeg: p.BearingDeg, Heard: utc.Sub(p.Heard),
	}
	if p.Remote {
		peer.Role = string(config.Remote)
	}
	if l := p.Link; l != nil {
		peer.Link = &mib.Link{Active: l.Active, Frequency: l.Frequency, Slot: l.Slot, AzimuthDeg: l.AzimuthDeg, Backbone: l.Backbone, SIR: l.SIR, PeerSIR: l.PeerSIR}
	}
	return peer
}

func appendPredictions(rows []mib.Prediction, f ncp.Forecast) []mib.Prediction {
	row := func(quantity string, value float64, text string) {
		rows = append(rows, mib.Prediction{Subject: f.Subject, Quantity: quantity, Time: f.At, Value: value, Text: text, Probability: f.Probability})
	}
	row("latitude", f.Position.Lat, "")
	row("longitude", f.Position.Lon, "")
	row("switch", 0, f.Switch)
	if f.Aimed {
		row("azimuth", f.AzimuthDeg, "")
	}
	return rows
}
