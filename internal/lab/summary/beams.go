package summary

import (
	"fmt"
	"io"
	"slices"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/lab/world"
	"rdrn/internal/node"
	"rdrn/ncp"
)

const maxOffered = 8

// Beam counts the switches' new beam tables, after each remote's first link.
type Beam struct {
	Updates int `json:"updates"`
	// Unmet counts the beams that were needed and never committed. A remote that never had
	// a link adds one, which waited for as long as the remote was on.
	Unmet int `json:"unmet"`
	// MeanWaitS is the mean over updates and unmet needs.
	MeanWaitS float64 `json:"mean_wait_s"`
}

// VNC is how prediction fared. Hits and misses add up to Beam.Updates plus Beam.Unmet.
type VNC struct {
	// Enabled says that some node ran VNC, and Reckoning that some node ran the baseline instead.
	Enabled            bool   `json:"enabled"`
	Reckoning          bool   `json:"reckoning"`
	Hits               int    `json:"hits"`
	Misses             int    `json:"misses"`
	RollbacksTolerance uint64 `json:"rollbacks_tolerance"`
	RollbacksOrder     uint64 `json:"rollbacks_order"`
	RollbacksCancel    uint64 `json:"rollbacks_cancel"`
	AntiMessages       uint64 `json:"anti_messages"`
}

func (s Summary) writeBeams(t io.Writer) {
	unmet := ""
	if s.Beam.Unmet > 0 {
		unmet = fmt.Sprintf(" and %d needed but never made", s.Beam.Unmet)
	}
	fmt.Fprintf(t, "beam\t%d updates%s, mean wait %.3f s\n", s.Beam.Updates, unmet, s.Beam.MeanWaitS)
	v := s.VNC
	switch {
	case v.Enabled:
		fmt.Fprintf(t, "vnc\t%d hits, %d misses; rollbacks: %d tolerance, %d order, %d cancel; %d anti-messages\n",
			v.Hits, v.Misses, v.RollbacksTolerance, v.RollbacksOrder, v.RollbacksCancel, v.AntiMessages)
	case v.Reckoning:
		fmt.Fprint(t, "vnc\toff, with dead reckoning\n")
	default:
		fmt.Fprint(t, "vnc\toff\n")
	}
}

// beamCounter counts the beam tables, the unmet needs and the rollbacks of one run.
// It has only the nodes' events to go by, as those are all that an emulation sees.
type beamCounter struct {
	world   *world.World
	remotes map[string]*remoteBeams
	totals  beamTotals
}

type beamTotals struct {
	beam   Beam
	vnc    VNC
	waited time.Duration
}

type remoteBeams struct {
	site *world.Site
	on   string // its switch, as it last said
	// It has been running since startedAt, when its first device was ready, and ranFor is the time of its earlier runs.
	running           bool
	startedAt, ranFor time.Duration
	// offered and givenUp hold the tables made, and the needs given up, by switches that it has not yet moved to.
	offered, givenUp []offered
	// needs holds the switches' open needs for it, the oldest first.
	needs []need
}

type offered struct {
	by string
	ncp.Event
}

// need is a beam that a switch needs and does not have yet.
type need struct {
	by    string
	since time.Duration
	// afterFirstLink says that the remote had had a link by then.
	afterFirstLink bool
	// awaited says that the remote depends on it: the remote is on that switch, or has none.
	awaited bool
}

func newBeamCounter(w *world.World) *beamCounter {
	c := &beamCounter{world: w, remotes: map[string]*remoteBeams{}}
	for _, site := range w.Sites {
		settings := w.Scenario().ProtocolOf(site.Node)
		if settings.VNC.Enabled {
			c.totals.vnc.Enabled = true
		} else if settings.NCP.Reckoning {
			c.totals.vnc.Reckoning = true
		}
		if site.Role == config.Remote {
			c.remotes[site.Callsign] = &remoteBeams{site: site}
		}
	}
	return c
}

// restart notes that a node has started, or stopped and forgotten everything.
func (c *beamCounter) restart(callsign string) {
	remote := c.remotes[callsign]
	if remote == nil {
		c.giveUpAll(callsign)
		return
	}
	*remote = remoteBeams{site: remote.site, needs: remote.needs, ranFor: remote.uptime(c.world.Elapsed())}
}

func (r *remoteBeams) uptime(now time.Duration) time.Duration {
	if r.running {
		return r.ranFor + now - r.startedAt
	}
	return r.ranFor
}

