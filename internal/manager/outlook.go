package manager

import (
	"fmt"
	"slices"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/internal/manager/forecast"
	"rdrn/internal/service/alarm"
	"rdrn/mib"
)

// seam is the longest gap between two links that counts as a handoff, not as a loss of coverage.
const seam = 3 * time.Second

// outlook is the simulator's last word, and what it was given.
type outlook struct {
	start time.Time
	cast  []forecast.Node
	forecast.Outlook

	stale bool // something has changed that its cast does not show
	runs  uint64
	took  time.Duration
}

// Scene is the input of one run of the simulator.
type Scene struct {
	Nodes   []forecast.Node
	Horizon time.Duration
	start   time.Time
}

// outlookLife is how long a run serves if nothing refutes it. It looks that much past the lookahead.
func (m *Manager) outlookLife() time.Duration { return max(time.Second, m.settings.Lookahead/4) }

func (m *Manager) horizon() time.Duration { return m.settings.Lookahead + m.outlookLife() }

// Scene returns the live state, if the last run of the simulator no longer fits it.
func (m *Manager) Scene(now time.Time) (Scene, bool) {
	s := Scene{Horizon: m.horizon(), start: now}
	for _, t := range m.tracks {
		if !m.foreseen(now, t) {
			continue
		}
		n := forecast.Node{Callsign: t.callsign, Role: t.role, Switch: m.serving(t), Path: pathFrom{t.ahead, now}}
		if t.source == t.direct {
			n.Protocol = t.direct.node.Protocol
			if !able(t.direct.node) {
				continue
			}
		}
		s.Nodes = append(s.Nodes, n)
	}
	o := &m.outlook
	holds := !o.stale && now.Sub(o.start) < m.outlookLife() && slices.EqualFunc(o.cast, s.Nodes, func(was, is forecast.Node) bool {
		for ahead := time.Duration(0); ahead <= m.settings.Lookahead; ahead += stepOf(m.settings.Lookahead) {
			if geo.Distance(was.Path.At(now.Sub(o.start)+ahead), is.Path.At(ahead)) > m.cfg.VNC.ToleranceM/2 {
				return false
			}
		}
		return was.Callsign == is.Callsign && was.Switch == is.Switch
	})
	o.stale = false
	return s, !holds && len(o.cast)+len(s.Nodes) > 0
}

// able reports whether a node can take part in a link.
func able(s *mib.Snapshot) bool {
	return !s.AdminDown && !slices.ContainsFunc(s.Devices, func(d mib.Device) bool { return d.Kind != "gps" && d.State == "down" })
}

// Foreseen takes the result of a run, and what it cost.
func (m *Manager) Foreseen(s Scene, result forecast.Outlook, took time.Duration) {
	o := &m.outlook
	o.start = s.start
	o.cast = s.Nodes
	o.Outlook = result
	o.took = took
	o.runs++
}

// changes returns what is still to happen to a remote: the chain that begins at its live switch.
func (m *Manager) changes(t *track) (chain []forecast.Change) {
	holder := m.serving(t)
	for _, c := range m.outlook.Changes {
		if c.Remote != t.callsign || c.From != holder {
			continue
		}
		holder = c.To
		if n := len(chain) - 1; n < 0 || c.From != "" || c.After-chain[n].After > seam {
			chain = append(chain, c)
		} else if chain[n].To = c.To; chain[n].From == c.To {
			chain = chain[:n]
		}
	}
	return chain
}

// servingAt returns the switch that a remote is expected to have.
func (m *Manager) servingAt(t *track, chain []forecast.Change, now, at time.Time) string {
	holder := m.serving(t)
	for _, c := range chain {
		if at.After(now) && !at.Before(m.outlook.start.Add(c.After)) {
			holder = c.To
		}
	}
	return holder
}

// expect adds a prediction. It must be likely enough and within the lookahead
// to be raised, but then stands for as long as it is foreseen.
func (m *Manager) expect(now time.Time, f *alarm.Facts, e mib.Event) {
	if (e.Probability >= m.cfg.VNC.MinProbability && e.Time.Sub(m.utc(now)) <= m.settings.Lookahead) || m.board.Stands(e) {
		f.Coming = append(f.Coming, e)
	}
}

func (m *Manager) trackFacts(now time.Time, f *alarm.Facts) {
	for _, t := range m.tracks {
		if d := t.direct; d != nil {
			// The last answer of a node that has fallen silent stands: its faults have not been seen to end.
			s := *d.node
			s.Switch = m.serving(t)
			f.Of(s)
			if forecast.Full(s) {
				f.Faults = append(f.Faults, mib.Event{Kind: mib.SwitchFull, Subject: t.callsign, Text: t.callsign + " has no beam or channel left"})
			}
		} else if t.role == config.Remote {
			f.Remote(t.callsign, m.serving(t))
		}
		if !m.foreseen(now, t) {
			continue
		}
		for _, c := range m.changes(t) {
			at := m.outlook.start.Add(c.After)
			if c.From != "" {
				m.expect(now, f, alarm.Change(t.callsign, c.From, c.To, m.utc(at), t.ahead.at(at).probability))
			}
		}
	}
	if m.settings.AdminDown {
		return
	}
	for _, filling := range m.outlook.Fillings {
		at := m.outlook.start.Add(filling.After)
		m.expect(now, f, mib.Event{
			Kind: mib.SwitchFullPredicted, Subject: filling.Switch, Time: m.utc(at), Probability: m.arrivals(filling, at),
			Text: fmt.Sprintf("%s will have no beam or channel left", filling.Switch),
		})
	}
}

// arrivals returns the probability that every remote expected at a switch before it fills keeps to its path.
func (m *Manager) arrivals(filling forecast.Filling, at time.Time) float64 {
	probability := 1.0
	for _, c := range m.outlook.Changes {
		if i, found := m.find(c.Remote); found && c.To == filling.Switch && c.After <= filling.After+seam && m.tracks[i].fix != nil {
			probability *= m.tracks[i].ahead.at(at).probability
		}
	}
	return probability
}
