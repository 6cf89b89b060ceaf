package handoff

import (
	"time"

	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// This file answers questions about the two ends. Nothing here changes them.

// RemoteStatus describes a remote that a switch has heard.
type RemoteStatus struct {
	local.Peer
	Report *wire.UserPos
	// Process is the remote's handoff process, and SwitchAt says which switch that
	// predicts for a time. Both are nil if this switch runs none for the remote.
	Process  steer.Process
	SwitchAt func(time.Time) string
}

// Remotes describes the remotes that the switch has heard.
func (s *SwitchEnd) Remotes() []RemoteStatus {
	var all []RemoteStatus
	for _, r := range s.remotes.All() {
		status := RemoteStatus{
			Peer:   local.Peer{Callsign: r.callsign, Path: &r.report.Path, Heard: r.report.heard},
			Report: r.report.UserPos,
		}
		if r.lease != nil {
			status.Link = new(r.describeLease())
		}
		if p := r.process; p != nil {
			status.Process = p.Process
			status.SwitchAt = func(t time.Time) string { return p.StateAt(t).callsign }
		}
		all = append(all, status)
	}
	return all
}

// AppendLinks appends a description of each of the switch's leases.
func (s *SwitchEnd) AppendLinks(links []local.Link) []local.Link {
	for r := range s.remotes.leased() {
		links = append(links, r.describeLease())
	}
	return links
}

func (r *remote) describeLease() local.Link {
	return local.Link{
		Peer:     r.callsign,
		PeerPath: &r.report.Path,
		Channel:  r.lease.channel,
		BeamFrom: r.lease.beamFrom,
		From:     r.lease.moveAt,
		Due:      r.lease.moveAt,
		InUse:    r.state == serving,
	}
}

// AnyLease reports whether some remote has a channel here.
func (s *SwitchEnd) AnyLease() bool {
	for range s.remotes.leased() {
		return true
	}
	return false
}

// KnownRemotes returns how many remotes the switch has heard lately.
func (s *SwitchEnd) KnownRemotes() int { return s.remotes.Len() }

// Rollbacks returns those of the handoff processes, and counts each offer that
// was taken back as an anti-message.
func (s *SwitchEnd) Rollbacks() steer.Rollbacks { return s.rollbacks }

// Switch returns the callsign of the switch that serves the remote, if any does.
func (r *RemoteEnd) Switch() string {
	if r.link == nil {
		return ""
	}
	return r.link.to.callsign
}

// Peers describes the switches that the remote has heard.
func (r *RemoteEnd) Peers() []local.Peer {
	var all []local.Peer
	for _, sw := range r.switches.All() {
		peer := local.Peer{Callsign: sw.callsign, Path: &sw.path, Heard: sw.heard}
		for _, l := range r.AppendLinks(nil) {
			if l.Peer == sw.callsign {
				peer.Link = &l
			}
		}
		all = append(all, peer)
	}
	return all
}

// AppendLinks appends a description of the remote's link, and of the offer that it has accepted.
func (r *RemoteEnd) AppendLinks(links []local.Link) []local.Link {
	if r.link != nil {
		links = append(links, r.link.describe(true))
	}
	if r.next != nil {
		links = append(links, r.next.describe(false))
	}
	return links
}

func (l *link) describe(inUse bool) local.Link {
	return local.Link{
		Peer:     l.to.callsign,
		PeerPath: &l.to.path,
		Channel:  l.channel,
		BeamFrom: l.moveAt,
		From:     l.moveAt,
		Due:      l.due,
		InUse:    inUse,
		VCIs:     l.vcis,
	}
}

// Forecast returns a function that says which switch will serve the remote at a
// time. Its times must not fall from one call to the next, since each choice of
// switch depends on the one before.
func (r *RemoteEnd) Forecast() func(time.Time) string {
	serving := r.Switch()
	return func(t time.Time) string {
		switch {
		case r.next == nil:
			serving = r.coverage.Choose(serving, r.Motion.At(t), t)
		case !t.Before(r.next.moveAt):
			serving = r.next.to.callsign
		}
		return serving
	}
}
