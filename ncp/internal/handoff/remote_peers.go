package handoff

import (
	"time"

	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/coverage"
	"rdrn/ncp/internal/liveness"
	"rdrn/ncp/internal/wire"
)

// heardSwitch is what a remote keeps of a switch that it has heard.
type heardSwitch struct {
	callsign string
	path     wire.Path
	heard    time.Time
	watch    liveness.Watch
	// start and hasTopology are from its latest beacon. start is 0 before the first.
	start       uint32
	hasTopology bool
}

func (sw *heardSwitch) Callsign() string { return sw.callsign }

func (sw *heardSwitch) Watch() *liveness.Watch { return &sw.watch }

// hearSwitch notes a packet from a switch. It returns nil if the switch is new and the table is full.
func (r *RemoteEnd) hearSwitch(from string, packet wire.Packet, path wire.Path) *heardSwitch {
	sw := r.switches.Get(from)
	isNew := sw == nil
	if isNew {
		sw = &heardSwitch{callsign: from}
		if !r.switches.Add(sw) {
			r.Drops["too many switches"]++
			return nil
		}
	}
	dependsOnIt := r.fromServingOrNext(news{from: from})
	silence := packet.Silence
	if dependsOnIt {
		// A switch that has forgotten us may promise a long silence.
		silence = min(silence, r.Timers.KeepAlive())
	}
	sw.heard = r.Now
	sw.watch.Heard(r.Node, from, silence)

	if path.Start.Before(sw.path.Start) {
		return sw
	}
	moved := isNew || !path.SameSpot(sw.path)
	sw.path = path
	if moved {
		r.updateCoverage()
	}
	if moved && dependsOnIt {
		r.aim()
	}
	return sw
}

// watchSwitches fires the events of silent switches, and forgets those that are lost.
func (r *RemoteEnd) watchSwitches() {
	for _, sw := range r.switches.Overdue(r.Now) {
		switch sw.watch.Tick(r.Node) {
		case liveness.Wait:
		case liveness.Silent:
			r.fire(switchSilent, news{from: sw.callsign})
		case liveness.Unanswered:
			r.fire(switchLost, news{from: sw.callsign})
			r.switches.Remove(sw)
			r.updateCoverage()
		}
	}
}

func (r *RemoteEnd) updateCoverage() {
	switches := make([]coverage.Switch, r.switches.Len())
	for i, sw := range r.switches.All() {
		switches[i] = coverage.Switch{Callsign: sw.callsign, Path: sw.path}
	}
	r.coverage = coverage.New(&r.Settings, switches)
}

// nearestSwitch returns no callsign and an infinite range if no switch has been heard.
func (r *RemoteEnd) nearestSwitch() (callsign string, rangeM float64) {
	return r.coverage.Closest(r.Here(), r.Now)
}

// otherRemote is another remote, which shares the orderwire and may share a channel.
type otherRemote struct {
	callsign string
	uses     channelUse
	// until is when it is forgotten, unless it is heard again.
	until time.Time
}

func (o *otherRemote) Callsign() string { return o.callsign }

// OnUserPos takes another remote's report.
func (r *RemoteEnd) OnUserPos(from string, packet wire.Packet, u *wire.UserPos) {
	r.others.note(from, channelUseOf(u), r.Now.Add(ncpparam.MissedReports*packet.Silence))
}

// AppendInterferers appends the paths of the other switches that transmit on the
// channel of the link to a peer.
func (r *RemoteEnd) AppendInterferers(paths []*wire.Path, peer string, ch wire.Channel) []*wire.Path {
	for _, o := range r.others.byChannel.users(ch) {
		if sw := r.switches.Get(o.uses.switchCallsign); sw != nil && sw.callsign != peer {
			paths = append(paths, &sw.path)
		}
	}
	return paths
}
