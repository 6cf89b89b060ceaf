package summary

import (
	"rdrn/ncp"
	"rdrn/sim/stack"
)

// Observer hears what a recorder hears, as it happens.
type Observer interface {
	Event(callsign string, e ncp.Event)
	// Running says that a node has started or stopped. One that stops leaves the last state of its data plane, or nil.
	Running(callsign string, running bool, data *stack.Status)
}

// Observe sets the recorder's one observer.
func (r *Recorder) Observe(o Observer) { r.observer = o }

// Source is a flow, a generator or a server, as the scenario plans it.
type Source struct {
	From, To, Kind string
	Priority       int
	// Steady says that it is a flow, and so is not silent by design. Group says that it goes to a group.
	Steady, Group bool
	// OutsideSize is the size of its messages if they go to the real world, where those acknowledged count as delivered.
	OutsideSize int
}

// Sources lists the sources in the order of their IDs, which begin at 1.
func (r *Recorder) Sources() (all []Source) {
	for _, t := range r.planned() {
		all = append(all, Source{
			From:        t.From,
			To:          t.To,
			Kind:        t.Kind,
			Priority:    t.Priority,
			Steady:      t.Kind != generatorKind && t.Kind != serverKind,
			Group:       t.group.IsValid(),
			OutsideSize: t.size,
		})
	}
	return all
}
