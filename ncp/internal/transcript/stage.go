package transcript

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
	"rdrn/internal/base/ncpparam"
	"rdrn/ncp"
)

var (
	epoch  = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	origin = geo.Point{Lat: 38.95, Lon: -95.26}
)

// stage is a node with a perfect receiver and antenna, and the peers that it has heard.
type stage struct {
	*Runner
	node     *ncp.Node
	callsign string
	peers    map[string]*peer

	now      time.Time
	nextFix  time.Time
	position geo.Point
	antenna  ncp.Antenna

	// beams and drops are as they were last printed.
	beams string
	drops map[string]uint64
}

func newStage(r *Runner) *stage {
	return &stage{Runner: r, peers: map[string]*peer{}, now: epoch, nextFix: epoch, position: origin}
}

func (s *stage) start(role string, c *command) {
	cfg := ncp.DefaultConfig()
	cfg.Callsign = c.word()
	cfg.MyCallTimer = 2 * time.Second
	cfg.VNC = c.text("vnc", "on") != "off"
	cfg.Reckoning = c.text("reckoning", "off") == "on"
	cfg.ComputeTime = c.duration("compute", 0)
	cfg.Slots = c.number("slots", 1)
	build := ncp.NewSwitch
	if role == "remote" {
		build = ncp.NewRemote
	}
	// A node refuses the packets of its first moments, so it is made a little early.
	node, err := build(cfg, epoch.Add(-ncpparam.MaxSkew))
	if err != nil {
		c.fail(err)
		return
	}
	s.node = node
	s.callsign = cfg.Callsign
	s.setAntenna(c)
	s.wait(0)
}

func (s *stage) wait(d time.Duration) {
	end := s.now.Add(d)
	for {
		next := deadline.Sooner(s.nextFix, s.node.Deadline())
		if next.After(end) {
			s.now = end
			return
		}
		s.now = next
		if next.Equal(s.nextFix) {
			s.nextFix = next.Add(time.Second)
			s.node.Fix(s.now, ncp.Fix{At: s.now, Position: s.position})
		} else {
			s.node.Tick(s.now)
		}
		s.takeOutput()
	}
}

func (s *stage) setAntenna(c *command) {
	s.antenna.Beams = c.number("beams", 16)
	s.antenna.BlindFromDeg, s.antenna.BlindDeg = c.pair("blind")
	s.node.Antenna(s.now, s.antenna)
	s.takeOutput()
}

func (s *stage) replaceVCI(c *command) {
	vcis := map[uint16]uint16{uint16(c.number("was", 0)): uint16(c.number("is", 0))}
	s.node.ReplaceVCIs(s.now, c.word(), vcis)
	s.takeOutput()
}

// takeOutput prints what the node has done, and has the antenna confirm any new table.
func (s *stage) takeOutput() {
	out := s.node.Output()
	for _, e := range out.Events {
		if s.showsEvent(e) {
			s.Printf("logs: %s", e.Text)
		}
	}
	for _, callsign := range out.Abandon {
		s.Printf("drops what is queued for %s", callsign)
	}
	for _, d := range out.Send {
		s.printPacket(d)
	}
	if out.Commit != nil {
		s.printBeams(out.Commit.Beams)
		s.antenna.Table = out.Commit.ID
		s.node.Antenna(s.now, s.antenna)
		s.takeOutput()
	}
}

func (s *stage) showsEvent(e ncp.Event) bool {
	switch e.Kind {
	case ncp.EventState, ncp.EventTopology:
		return s.subject == Election
	case ncp.EventTransition, ncp.EventHeard, ncp.EventPlan, ncp.EventBeam:
		return false
	case ncp.EventBeamNeeded, ncp.EventBeamMet, ncp.EventBeamUnmet:
		return false
	case ncp.EventRollback, ncp.EventPrediction:
		return e.Peer != "" && e.Peer != s.callsign
	default:
		return true
	}
}

func (s *stage) printBeams(beams []ncp.Beam) {
	var parts []string
	for _, b := range beams {
		parts = append(parts, fmt.Sprintf("%.0f° on frequency %d", b.AzimuthDeg, b.Frequency))
	}
	if text := strings.Join(parts, ", "); text != s.beams {
		s.beams = text
		s.Printf("beams: %s", cmp.Or(text, "none"))
	}
}

func (s *stage) printDrops() {
	drops := s.node.Status(s.now).Drops
	for _, reason := range slices.Sorted(maps.Keys(drops)) {
		if drops[reason] != s.drops[reason] {
			s.Printf("counts a dropped packet: %s", reason)
		}
	}
	s.drops = drops
}

func (s *stage) printLinks() {
	grants := s.node.Grants(s.now, nil)
	if len(grants) == 0 {
		s.Printf("has no link")
	}
	for _, g := range grants {
		state := "active"
		if !g.Active {
			state = "due at " + seconds(g.From)
		}
		s.Printf("has a link to %s on frequency %d, %s", g.Peer, g.Frequency, state)
	}
}

func seconds(t time.Time) string { return fmt.Sprintf("%.1f", t.Sub(epoch).Seconds()) }
