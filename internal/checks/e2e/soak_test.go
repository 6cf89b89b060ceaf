//go:build soak

package e2e

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/manager/netstate"
	"rdrn/internal/node"
	"rdrn/internal/service/status"
	"rdrn/mib"
)

var (
	soakTime = flag.Duration("soak-time", 20*time.Minute, "how long faults go on")
	soakSeed = flag.Uint64("soak-seed", 1, "chooses the faults")
)

// healBound is the time in which docs/ncp.md promises a whole network.
const healBound = 3 * time.Minute

// field is two switches, two remotes that circle between them, and two managers.
// The first of each pair is never killed, so that any leak has time to show.
type field struct {
	t               *testing.T
	rng             *rand.Rand
	dir, kiss       string
	nodes, managers []*member
}

func newField(t *testing.T) *field {
	t.Helper()
	// The emulator is only the channel: its one node is never switched on.
	scenario := filepath.Join(t.TempDir(), "channel.toml")
	require.NoError(t, os.WriteFile(scenario, []byte(`duration = "100h"
remote = [{ callsign = "IDLE", position = { lat = 38.95, lon = -95.26 } }]
event = [{ at = "200h", start = "IDLE" }]`), 0o600))
	e := emulate(t, scenario)
	e.await("monitor tcp://")
	f := &field{t: t, rng: rand.New(rand.NewPCG(*soakSeed, 0)), dir: e.dir, kiss: strings.TrimPrefix(e.nodes()[0].KISS, "tcp://")}
	for i, callsign := range []string{"ES1", "ES2", "RN1", "RN2"} {
		f.nodes = append(f.nodes, f.newNode(i, callsign))
	}
	f.managers = []*member{f.newManager("vncd1"), f.newManager("vncd2")}
	// The switch that will be killed starts first, and so is master.
	f.nodes[1].start()
	time.Sleep(2 * time.Second)
	for _, m := range f.members() {
		if m.cmd == nil {
			m.start()
		}
	}
	return f
}

func (f *field) members() []*member { return slices.Concat(f.nodes, f.managers) }

// problem says what is still wrong, if anything. Only what has been heard since a time counts as a link.
func (f *field) problem(since time.Time) string {
	states := map[string]mib.Snapshot{}
	for _, m := range f.nodes {
		var s mib.Snapshot
		for _, socket := range status.Find(m.file()) {
			s, _ = status.Read(socket)
		}
		if i := slices.IndexFunc(s.Devices, func(d mib.Device) bool { return d.State != node.Up }); i >= 0 {
			return fmt.Sprint(m.name, ": ", s.Devices[i])
		}
		if time.Since(s.Time).Abs() > time.Second {
			return fmt.Sprint(m.name, " has the time ", s.Time)
		}
		states[m.name] = s
	}
	linked := func(a, b string) bool {
		return slices.ContainsFunc(states[a].Peers, func(p mib.Peer) bool {
			return p.Callsign == b && p.Link != nil && p.Link.Active && p.Link.Beam > 0 && p.Heard < time.Since(since)
		})
	}
	a := states["ES1"]
	b := states["ES2"]
	if a.Master == "" || a.Master != b.Master || !linked("ES1", "ES2") || !linked("ES2", "ES1") {
		return fmt.Sprintf("no backbone: ES1 is %s of %q, and ES2 %s of %q", a.State, a.Master, b.State, b.Master)
	}
	for _, remote := range []string{"RN1", "RN2"} {
		if at := states[remote].Switch; !linked(remote, at) || !linked(at, remote) {
			return fmt.Sprintf("%s has no link to %q", remote, at)
		}
	}
	for _, m := range f.managers {
		if problem := m.pollingProblem(); problem != "" {
			return m.name + ": " + problem
		}
	}
	return ""
}

func (m *member) pollingProblem() string {
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + m.http + "/api/v1/state")
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	var p netstate.State
	if err := json.NewDecoder(response.Body).Decode(&p); err != nil {
		return err.Error()
	}
	if i := slices.IndexFunc(p.Targets, func(t netstate.Target) bool { return t.Problem != "" || t.Polls == 0 }); i >= 0 {
		return fmt.Sprint(p.Targets[i])
	}
	return ""
}

// heal waits until all is well, and returns how long that took.
func (f *field) heal(after string) time.Duration {
	f.t.Helper()
	for since := time.Now(); ; time.Sleep(250 * time.Millisecond) {
		problem := f.problem(since)
		if problem == "" {
			return time.Since(since)
		}
		if time.Since(since) > healBound {
			for _, m := range f.members() {
				f.t.Logf("%s:\n%s", m.name, m.logTail())
			}
			f.t.Fatalf("%v after %s: %s", healBound, after, problem)
		}
	}
}

func TestSoak(t *testing.T) {
	f := newField(t)
	f.heal("the start")
	counts := map[string]int{}
	worst := map[string]time.Duration{}
	for i, began := 0, time.Now(); time.Since(began) < *soakTime; i++ {
		fault := faults[i%len(faults)]
		what := fault.inflict(f)
		took := f.heal(what)
		counts[fault.name]++
		worst[fault.name] = max(worst[fault.name], took)
		t.Logf("%5.0f s  %s: healed in %.1f s", time.Since(began).Seconds(), what, took.Seconds())
	}
	fmt.Print("\n| Fault | Times | Longest to heal (s) |\n|---|---|---|\n")
	for _, fault := range faults {
		if counts[fault.name] > 0 {
			fmt.Printf("| %s | %d | %.0f |\n", fault.name, counts[fault.name], worst[fault.name].Seconds())
			delete(counts, fault.name)
		}
	}

	// Each daemon that has run throughout is compared with the other of its pair, freshly started.
	all := f.members()
	for i := 1; i < len(all); i += 2 {
		all[i].kill()
		all[i].start()
	}
	f.heal("the last restarts")
	// A receiver's socket opens with the first notification, so every node is given one to send.
	for _, m := range f.nodes {
		m.unplug[node.Antenna]()
	}
	time.Sleep(5 * time.Second)
	for _, m := range f.nodes {
		m.plug(node.Antenna)
	}
	f.heal("the last outage")
	var descriptors []int
	for _, m := range all {
		descriptors = append(descriptors, m.descriptors())
	}
	fmt.Print("\n| Daemon | Descriptors | Fresh | Goroutines | Fresh |\n|---|---|---|---|---|\n")
	for i := 0; i < len(all); i += 2 {
		longRunning := all[i].goroutines()
		fresh := all[i+1].goroutines()
		fmt.Printf("| %s | %d | %d | %d | %d |\n", all[i].program, descriptors[i], descriptors[i+1], longRunning, fresh)
		assert.LessOrEqual(t, descriptors[i], descriptors[i+1], all[i].name)
		assert.LessOrEqual(t, longRunning, fresh, all[i].name)
		assert.Positive(t, fresh)
	}
}
