// Package history keeps what a simulation did over time, in a fixed number of
// bins however long it runs. It only looks: a run is the same with it and without.
package history

import (
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/world"
)

const (
	// MaxBins bounds every series.
	MaxBins = 300
	// MaxNotes bounds the events that are kept in words.
	MaxNotes = 200
	// MaxFollowed bounds the nodes whose logical processes are read, which is slow.
	MaxFollowed = 128
	// MaxHandoffs bounds the handoffs of each remote whose positions are kept.
	MaxHandoffs = 8
)

// History is the record of a run. Bin i ends at Ends[i], and begins where the one before it ends.
type History struct {
	// Bin is the length of each bin but perhaps the last.
	Bin  time.Duration
	Ends []time.Duration

	// Nodes, Links and WiredNodes are in the scenario's order.
	Nodes             []Node
	Links, WiredNodes []Queue
	Flows             []Flow
	Orderwire         Orderwire

	// Origin is where the scenario's first node began.
	Origin geo.Point
	// Outages holds the longest ones, the longest first. OutageCount counts them all.
	Outages     []Outage
	OutageCount int
	// SignalPeriod is the time between samples of a signal.
	SignalPeriod time.Duration

	// Notes holds the first elections, handoffs and losses, and Unnoted counts the rest.
	Notes   []Note
	Unnoted int
}

// Seconds returns the length of a bin.
func (h *History) Seconds(bin int) float64 {
	return (h.Ends[bin] - time.Duration(bin)*h.Bin).Seconds()
}

// Series has a value for each bin. It is nil while they are all zero.
type Series []float32

// At returns a bin's value.
func (s Series) At(bin int) float64 {
	if s == nil {
		return 0
	}
	return float64(s[bin])
}

// Sum adds the values up.
func (s Series) Sum() (sum float64) {
	for _, v := range s {
		sum += float64(v)
	}
	return sum
}

// Max returns the greatest value, or zero.
func (s Series) Max() (most float64) {
	for _, v := range s {
		most = max(most, float64(v))
	}
	return most
}

func (s *Series) add(bin int, v float64) { s.set(bin, s.At(bin)+v) }

func (s *Series) raise(bin int, v float64) { s.set(bin, max(s.At(bin), v)) }

func (s *Series) set(bin int, v float64) {
	if *s == nil {
		if v == 0 {
			return
		}
		*s = make(Series, MaxBins)
	}
	(*s)[bin] = float32(v)
}

// Place is a position, in metres from the history's Origin.
type Place struct{ East, North float32 }

// State is what a node is doing at the end of a bin. A State that is not negative
// means that a remote truly has a link, and is the index in Nodes of its switch.
type State int32

// These are the negative states.
const (
	Off State = -1 - iota
	// Searching is the state of a switch with no master, and of a remote before its first link.
	Searching
	Down
	Member
	Master
)

// Marks is a set of things that a node did within a bin.
type Marks uint8

// These are the marks.
const (
	Elected Marks = 1 << iota
	Planned
	HandedOff
	RolledBack
)

// Node is a switch or a remote.
type Node struct {
	Callsign string
	Role     config.Role
	// Track has where it began, and then where it was at the end of each bin.
	Track  []Place
	States []State
	Marks  []Marks
	// Handoffs holds the positions of a remote at its first handoffs.
	Handoffs []Place
	// DownS is the time that a remote had no link, after its first.
	DownS Series
	// UnservedS includes the time before its first. Causes has the longest cause of it in each bin that has any.
	UnservedS Series
	Causes    []world.Cause
	// Signal is nil unless the node is a remote whose signal is read (see MaxSignals).
	Signal *Signal
	// Cells describes its ATM queues.
	Cells Queue
	// LeadS is how far ahead of real time the furthest of its aiming processes is at
	// the end of a bin, or NaN while it has none. LeastLeadS is the least of that and
	// the lead at each rollback in the bin. Messages is the most that its processes
	// held. All three are nil unless the node is followed (see MaxFollowed).
	LeadS, LeastLeadS, Messages Series
}

// Queue describes the queues of a node or a wired link.
type Queue struct {
	Name string
	// Peak is the most that one of them held.
	Peak, Dropped Series
}

// Flow is what was delivered from a source, summed over its receivers.
type Flow struct {
	summary.Source
	Receivers       int
	Sent            uint64
	Messages, Bytes Series
	// DelayS is the sum over the messages. WorstGapS is the longest silence that ended in the bin.
	DelayS, WorstDelayS, WorstGapS Series
}

// Orderwire is the channel's load.
type Orderwire struct {
	AirtimeS, Frames Series
	// PeakAirtime and PeakFrames are the rates in the bin's busiest second, or in the bin if that is shorter.
	PeakAirtime, PeakFrames Series
}

// Note is an event in words.
type Note struct {
	At             time.Duration
	Callsign, Text string
}

// binFor returns the shortest round length of which MaxBins cover a run.
func binFor(length time.Duration) time.Duration {
	const (
		ms = time.Millisecond
		s  = time.Second
		m  = time.Minute
		h  = time.Hour
	)
	for _, bin := range []time.Duration{
		50 * ms, 100 * ms, 250 * ms, 500 * ms,
		s, 2 * s, 3 * s, 5 * s, 10 * s, 15 * s, 30 * s,
		m, 2 * m, 3 * m, 5 * m, 10 * m, 15 * m, 30 * m,
	} {
		if bin*MaxBins >= length {
			return bin
		}
	}
	return (length/MaxBins + h).Truncate(h)
}
