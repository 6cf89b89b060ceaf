// Package topology plans the backbone: which switches to link, and on which
// frequency pair, so that no link disturbs another. To the planner, each switch is
// a Site: a callsign at a position.
//
// A transmission a→b disturbs the reception c→d of another link on the same
// pair when d is inside a's transmit beam, a is inside d's receive beam, and a
// and d are different sites within the interference range. Both directions of
// both links count. Among plans with no disturbance the planner prefers, in
// order, the fewest components, the most links kept from the plan in use, the
// fewest bridges and the least total length.
//
// The package never reads a clock or does I/O, and knows nothing of terrain
// but which links its caller says are blocked.
// It bounds its work by counting steps, so the same sites in any order give the
// same plan.
package topology

import (
	"errors"
	"fmt"
	"math"

	"rdrn/internal/base/geo"
)

// MaxSites is the most sites that Solve accepts.
const MaxSites = 1024

const (
	maxFrequencies = 1024
	maxEffort      = 1000
)

// Position is a latitude and longitude in degrees.
type Position = geo.Point

// Site is a switch. Callsigns are compared byte by byte.
type Site struct {
	Callsign string
	Position Position
	MaxLinks int // if above 0 and below Constraints.MaxLinks, it is the limit for this site
}

// Constraints are what the radios can do.
type Constraints struct {
	RangeM       float64 // the longest link
	Frequencies  int     // how many frequency pairs there are
	TxWidthDeg   float64 // the full width of a transmit beam
	RxWidthDeg   float64 // the full width of a receive beam
	Interference float64 // how far a transmitter disturbs, as a multiple of RangeM
	MaxLinks     int     // the most links at one site

	// Effort multiplies the steps that Solve may take. Zero means 1, which suits
	// a master that replans as switches move.
	Effort int
}

// Validate says what is wrong with c, if anything.
func (c Constraints) Validate() error {
	width := func(deg float64) bool { return deg > 0 && deg <= 360 }
	switch {
	case !(c.RangeM > 0) || math.IsInf(c.RangeM, 0):
		return errors.New("the range must be a number of metres above 0")
	case c.Frequencies < 1 || c.Frequencies > maxFrequencies:
		return fmt.Errorf("the number of frequencies must be from 1 to %d", maxFrequencies)
	case !width(c.TxWidthDeg):
		return errors.New("the transmit width must be above 0 and at most 360 degrees")
	case !width(c.RxWidthDeg):
		return errors.New("the receive width must be above 0 and at most 360 degrees")
	case !(c.Interference >= 0) || math.IsInf(c.Interference, 0):
		return errors.New("the interference multiple must be a number, 0 or more")
	case c.MaxLinks < 1:
		return errors.New("the most links at a site must be 1 or more")
	case c.Effort < 0 || c.Effort > maxEffort:
		return fmt.Errorf("the effort must be from 1 to %d", maxEffort)
	}
	return nil
}

// Link joins two sites on a frequency pair, counted from 0.
type Link struct {
	A, B      string
	Frequency int
}

// Plan is a backbone in which every constraint holds.
type Plan struct {
	Links      []Link // A < B; sorted by A, then B
	Components int    // a site with no link counts as one
	Bridges    int    // links whose loss would split a component
	LengthM    float64
	Optimal    bool // the search was finished, so no better plan exists

	// Unconnected lists, by callsign, the sites outside the largest component.
	// Of equally large ones, that with the lowest callsign counts as largest.
	Unconnected []Unconnected
}

// Unconnected says why a site is cut off, by naming the link that stands in the
// way of its easiest path to the largest component.
type Unconnected struct {
	Callsign  string
	Reason    Reason
	From, To  string // the link that cannot be made; From is on this site's side
	DistanceM float64
}

// Reason is the constraint that forbids a link.
type Reason string

// These are the reasons. A link that breaks several constraints gets the first that applies.
const (
	OutOfRange  Reason = "range"       // it is longer than RangeM
	Blocked     Reason = "terrain"     // the caller of SolveAvoiding has ruled it out
	LinkLimit   Reason = "max-links"   // an end has all the links that it may
	NoFrequency Reason = "frequencies" // on every pair it would disturb a link or be disturbed
)

// Solve plans a backbone. keep holds the links in use, if any. Those that still work
// stay, on their frequency, unless that would leave the network in more pieces. They may
// be in any order, and may name sites that are gone.
//
// A plan for up to six sites is always optimal. For more sites, unless Plan.Optimal is
// set, it is only the best that was found, and may keep fewer links than it could.
// An error means bad input. A network that cannot be connected is not an error.
func Solve(sites []Site, c Constraints, keep []Link) (Plan, error) {
	return SolveAvoiding(sites, c, keep, nil)
}

// SolveAvoiding is Solve for sites between which some links cannot be made, as over
// hills. It asks blocked once about each pair of sites that are in range, with the
// lower callsign first, unless blocked is nil. Two sites that cannot be linked are
// still taken to disturb each other, which errs on the safe side.
func SolveAvoiding(sites []Site, c Constraints, keep []Link, blocked func(a, b Site) bool) (Plan, error) {
	f, err := newField(sites, c)
	if err != nil {
		return Plan{}, err
	}
	if blocked != nil {
		f.block(blocked)
	}
	g := newGraph(f, keep)
	tuning := improve(g, g.searchSteps())
	optimal := false
	if g.provable() {
		tuning, optimal = prove(g, tuning, g.proofSteps())
	}
	links := g.links(tuning)
	if !optimal {
		links = f.joinUp(links)
	}
	plan := f.describe(links)
	plan.Optimal = optimal
	return plan, nil
}
