package simulate

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/world"
	"rdrn/internal/node"
	"rdrn/mib"
)

var (
	faultSeeds = flag.Int("fault-seeds", 200, "how many seeds the fault simulation runs")
	narrate    = flag.Bool("narrate", false, "narrate each fault simulation")
)

const (
	// Faults stop at the time calm. docs/ncp.md promises a whole network within healBound of it.
	calm      = 4 * time.Minute
	healBound = 3 * time.Minute
	// chainBound is the same bound for a chain of digipeaters.
	chainBound = 5 * time.Minute
	// checkPeriod is how often ownership is checked.
	checkPeriod = 4 * time.Second
)

// faultScenario draws a small network and its faults. Some crashes and
// partitions are for good; it returns each node's side of the last partition.
func faultScenario(seed uint64) (text string, side map[string]bool) {
	rng := rand.New(rand.NewPCG(seed, 0))
	var b strings.Builder
	fmt.Fprintf(&b, "duration = '1h'\nseed = %d\norderwire.loss = %f\nncp.mycall_timer = '%ds'\n", seed, 0.3*min(1, 1.3*rng.Float64()), []int{2, 3, 5, 10, 20}[rng.IntN(5)])
	fmt.Fprintf(&b, "vnc.enabled = %t\nbeam = { compute_time = '%ds', frequencies = 2, slots = 4 }\n", rng.IntN(4) > 0, rng.IntN(2))
	// One network in eight is a chain, whose switches hear only the next in line.
	chain := seed%8 == 7
	if chain {
		b.WriteString("orderwire.range_m = 9000\norderwire.digipeat = true\n")
	}
	var names []string
	add := func(table, prefix string, count int, speed float64) {
		for i := range count {
			names = append(names, fmt.Sprint(prefix, i+1))
			lat := 38.9 + 0.05*rng.Float64()
			lon := -95.3 + 0.07*rng.Float64()
			mps := speed * rng.Float64() * float64(rng.IntN(2))
			if chain {
				lat = 38.9 + 0.06*float64(i)
				lon = -95.3
				mps = 0
				if prefix == "RN" {
					lat = 38.9 + 0.06*rng.Float64()
					lon = -95.29
				}
			}
			fmt.Fprintf(&b, "[[%s]]\ncallsign = %q\nposition = { lat = %f, lon = %f }\nspeed_mps = %f\nheading_deg = %d\n",
				table, names[len(names)-1], lat, lon, mps, rng.IntN(360))
		}
	}
	add("switch", "ES", 2+rng.IntN(4), 5)
	add("remote", "RN", 1+rng.IntN(4), 15)

	event := func(at time.Duration, format string, args ...any) {
		fmt.Fprintf(&b, "[[event]]\nat = %q\n%s\n", at, fmt.Sprintf(format, args...))
	}
	span := func() (from, to time.Duration) {
		from = time.Duration(rng.Int64N(int64(calm)))
		return from, from + time.Duration(float64(calm-from)*rng.Float64()*rng.Float64())
	}
	for range rng.IntN(6) {
		from, to := span()
		off := "stop"
		on := "start"
		name := names[rng.IntN(len(names))]
		if rng.IntN(4) == 0 {
			off = "gps_off"
			on = "gps_on"
		}
		event(from, "%s = %q", off, name)
		if off != "stop" || chain || rng.IntN(4) > 0 {
			event(to, "%s = %q", on, name)
		}
	}
	if !chain && rng.IntN(2) == 0 {
		side = map[string]bool{"ES1": true}
		island := `"ES1"`
		for _, name := range names[1:] {
			side[name] = rng.IntN(2) == 0
			if side[name] {
				island += fmt.Sprintf(", %q", name)
			}
		}
		from, to := span()
		event(from, "partition = [%s]", island)
		if rng.IntN(3) > 0 {
			event(to, "heal = true")
			side = nil
		}
	}
	return b.String(), side
}

// faultRun is a simulation with what is needed to judge it.
type faultRun struct {
	*Simulation
	side map[string]bool
	// granted holds each remote's channel, and the run of the switch that granted it.
	// A run lasts from one start of a node to the next.
	granted map[string]grant
	// runs holds each switch's run at the last check.
	runs map[string]*node.Node
}

type grant struct {
	channel string
	from    *node.Node // the switch's run, since each restart makes a new Node
}

func (r *faultRun) snapshots() map[string]mib.Snapshot {
	all := map[string]mib.Snapshot{}
	for name, h := range r.hosts {
		if h.node != nil {
			all[name] = h.node.Snapshot(r.kernel.Now())
		}
	}
	return all
}

