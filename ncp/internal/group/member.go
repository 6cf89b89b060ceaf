package group

import (
	"time"

	"rdrn/ncp/internal/liveness"
	"rdrn/ncp/internal/wire"
)

// member is the Active state, in thesis Table 2.3, of a switch that is not master.
type member struct{ follower }

func (*member) String() string { return "member" }

func (m *member) tick() { m.watchMaster() }

func (m *member) deadline() time.Time { return m.masterDeadline() }

// follower is what the states joining and member have in common.
type follower struct {
	*Group
	master wire.Rank
	// epoch is that of the last topology from this master, or 0 before the first.
	epoch uint16
}

func (f *follower) following() (wire.Rank, uint16) { return f.master, f.epoch }

// onSwitchPos answers with a beacon, which tells the sender that we are not its master.
func (f *follower) onSwitchPos(*peer, *wire.SwitchPos, bool) { f.BeaconSoon() }

func (f *follower) onMyCall(p *peer, _ *wire.MyCall) {
	switch {
	case p.Callsign() != f.master.Callsign:
		if p.follows == p.rank && p.rank.Beats(f.master) {
			// This is a better master, which will invite us once it hears us.
			f.BeaconSoon()
		}
	case p.rank != f.master:
		f.masterRestarted()
	case !p.mayBeMaster():
		f.elect("A3", "calls an election: master %s now follows %s", p.Callsign(), p.follows.Callsign)
	}
}

func (f *follower) onTopology(p *peer, t *wire.Topology) {
	first := f.epoch == 0
	if p.rank != f.master || (!first && olderEpoch(t.Epoch, f.epoch)) {
		f.dropTopology()
		return
	}
	if t.Epoch == f.epoch {
		return
	}
	f.epoch = t.Epoch
	f.adopt(p.Callsign(), t)
	if first {
		f.enter(&member{follower: *f}, "I4", "joins master %s", p.Callsign())
	} else {
		f.LogStep("A2", p.Callsign(), "takes a new TOPOLOGY from %s", p.Callsign())
	}
}

// olderEpoch compares two epochs, which wrap around.
func olderEpoch(a, b uint16) bool { return int16(a-b) < 0 }

// watchMaster probes a silent master, and returns it. If the master is gone, it
// calls an election and returns nil.
func (f *follower) watchMaster() *peer {
	p := f.switches.Get(f.master.Callsign)
	if p == nil || p.rank != f.master {
		f.masterRestarted()
		return nil
	}
	switch p.watch.Tick(f.Node) {
	case liveness.Wait:
	case liveness.Silent:
		f.Probe(p.Callsign(), f.switchPos())
	case liveness.Unanswered:
		f.forget(p)
		f.elect("A3", "calls an election: master %s is silent", p.Callsign())
		return nil
	}
	return p
}

func (f *follower) masterRestarted() {
	f.elect("A3", "calls an election: master %s has restarted", f.master.Callsign)
}

// masterDeadline returns when the master's silence will next call for action.
func (f *follower) masterDeadline() time.Time {
	if p := f.switches.Get(f.master.Callsign); p != nil {
		return p.watch.Deadline()
	}
	return time.Time{}
}
