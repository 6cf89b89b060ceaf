package ncp

import (
	"time"

	"rdrn/ncp/internal/handoff"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// remoteRole is the role of a remote. It passes each input to the remote's end of the handoff.
type remoteRole struct {
	*local.Node
	handoff *handoff.RemoteEnd
}

func newRemoteRole(node *local.Node) role {
	// Most of what a remote hears is other remotes' reports, and it keeps none of them.
	node.Endpoint.ReuseUserPos()
	return &remoteRole{Node: node, handoff: handoff.NewRemoteEnd(node)}
}

func (r *remoteRole) start(time.Time) { r.handoff.Start() }

func (r *remoteRole) moved() { r.handoff.Moved() }

func (r *remoteRole) announce() { r.handoff.Announce() }

func (r *remoteRole) tuned() { r.handoff.Tuned() }

func (r *remoteRole) receive(d local.Datagram, p wire.Packet) {
	switch body := p.Body.(type) {
	case *wire.MyCall:
		r.handoff.OnMyCall(d.From, p, body)
	case *wire.Handoff:
		r.handoff.OnHandoff(d.From, p, body)
	case *wire.UserPos:
		r.handoff.OnUserPos(d.From, p, body)
	default:
		r.Drops["not for a remote"]++
	}
}

func (r *remoteRole) tick() { r.handoff.Tick() }

func (r *remoteRole) deadline() time.Time { return r.handoff.Deadline() }

func (r *remoteRole) appendLinks(links []local.Link) []local.Link {
	return r.handoff.AppendLinks(links)
}

func (*remoteRole) active(l *local.Link) bool { return l.InUse }

func (r *remoteRole) appendInterferers(paths []*wire.Path, peer string, ch wire.Channel) []*wire.Path {
	return r.handoff.AppendInterferers(paths, peer, ch)
}

func (r *remoteRole) rollbacks() steer.Rollbacks { return r.Steering.Totals() }

func (r *remoteRole) describe(b *statusBuilder) {
	serving := r.handoff.Switch()
	b.status.Switch = serving
	b.status.State = "associated"
	if serving == "" {
		b.status.State = "searching"
	}
	for _, p := range r.handoff.Peers() {
		b.addPeer(p)
	}
	if r.Settings.VNC {
		b.addForecasts(r.Settings.Callsign, &r.Motion.Current, r.handoff.Forecast())
		b.addNextChange(r.Settings.Callsign, &r.Motion.Current, serving, r.handoff.Forecast())
	}
}