// checkOwners checks both ends of each link. No switch has granted a frequency and slot
// twice, and no two remotes believe that one run of a switch has granted it to them.
func (r *faultRun) checkOwners() error {
	granted := map[string]string{}
	believed := map[grant]string{}
	for name, s := range r.snapshots() {
		was := r.granted[name]
		delete(r.granted, name)
		for _, p := range s.Peers {
			if p.Link == nil || p.Link.Backbone {
				continue
			}
			slot := fmt.Sprintf(" frequency %d slot %d", p.Link.Frequency, p.Link.Slot)
			if p.Role == string(config.Remote) {
				if other, taken := granted[name+slot]; taken {
					return fmt.Errorf("%s%s is granted to %s and %s", name, slot, other, p.Callsign)
				}
				granted[name+slot] = p.Callsign
			} else if p.Link.Active {
				if was.channel != p.Callsign+slot {
					was = grant{p.Callsign + slot, r.hosts[p.Callsign].node}
					if was.from != r.runs[p.Callsign] {
						// The switch has restarted since the last check, so either run may have granted this.
						was.from = new(node.Node)
					}
				}
				if other, taken := believed[was]; taken {
					return fmt.Errorf("%s is used by %s and %s", was.channel, other, name)
				}
				r.granted[name] = was
				believed[was] = name
			}
		}
	}
	for name, h := range r.hosts {
		r.runs[name] = h.node
	}
	return nil
}

// checkWhole checks for one master on each side of a partition, and a true link for
// each remote that is well within range of a switch on its side.
func (r *faultRun) checkWhole() error {
	all := r.snapshots()
	masters := map[bool]string{}
	for _, site := range r.world.Sites {
		s, on := all[site.Callsign]
		side := r.side[site.Callsign]
		switch {
		case !on:
		case site.Role == config.Remote:
			if r.reachable(site) && (s.Switch == "" || r.side[s.Switch] != side || (site.Link.Via() == nil && !r.outruns(site, s.Switch))) {
				return fmt.Errorf("%s has no link (its switch is %q)", site.Callsign, s.Switch)
			}
		case s.State != "member" && s.State != "master", all[s.Master].State != "master", r.side[s.Master] != side:
			return fmt.Errorf("%s is %s under %q", site.Callsign, s.State, s.Master)
		case masters[side] != "" && masters[side] != s.Master:
			return fmt.Errorf("%s and %s are both master", masters[side], s.Master)
		default:
			masters[side] = s.Master
		}
	}
	return nil
}

// outruns reports whether a remote passes its switch so closely that it crosses
// half a beam between two reports. Without VNC, no protocol could hold that link.
func (r *faultRun) outruns(remote *world.Site, callsign string) bool {
	bearing := func(at time.Duration) float64 {
		return geo.Bearing(r.hosts[callsign].site.Path.At(at), remote.Path.At(at))
	}
	now := r.world.Elapsed()
	return !r.scenario.VNC.Enabled && geo.Apart(bearing(now), bearing(now-r.scenario.NCP.UpdatePeriod)) > r.scenario.Beam.WidthDeg/2
}

func (r *faultRun) reachable(remote *world.Site) bool {
	now := r.world.Elapsed()
	for _, s := range r.world.Sites {
		if s.Role == config.Switch && r.hosts[s.Callsign].node != nil && r.side[s.Callsign] == r.side[remote.Callsign] &&
			geo.Distance(s.Path.At(now), remote.Path.At(now)) < 0.9*r.scenario.Beam.RangeM {
			return true
		}
	}
	return false
}

// A seed that fails is named by its subtest. To watch it:
//
//	go test ./internal/lab/simulate -run 'Faults/^seed=17$' -fault-seeds 10000 -narrate
func TestFaults(t *testing.T) {
	dir := t.TempDir()
	for seed := range uint64(*faultSeeds) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			text, side := faultScenario(seed)
			path := filepath.Join(dir, fmt.Sprint(seed))
			require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
			s, err := scenario.Load(path)
			require.NoError(t, err)
			var narration summary.Narration
			if *narrate {
				fmt.Println(text)
				narration = summary.Narration{To: os.Stdout, Routine: true}
			}
			r := &faultRun{New(s, narration, nil), side, map[string]grant{}, map[string]*node.Node{}}

			// A passing remote can outrun its beam for a moment, so the network
			// must be whole at one of the last few checks.
			var fault error
			end := calm + healBound
			if s.Orderwire.Digipeat {
				end = calm + chainBound
			}
			for at, whole := checkPeriod, false; at <= end; at += checkPeriod {
				r.RunTo(at)
				if at == calm {
					r.world.SetLoss(0)
				}
				require.NoError(t, r.checkOwners(), "at %v", at)
				if at > end-5*checkPeriod && !whole {
					fault = r.checkWhole()
					whole = fault == nil
				}
			}
			require.NoError(t, fault)

			// The network must then stay whole.
			settled := r.Summary().Network.SettledS
			r.RunTo(end + time.Minute)
			require.Equal(t, settled, r.Summary().Network.SettledS, "a switch has changed its state")
		})
	}
}
