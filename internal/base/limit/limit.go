// Package limit holds the limits on which the protocols, the drivers and users'
// files must agree. A limit that only one package needs stays in that package.
package limit

import "time"

const (
	// Frequencies is the most frequency pairs that a switch has for its remotes.
	// The backbone may have as many again.
	Frequencies = 64
	// Slots is the most TDMA slots on one frequency pair. A beam's slots are the
	// bits of a 32-bit word.
	Slots = 32
	// Beams is the most beams in one table of an antenna.
	Beams = 64
	// GroupSwitches is the most switches in one group. A topology names each by one byte.
	GroupSwitches = 256
	// BackboneLinks is the most links that one switch has to other switches.
	BackboneLinks = 8
	// Digipeaters is the most that an AX.25 address field can name.
	Digipeaters = 8
)

// These bound the settings that both a file and an SNMP Set can change.
const (
	MinLookahead = time.Second
	MaxLookahead = 10 * time.Minute
	// On the manager, the update period is the least period of polling.
	MinUpdatePeriod = 100 * time.Millisecond
	MaxUpdatePeriod = time.Hour
	// Only the manager has its tolerance in percent.
	MinTolerancePercent = 0.01
	MaxTolerancePercent = 100
)
