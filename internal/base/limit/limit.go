// Package limit holds the limits on which the protocols, the drivers and users'
// files must agree. A limit that only one package needs stays in that package.
package limit

const (
	// Frequencies is the most frequency pairs that a switch has for its remotes.
	// The backbone may have as many again.
	Frequencies = 64
	// Slots is the most TDMA slots on one frequency pair. A beam's slots are the
	// bits of a 32-bit word.
	Slots = 32
	// Beams is the most beams in one table of an antenna.
	Beams = 64
	// BackboneLinks is the most links that one switch has to other switches.
	BackboneLinks = 8
	// Digipeaters is the most that an AX.25 address field can name.
	Digipeaters = 8
)
