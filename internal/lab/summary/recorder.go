package summary

import (
	"fmt"
	"io"
	"math"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/lab/world"
	"rdrn/internal/node"
	"rdrn/ncp"
	"rdrn/sim/stack"
)

const maxHandoffLog = 1000

// Narration says where a run is narrated, and how fully.
type Narration struct {
	To io.Writer // nil for nowhere
	// Routine includes every beam update and revised prediction.
	Routine bool
}

// nodeState is what a node has last said of itself.
type nodeState struct {
	site     *world.Site
	running  bool
	data     *stack.Status
	peer     string // its master, or its switch
	previous string // a remote's last switch

	everRan, active  bool          // active means that it is the master or a member
	began, lastHeard time.Duration // when its first election began, and when it last heard a new switch
}

// Recorder takes the events of one run.
type Recorder struct {
	world     *world.World
	narration Narration
	observer  Observer // nil for none
	nodes     map[string]*nodeState
	summary   Summary
	pastData  []uptime // of nodes that have stopped
	planning  time.Duration
	beams     *beamCounter
}

// NewRecorder returns a recorder for a world whose nodes are all off.
func NewRecorder(w *world.World, narration Narration) *Recorder {
	r := &Recorder{world: w, narration: narration, nodes: map[string]*nodeState{}}
	r.beams = newBeamCounter(w)
	r.summary = Summary{Nodes: []Node{}, HandoffLog: []Handoff{}}
	for _, site := range w.Sites {
		r.nodes[site.Callsign] = &nodeState{site: site}
	}
	return r
}

// Say narrates one line.
func (r *Recorder) Say(callsign, text string) {
	if r.narration.To != nil {
		t := r.world.Elapsed().Round(100 * time.Millisecond)
		fmt.Fprintf(r.narration.To, "%3d:%04.1f  %s %s\n", t/time.Minute, (t % time.Minute).Seconds(), callsign, text)
	}
}

// Running notes that a node has started, or stopped and forgotten everything.
func (r *Recorder) Running(callsign string, running bool, text string) {
	b := r.nodes[callsign]
	if r.observer != nil {
		r.observer.Running(callsign, running, b.data)
	}
	if b.data != nil {
		r.pastData = append(r.pastData, uptime{callsign, true, b.data})
	}
	r.beams.restart(callsign)
	*b = nodeState{site: b.site, running: running, everRan: true}
	if !running || r.world.Elapsed() > 0 {
		r.Say(callsign, text)
	}
}

// Event takes an event from a node.
func (r *Recorder) Event(callsign string, e ncp.Event) {
	b := r.nodes[callsign]
	if r.observer != nil {
		r.observer.Event(callsign, e)
	}
	// A switch's beams are routine, but a narration without them would not show
	// what prediction is for. That simulated devices start is not worth a line.
	notable := !e.Routine && e.Kind != node.EventReady
	remoteBeam := e.Kind == ncp.EventBeam && r.isRemote(e.Peer)
	if r.narration.Routine || notable || remoteBeam {
		r.Say(callsign, e.Text)
	}
	r.beams.event(callsign, e)
	switch e.Kind {
	case ncp.EventState:
		b.peer = e.Peer
	case ncp.EventDetached:
		b.peer = ""
	case ncp.EventHandoff:
		r.summary.Handoffs++
		if r.summary.Handoffs <= maxHandoffLog {
			h := Handoff{AtS: seconds(r.world.Elapsed()), Remote: callsign, From: b.previous, To: e.Peer}
			r.summary.HandoffLog = append(r.summary.HandoffLog, h)
		}
		b.arrive(e.Peer)
	case ncp.EventAssociated:
		b.arrive(e.Peer)
	default:
	}
	if b.site.Role == config.Switch {
		r.switchEvent(b, e)
	}
}

// Peer returns a switch's master or a remote's switch, as the node last said.
func (r *Recorder) Peer(callsign string) string { return r.nodes[callsign].peer }

func (r *Recorder) isRemote(callsign string) bool {
	b := r.nodes[callsign]
	return b != nil && b.site.Role == config.Remote
}

func (b *nodeState) arrive(at string) {
	b.peer = at
	b.previous = at
}

// Summary returns the result so far.
func (r *Recorder) Summary() Summary {
	s := r.summary
	s.DurationS = seconds(r.world.Elapsed())
	for _, site := range r.world.Sites {
		b := r.nodes[site.Callsign]
		n := Node{Callsign: site.Callsign, Role: site.Role, Up: b.running}
		if site.Role == config.Switch {
			n.Master = b.peer
		} else {
			n.Switch = b.peer
		}
		if site.Link.Established {
			n.FirstLinkS = new(seconds(site.Link.First))
		}
		s.Nodes = append(s.Nodes, n)
	}
	s.Service = measureService(r.world.Sites)
	s.Network = r.network()
	network := r.world.Wired()
	s.Flows = r.flows(network)
	s.Data = r.data(network)
	s.Wired = r.wired(network)
	air := r.world.Orderwire()
	s.Orderwire = Orderwire{air.Frames, air.Bytes, seconds(air.Airtime)}
	s.Beam, s.VNC = r.beams.result()
	return s
}

// seconds keeps four decimals: enough for a wait that is one serial round trip.
func seconds(d time.Duration) float64 { return math.Round(d.Seconds()*1e4) / 1e4 }
