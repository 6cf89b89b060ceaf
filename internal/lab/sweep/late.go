package sweep

import (
	"fmt"
	"math"
)

// This file finds measures that begin late: link_down_s at a remote's first
// link, and network.split_s once the backbone has been whole.

const (
	everWhole = "network.ever_whole"
	splitTime = "network.split_s"
	// A difference between points in the time before the first link is told if it is at least
	// lateS, which is more than an election varies by, and lateShare of their difference in link_down_s.
	lateS     = 30
	lateShare = 0.25
)

// lateness gathers what those measures leave out of a sweep's runs.
type lateness struct {
	// before and down hold each point's time before the first links, and its link_down_s.
	before, down []sample
	// neverWhole counts the runs whose backbone was never whole.
	neverWhole int
}

func newLateness(points int) lateness {
	return lateness{before: make([]sample, points), down: make([]sample, points)}
}

func (l *lateness) add(run *run) {
	if whole, found := run.Metrics[everWhole]; found && whole == 0 {
		l.neverWhole++
	}
	if unservedS, found := run.Metrics["unserved_s"]; found {
		downS := run.Metrics["link_down_s"]
		l.before[run.Point].add(unservedS - downS)
		l.down[run.Point].add(downS)
	}
}

// bounds returns the least and the greatest mean among the points that have one.
func bounds(points []sample) (least, most float64) {
	least = math.Inf(1)
	most = math.Inf(-1)
	for _, s := range points {
		if s.n > 0 {
			least = min(least, s.mean)
			most = max(most, s.mean)
		}
	}
	return least, most
}

// firstLinksDiffer reports whether the points cannot be compared by link_down_s alone.
func (l *lateness) firstLinksDiffer() bool {
	soonest, latest := bounds(l.before)
	leastDown, mostDown := bounds(l.down)
	return latest-soonest >= max(lateS, lateShare*(mostDown-leastDown))
}

func (l *lateness) firstLinkCaution() string {
	soonest, latest := bounds(l.before)
	return fmt.Sprintf("The time before the remotes' first links runs from %.0f s at one point to %.0f s at another, ", soonest, latest) +
		"and link_down_s leaves it out. Compare unserved_s, which counts all the time without a link."
}

func (l *lateness) backboneCaution() string {
	return fmt.Sprintf("The backbone was never whole in %s, where %s is 0 for that reason. %s is the share of runs in which it was.",
		plural(l.neverWhole, "run"), splitTime, everWhole)
}
