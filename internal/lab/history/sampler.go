package history

import (
	"math"
	"strings"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/world"
	"rdrn/internal/node"
	"rdrn/ncp"
	"rdrn/sim"
	"rdrn/sim/radio"
	"rdrn/sim/stack"
)

// tickDelay puts each tick after all the events of a round instant.
const tickDelay = time.Nanosecond

// Sampler makes a History as a simulation runs.
type Sampler struct {
	h       History
	kernel  *sim.Kernel
	world   *world.World
	running func(callsign string) *node.Node
	timer   *sim.Timer
	index   map[string]int

	links []link
	// firstWaits holds the longest waits for a first link. They are kept
	// apart, since every remote has one, and they would crowd out the other outages.
	firstWaits []Outage

	// These hold the totals as they were last read.
	radios     []radioNode
	wiredNodes []counts
	linkDrops  []uint64
	air        radio.Stats
	airAt      time.Duration
	linksAt    time.Duration
	foreign    map[[2]string]int  // the index in Flows of each real program's messages, by their ends
	planned    int                // how many flows the scenario has
	heard      map[reception]bool // the receivers that have been counted
}

type radioNode struct {
	counts
	state    State // used only for a switch
	down     time.Duration
	followed bool
}

// Start begins to sample a run that is at its time zero. running returns a node, or nil while it is off.
func Start(k *sim.Kernel, w *world.World, recorder *summary.Recorder, running func(callsign string) *node.Node) *Sampler {
	sc := w.Scenario()
	s := &Sampler{
		h: History{Bin: binFor(sc.Duration)}, kernel: k, world: w, running: running,
		index: map[string]int{}, foreign: map[[2]string]int{}, heard: map[reception]bool{},
		wiredNodes: make([]counts, len(sc.Wired.Nodes)), linkDrops: make([]uint64, len(sc.Wired.Links)),
	}
	stride := (len(w.Sites) + MaxFollowed - 1) / MaxFollowed
	for i, site := range w.Sites {
		s.index[site.Callsign] = i
		if i == 0 {
			s.h.Origin = site.Path.At(0)
		}
		n := Node{
			Callsign: site.Callsign,
			Role:     site.Role,
			Track:    []Place{s.place(site)},
			Marks:    make([]Marks, MaxBins),
			Cells:    Queue{Name: site.Callsign},
		}
		followed := sc.ProtocolOf(site.Node).VNC.Enabled && i%stride == 0
		for bin := 0; followed && bin < MaxBins; bin++ {
			n.LeadS.set(bin, math.NaN())
			n.LeastLeadS.set(bin, math.NaN())
		}
		s.h.Nodes = append(s.h.Nodes, n)
		s.radios = append(s.radios, radioNode{state: Searching, followed: followed})
	}
	s.followLinks()
	for _, n := range sc.Wired.Nodes {
		s.h.WiredNodes = append(s.h.WiredNodes, Queue{Name: n.Name})
	}
	for _, l := range sc.Wired.Links {
		s.h.Links = append(s.h.Links, Queue{Name: l.Name})
	}
	for _, source := range recorder.Sources() {
		s.h.Flows = append(s.h.Flows, Flow{Source: source})
	}
	s.planned = len(s.h.Flows)
	recorder.Observe(s)
	s.timer = k.NewTimer(s.tick)
	s.timer.After(s.tickPeriod() + tickDelay)
	return s
}

// Finish ends the last bin where the run has got to, and returns the history. Call it once.
func (s *Sampler) Finish() *History {
	s.timer.Stop()
	if measured := s.world.Elapsed().Truncate(linkPeriod); measured > s.linksAt {
		s.readLinks(measured)
	}
	if s.world.Elapsed() > time.Duration(s.bin())*s.h.Bin || s.bin() == 0 {
		s.readOrderwire(s.world.Elapsed())
		s.endBin(s.world.Elapsed())
	}
	s.finishLinks()
	return &s.h
}

// bin returns the index of the bin that is being filled.
func (s *Sampler) bin() int { return len(s.h.Ends) }

// tickPeriod is the time between ticks, which divides a step.
func (s *Sampler) tickPeriod() time.Duration {
	if len(s.links) > 0 {
		return linkPeriod
	}
	return s.step()
}

// step is the time between readings of the orderwire, which divides a bin.
func (s *Sampler) step() time.Duration {
	if len(s.radios) == 0 {
		return s.h.Bin
	}
	return min(s.h.Bin, time.Second)
}

// tick reads the links and whatever else is due. It leaves the last bin to Finish.
func (s *Sampler) tick() {
	now := s.world.Elapsed() - tickDelay
	if now >= s.world.Scenario().Duration {
		return
	}
	s.readLinks(now)
	if now%s.step() == 0 {
		s.readOrderwire(now)
	}
	if now%s.h.Bin == 0 {
		s.endBin(now)
	}
	s.timer.After(s.tickPeriod())
}