// event takes an event from a node.
func (c *beamCounter) event(callsign string, e ncp.Event) {
	remote := c.remotes[callsign]
	switch {
	case e.Kind == ncp.EventRollback:
		v := &c.totals.vnc
		v.RollbacksTolerance += e.Rollbacks.Tolerance
		v.RollbacksOrder += e.Rollbacks.Order
		v.RollbacksCancel += e.Rollbacks.Cancel
		v.AntiMessages += e.Rollbacks.AntiMessages
	case remote == nil:
		c.switchEvent(callsign, e)
	case e.Kind == node.EventReady && !remote.running:
		remote.running = true
		remote.startedAt = c.world.Elapsed()
	case e.Kind == ncp.EventDetached:
		remote.on = ""
	case e.Kind == ncp.EventHandoff || e.Kind == ncp.EventAssociated:
		c.arrive(remote, e.Peer)
	}
}

func (c *beamCounter) switchEvent(by string, e ncp.Event) {
	if e.Kind == node.EventAdmin {
		c.giveUpAll(by)
	}
	remote := c.remotes[e.Peer]
	if remote == nil {
		return
	}
	switch e.Kind {
	case ncp.EventBeam:
		c.table(remote, by, e)
	case ncp.EventBeamNeeded:
		awaited := remote.running && (remote.on == by || remote.on == "")
		opened := need{by: by, since: c.world.Elapsed(), afterFirstLink: remote.site.Link.Established, awaited: awaited}
		remote.needs = append(remote.needs, opened)
	case ncp.EventBeamMet:
		remote.takeNeed(by)
	case ncp.EventBeamUnmet:
		if n, found := remote.takeNeed(by); found {
			c.giveUp(remote, n, e.Wait)
		}
	default:
	}
}

// table counts a beam table that became needed after its remote's first link.
// A table made for an offer counts only once the remote takes the offer.
func (c *beamCounter) table(remote *remoteBeams, by string, e ncp.Event) {
	switch {
	case !remote.site.Link.Established || c.world.Elapsed()-e.Wait < remote.site.Link.First:
	case remote.on == by:
		c.totals.countUpdate(e)
	default:
		remote.offered = appendOffered(remote.offered, offered{by, e})
	}
}

func appendOffered(list []offered, o offered) []offered {
	return append(list[max(0, len(list)-maxOffered+1):], o)
}

// takeNeed removes and returns a switch's oldest open need.
func (r *remoteBeams) takeNeed(by string) (need, bool) {
	i := slices.IndexFunc(r.needs, func(n need) bool { return n.by == by })
	if i < 0 {
		return need{}, false
	}
	oldest := r.needs[i]
	r.needs = slices.Delete(r.needs, i, i+1)
	return oldest, true
}

// giveUp counts a need that has ended unmet, by the same rules as table.
func (c *beamCounter) giveUp(remote *remoteBeams, n need, wait time.Duration) {
	switch {
	case !n.afterFirstLink:
	case n.awaited:
		c.totals.countUnmet(wait)
	default:
		remote.givenUp = appendOffered(remote.givenUp, offered{n.by, ncp.Event{Wait: wait}})
	}
}

// giveUpAll ends the open needs of a switch that has forgotten them.
func (c *beamCounter) giveUpAll(by string) {
	for _, remote := range c.remotes {
		for n, found := remote.takeNeed(by); found; n, found = remote.takeNeed(by) {
			c.giveUp(remote, n, c.world.Elapsed()-n.since)
		}
	}
}

func (c *beamCounter) arrive(remote *remoteBeams, at string) {
	for _, o := range remote.offered {
		if o.by == at {
			c.totals.countUpdate(o.Event)
		}
	}
	for _, o := range remote.givenUp {
		if o.by == at {
			c.totals.countUnmet(o.Wait)
		}
	}
	for i, n := range remote.needs {
		if n.by == at {
			remote.needs[i].awaited = true
		}
	}
	remote.on = at
	remote.offered = nil
	remote.givenUp = nil
}

func (t *beamTotals) countUpdate(e ncp.Event) {
	t.beam.Updates++
	t.countWait(e.Wait, e.Hit)
}

func (t *beamTotals) countUnmet(wait time.Duration) {
	// A need that ends at the instant when it began, as on the last tick of a run, kept nobody waiting.
	if wait > 0 {
		t.beam.Unmet++
		t.countWait(wait, false)
	}
}

func (t *beamTotals) countWait(wait time.Duration, hit bool) {
	t.waited += wait
	switch {
	case !t.vnc.Enabled:
	case hit:
		t.vnc.Hits++
	default:
		t.vnc.Misses++
	}
}

// result returns the figures as they would be if the run ended now.
func (c *beamCounter) result() (Beam, VNC) {
	now := c.world.Elapsed()
	t := c.totals
	for _, remote := range c.remotes {
		if !remote.site.Link.Established {
			t.countUnmet(remote.uptime(now))
		}
		for _, n := range remote.needs {
			if n.afterFirstLink && n.awaited {
				t.countUnmet(now - n.since)
			}
		}
	}
	if waits := t.beam.Updates + t.beam.Unmet; waits > 0 {
		t.beam.MeanWaitS = seconds(t.waited / time.Duration(waits))
	}
	return t.beam, t.vnc
}
