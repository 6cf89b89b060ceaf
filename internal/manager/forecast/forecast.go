// Package forecast runs the simulator ahead from a network's live state: the
// real NCP, on the paths that the manager predicts. It asks what the protocol
// will decide, not how the orderwire will cope, so the simulated one is fast
// and tables cost nothing. It does no I/O and reads no clock.
package forecast

import (
	"context"
	"fmt"
	"slices"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/internal/config/track"
	"rdrn/internal/lab/simulate"
	"rdrn/internal/lab/summary"
	"rdrn/mib"
)

const (
	// MaxNodes keeps a run shorter than the time that it looks into.
	MaxNodes = 256
	// The rehearsal ends once every remote has its live switch, or at this limit.
	maxRehearsal = 2 * time.Minute
	// quiet is how long a rehearsal in which nothing changes goes on.
	quiet = 12 * time.Second
	// settling is the time for nodes to hear of each other's true places.
	settling = 3 * time.Second
)

// Node is a live node.
type Node struct {
	Callsign string
	Role     config.Role
	// Switch is the one that serves a remote now, if any.
	Switch string
	// Protocol is its settings. If they are not known, another node's are used.
	Protocol *mib.Protocol
	// Path is where it is expected, from now.
	Path track.Path
}

// Change is a remote's move from one switch to another. Either may be none.
type Change struct {
	Remote, From, To string
	After            time.Duration
}

// Filling is a switch becoming full.
type Filling struct {
	Switch string
	After  time.Duration
}

// Outlook is what a run found, in time order.
type Outlook struct {
	Changes  []Change
	Fillings []Filling
}

// Full reports whether a switch has no beam or no channel left for another remote.
func Full(s mib.Snapshot) bool {
	remotes := 0
	for _, p := range s.Peers {
		if p.Link != nil && p.Link.Active && !p.Link.Backbone {
			remotes++
		}
	}
	p := s.Protocol
	return p != nil && s.Role == string(config.Switch) && remotes > 0 && (len(s.Beams) >= p.Beams || remotes >= p.Frequencies*p.Slots)
}

// cue says where in the performance the actors are.
type cue struct {
	placed bool          // the rehearsal is over, and each is at its true place
	start  time.Duration // the simulated time that stands for now; 0 until then
}

// actor plays a live node, under a callsign that is sure to be valid.
type actor struct {
	Node
	alias string
	wing  geo.Point // where it stands in the rehearsal
	cue   *cue
	full  bool
}

func (a *actor) At(elapsed time.Duration) geo.Point {
	switch {
	case !a.cue.placed:
		return a.wing
	case a.cue.start == 0:
		return a.Path.At(0)
	}
	return a.Path.At(max(0, elapsed-a.cue.start))
}

type run struct {
	*simulate.Simulation
	switches, remotes []*actor
	live              map[string]string // by alias
	cue               cue
	elapsed           time.Duration
}

// Run returns what the nodes will do within the lookahead.
func Run(ctx context.Context, nodes []Node, lookahead time.Duration) (Outlook, error) {
	if len(nodes) > MaxNodes {
		return Outlook{}, fmt.Errorf("%d nodes are too many to simulate; the most is %d", len(nodes), MaxNodes)
	}
	r := &run{live: map[string]string{}}
	s := r.cast(nodes)
	if len(r.switches) == 0 || len(r.remotes) == 0 {
		return Outlook{}, nil
	}
	r.Simulation = simulate.New(s, summary.Narration{}, nil)
	if r.Err() != nil {
		return Outlook{}, r.Err()
	}
	r.rehearse(ctx, s.NCP.UpdatePeriod)
	return r.perform(ctx, lookahead), ctx.Err()
}

func (r *run) step() {
	r.elapsed += time.Second
	r.RunTo(r.elapsed)
}

func (r *run) serving(a *actor) string { return r.live[r.Serving(a.alias)] }

// rehearse brings the simulated network into the state of the live one.
func (r *run) rehearse(ctx context.Context, period time.Duration) {
	right := 0
	changed := time.Duration(0)
	for ctx.Err() == nil && r.elapsed < maxRehearsal {
		r.step()
		n := 0
		ready := !slices.ContainsFunc(r.switches, func(a *actor) bool { return r.Serving(a.alias) == "" })
		for _, a := range r.remotes {
			if a.Switch == "" || r.serving(a) == a.Switch {
				n++
			}
		}
		if n != right || !ready {
			right = n
			changed = r.elapsed
		}
		if (ready && n == len(r.remotes)) || r.elapsed-changed > quiet+period {
			break
		}
	}
	r.cue.placed = true
	for end := r.elapsed + settling + period; ctx.Err() == nil && r.elapsed < end; {
		r.step()
	}
	r.cue.start = r.elapsed
}

func (r *run) perform(ctx context.Context, lookahead time.Duration) (o Outlook) {
	for after := time.Duration(0); after <= lookahead && ctx.Err() == nil; after += time.Second {
		for _, a := range r.remotes {
			// That the rehearsal could not reproduce a link is no news.
			if is := r.serving(a); is != a.Switch {
				if after > 0 || a.Switch == "" {
					o.Changes = append(o.Changes, Change{a.Callsign, a.Switch, is, after})
				}
				a.Switch = is
			}
		}
		for _, a := range r.switches {
			full := Full(r.Node(a.alias).Snapshot(r.Now()))
			if full && !a.full && after > 0 {
				o.Fillings = append(o.Fillings, Filling{a.Callsign, after})
			}
			a.full = full
		}
		r.step()
	}
	return o
}
