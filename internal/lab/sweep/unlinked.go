package sweep

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"

	"rdrn/internal/config"
	"rdrn/internal/lab/scenario"
)

const (
	neverLinked = "never_linked"
	// neverLinkedAtLeast stands in for neverLinked in an old run, which is one that was stored without that count.
	neverLinkedAtLeast = "never_linked_at_least"
)

// flattered are the metrics that are measured only once a remote has had a link, wholly or in part.
var flattered = []string{
	"link_down_s", "avoidable_down_s", "pointing_loss_db", "beam", "vnc.hits", "vnc.misses", "nodes.*.first_link_s",
}

// correctives are the metrics that show what the flattered ones leave out.
var correctives = []string{neverLinked, neverLinkedAtLeast, "unserved_s"}

// Flattered reports whether a remote that never had a link makes a metric misleading.
func Flattered(metric string) bool { return selects(flattered, metric) }

// nodeSet has a bit for each of the nodes that have metrics of their own.
type nodeSet uint32

func remotesOf(s *scenario.Scenario) (remotes nodeSet) {
	for i, n := range s.Nodes[:min(len(s.Nodes), maxElements)] {
		if n.Role == config.Remote {
			remotes |= 1 << i
		}
	}
	return remotes
}

func (m measures) linkedNodes() (linked nodeSet) {
	for i := range maxElements {
		if _, found := m.Metrics[fmt.Sprintf("nodes.%d.first_link_s", i)]; found {
			linked |= 1 << i
		}
	}
	return linked
}

// isOld reports whether a run of radio nodes was stored without its count of remotes that never had a link.
func (m measures) isOld() bool {
	_, counted := m.Metrics[neverLinked]
	return !counted && m.Metrics["orderwire.frames"] > 0
}

// census says which remotes the runs of a sweep had, so that those that never had a link can be found in old runs.
type census struct {
	// remotes holds the nodes that are known to be remotes, for each point.
	remotes []nodeSet
	// old counts the old runs, and oldAndLinkless those of them in which no remote had a link.
	old, oldAndLinkless int
}

func (c *census) add(run *run) {
	c.remotes[run.Point] |= run.linkedNodes()
	if !run.isOld() {
		return
	}
	c.old++
	if _, found := run.Metrics["nodes.mean.first_link_s"]; !found {
		c.oldAndLinkless++
	}
}

// share takes a node that is a remote at one point to be one at all of them, unless an axis can change the nodes.
func (c *census) share(axes grid) {
	changesNodes := func(a Axis) bool {
		key := strings.ToLower(strings.TrimSpace(a.Key))
		return key == "switch" || key == "remote" || strings.HasPrefix(key, "grid")
	}
	if slices.ContainsFunc(axes, changesNodes) {
		return
	}
	var all nodeSet
	for _, remotes := range c.remotes {
		all |= remotes
	}
	for point := range c.remotes {
		c.remotes[point] = all
	}
}

// complete gives an old run the least number of remotes that it can have left without a link.
func (c *census) complete(run *run) {
	if run.isOld() {
		unlinked := c.remotes[run.Point] &^ run.linkedNodes()
		run.Metrics[neverLinkedAtLeast] = float64(bits.OnesCount32(uint32(unlinked)))
	}
}

func (m measures) hasUnlinkedRemote() bool {
	return m.Metrics[neverLinked] > 0 || m.Metrics[neverLinkedAtLeast] > 0
}

// Cautions says why some of the table's figures may look better than they are, if any may.
func (t *Table) Cautions() (cautions []string) {
	if len(t.NeverLinked) > 0 {
		cautions = append(cautions, t.neverLinkedCaution())
	} else if slices.Contains(t.Metrics, "link_down_s") && t.late.firstLinksDiffer() {
		cautions = append(cautions, t.late.firstLinkCaution())
	}
	if slices.Contains(t.Metrics, splitTime) && t.late.neverWhole > 0 {
		cautions = append(cautions, t.late.backboneCaution())
	}
	if t.census.old > 0 {
		cautions = append(cautions, t.census.caution())
	}
	return cautions
}

func (t *Table) neverLinkedCaution() string {
	const maxNamed = 10
	runs := 0
	var places []string
	for _, point := range slices.Sorted(maps.Keys(t.NeverLinked)) {
		runs += t.NeverLinked[point]
		if len(t.Axes) > 0 && len(places) < maxNamed {
			values := shorten(strings.Join(grid(t.Axes).overrides(point), " "))
			places = append(places, fmt.Sprintf("%d at %s", t.NeverLinked[point], values))
		}
	}
	if more := len(t.NeverLinked) - maxNamed; more > 0 {
		places = append(places, "and others at "+plural(more, "more point"))
	}
	text := fmt.Sprintf("A remote never had a link in %d of %s", runs, plural(len(t.Points)*len(t.Seeds), "run"))
	if places != nil {
		text += " (" + strings.Join(places, "; ") + ")"
	}
	return text + ". It adds nothing to link_down_s, avoidable_down_s or pointing_loss_db, and one long wait to those for a beam, " +
		"so none of these can be compared. Compare unserved_s, which counts all the time without a link."
}

func (c *census) caution() string {
	text := fmt.Sprintf("An earlier rdrn stored %s without unserved_s, never_linked and the other measures of service, ", plural(c.old, "run")) +
		"and left needs that were never met out of their waits. A remote that never had a link may go unnoticed in them."
	if c.oldAndLinkless > 0 {
		text += fmt.Sprintf(" In %d of them, no remote had a link at all.", c.oldAndLinkless)
	}
	return text + " To measure them anew, run the sweep with a new --dir."
}