func (s *Sampler) readOrderwire(now time.Duration) {
	o := &s.h.Orderwire
	is := s.world.Orderwire()
	airtime := max(0, is.Airtime-s.air.Airtime).Seconds()
	frames := float64(is.Frames - s.air.Frames)
	span := max(now-s.airAt, s.step()).Seconds()
	o.AirtimeS.add(s.bin(), airtime)
	o.Frames.add(s.bin(), frames)
	o.PeakAirtime.raise(s.bin(), airtime/span)
	o.PeakFrames.raise(s.bin(), frames/span)
	s.air = is
	s.airAt = now
}

func (s *Sampler) endBin(now time.Duration) {
	for i, site := range s.world.Sites {
		n := &s.h.Nodes[i]
		last := &s.radios[i]
		running := s.running(site.Callsign)
		n.Track = append(n.Track, s.place(site))
		n.States = append(n.States, s.state(site, running != nil))
		n.DownS.set(s.bin(), (site.Link.Down - last.down).Seconds())
		last.down = site.Link.Down
		if running != nil {
			s.readProcesses(i)
			s.readStack(i, running.DataStatus())
			running.ResetPeaks()
		}
	}
	s.endLinksBin()
	s.readWired(s.world.Wired())
	s.world.ResetPeaks()
	s.h.Ends = append(s.h.Ends, now)
}

func (s *Sampler) place(site *world.Site) Place {
	east, north := geo.Offset(s.h.Origin, site.Path.At(s.world.Elapsed()))
	return Place{float32(east), float32(north)}
}

func (s *Sampler) state(site *world.Site, on bool) State {
	via := site.Link.Via()
	switch {
	case !on:
		return Off
	case site.Role == config.Switch:
		return s.radios[s.index[site.Callsign]].state
	case via != nil:
		return State(s.index[via.Callsign])
	case site.Link.Established:
		return Down
	default:
		return Searching
	}
}

func (s *Sampler) readProcesses(i int) {
	n := &s.h.Nodes[i]
	running := s.running(n.Callsign)
	if !s.radios[i].followed || running == nil {
		return
	}
	processes, utc := running.Processes(s.kernel.Now())
	messages := 0
	lead := math.NaN()
	for _, p := range processes {
		messages += p.Stats.ReceiveQueue
		// Only aiming processes count. A node whose peers stand still has nothing to predict, and so no lead.
		isAiming := strings.HasPrefix(p.Name, "aim ")
		ahead := p.LVT.Sub(utc).Seconds()
		if isAiming && (math.IsNaN(lead) || ahead > lead) {
			lead = ahead
		}
	}
	n.LeadS.set(s.bin(), lead)
	if least := n.LeastLeadS.At(s.bin()); math.IsNaN(least) || lead < least {
		n.LeastLeadS.set(s.bin(), lead)
	}
	n.Messages.raise(s.bin(), float64(messages))
}

// Event implements summary.Observer.
func (s *Sampler) Event(callsign string, e ncp.Event) {
	i := s.index[callsign]
	marks := &s.h.Nodes[i].Marks[s.bin()]
	switch e.Kind {
	case ncp.EventState:
		last := &s.radios[i]
		switch {
		case e.Routine || e.Peer == "":
			last.state = Searching
		case e.Peer == callsign:
			last.state = Master
			*marks |= Elected
			s.note(callsign, e.Text)
		default:
			last.state = Member
		}
	case ncp.EventPlan:
		*marks |= Planned
	case ncp.EventHandoff:
		*marks |= HandedOff
		if n := &s.h.Nodes[i]; len(n.Handoffs) < MaxHandoffs {
			n.Handoffs = append(n.Handoffs, s.place(s.world.Sites[i]))
		}
		s.note(callsign, e.Text)
	case ncp.EventDetached, ncp.EventLost:
		s.note(callsign, e.Text)
	case ncp.EventRollback:
		*marks |= RolledBack
		s.readProcesses(i) // The lead is lost now, perhaps for less than a bin.
	default:
	}
}

// Running implements summary.Observer. A node's counts begin again from zero when it restarts.
func (s *Sampler) Running(callsign string, _ bool, data *stack.Status) {
	i := s.index[callsign]
	s.readStack(i, data)
	s.radios[i].counts = counts{}
	s.radios[i].state = Searching
}

func (s *Sampler) note(callsign, text string) {
	if len(s.h.Notes) == MaxNotes {
		s.h.Unnoted++
		return
	}
	s.h.Notes = append(s.h.Notes, Note{s.world.Elapsed(), callsign, text})
}
