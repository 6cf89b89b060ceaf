package summary

import (
	"fmt"
	"io"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/lab/world"
	"rdrn/ncp"
)

const maxOffered = 8

// Beam counts the switches' new beam tables, after each remote's first link.
type Beam struct {
	Updates   int     `json:"updates"`
	MeanWaitS float64 `json:"mean_wait_s"`
}

// VNC is how prediction fared. Hits and misses add up to Beam.Updates.
type VNC struct {
	Enabled            bool   `json:"enabled"`
	Hits               int    `json:"hits"`
	Misses             int    `json:"misses"`
	RollbacksTolerance uint64 `json:"rollbacks_tolerance"`
	RollbacksOrder     uint64 `json:"rollbacks_order"`
	RollbacksCancel    uint64 `json:"rollbacks_cancel"`
	AntiMessages       uint64 `json:"anti_messages"`
}

func (s Summary) writeBeams(t io.Writer) {
	fmt.Fprintf(t, "beam\t%d updates, mean wait %.3f s\n", s.Beam.Updates, s.Beam.MeanWaitS)
	if v := s.VNC; v.Enabled {
		fmt.Fprintf(t, "vnc\t%d hits, %d misses; rollbacks: %d tolerance, %d order, %d cancel; %d anti-messages\n",
			v.Hits, v.Misses, v.RollbacksTolerance, v.RollbacksOrder, v.RollbacksCancel, v.AntiMessages)
	} else {
		fmt.Fprint(t, "vnc\toff\n")
	}
}

// beamCounter counts the beam tables and the rollbacks of one run.
type beamCounter struct {
	world   *world.World
	remotes map[string]*remoteBeams
	beam    Beam
	vnc     VNC
	waited  time.Duration
}

type remoteBeams struct {
	site    *world.Site
	on      string    // its switch, as it last said
	offered []offered // the beam tables made for it by switches that it has not yet moved to
}

type offered struct {
	by string
	ncp.Event
}

func newBeamCounter(w *world.World, vnc bool) *beamCounter {
	c := &beamCounter{world: w, remotes: map[string]*remoteBeams{}, vnc: VNC{Enabled: vnc}}
	for _, site := range w.Sites {
		if site.Role == config.Remote {
			c.remotes[site.Callsign] = &remoteBeams{site: site}
		}
	}
	return c
}

// restart notes that a node has started, or stopped and forgotten everything.
func (c *beamCounter) restart(callsign string) {
	if remote := c.remotes[callsign]; remote != nil {
		*remote = remoteBeams{site: remote.site}
	}
}

// event takes an event from a node.
func (c *beamCounter) event(callsign string, e ncp.Event) {
	remote := c.remotes[callsign]
	switch {
	case e.Kind == ncp.EventRollback:
		c.vnc.RollbacksTolerance += e.Rollbacks.Tolerance
		c.vnc.RollbacksOrder += e.Rollbacks.Order
		c.vnc.RollbacksCancel += e.Rollbacks.Cancel
		c.vnc.AntiMessages += e.Rollbacks.AntiMessages
	case remote == nil:
		if e.Kind == ncp.EventBeam {
			c.table(callsign, e)
		}
	case e.Kind == ncp.EventDetached:
		remote.on = ""
	case e.Kind == ncp.EventHandoff || e.Kind == ncp.EventAssociated:
		c.arrive(remote, e.Peer)
	}
}

// table counts a beam table that became needed after its remote's first link.
// A table made for an offer counts only once the remote takes the offer.
func (c *beamCounter) table(by string, e ncp.Event) {
	remote := c.remotes[e.Peer]
	if remote == nil || !remote.site.Link.Established || c.world.Elapsed()-e.Wait < remote.site.Link.First {
		return
	}
	if remote.on != by {
		remote.offered = remote.offered[max(0, len(remote.offered)-maxOffered+1):]
		remote.offered = append(remote.offered, offered{by, e})
		return
	}
	c.count(e)
}

func (c *beamCounter) arrive(remote *remoteBeams, at string) {
	for _, o := range remote.offered {
		if o.by == at {
			c.count(o.Event)
		}
	}
	remote.on = at
	remote.offered = nil
}

func (c *beamCounter) count(e ncp.Event) {
	c.beam.Updates++
	c.waited += e.Wait
	switch {
	case !c.vnc.Enabled:
	case e.Hit:
		c.vnc.Hits++
	default:
		c.vnc.Misses++
	}
}

// result returns the figures so far.
func (c *beamCounter) result() (Beam, VNC) {
	beam := c.beam
	if beam.Updates > 0 {
		beam.MeanWaitS = seconds(c.waited / time.Duration(beam.Updates))
	}
	return beam, c.vnc
}
