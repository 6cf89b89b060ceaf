// Package gps reads and writes NMEA 0183. A Decoder turns a recording into
// fixes as they were written. A Receiver does so for a live source, and passes
// on only fixes that it has reason to trust; a Clock derives UTC from those.
// AppendEpoch speaks for a simulated receiver.
//
// The package does no I/O, reads no clock, and has nothing to send to a
// receiver. It never reports an absent value as zero.
package gps

import (
	"time"

	"rdrn/internal/base/geo"
)

// Position is a latitude and longitude in degrees, north and east positive.
type Position = geo.Point

// Optional is a number that a receiver may leave out. Its zero value is absent.
type Optional struct {
	value float64
	known bool
}

// Known returns an Optional that holds v.
func Known(v float64) Optional { return Optional{value: v, known: true} }

// Get returns the number, and whether there is one.
func (o Optional) Get() (v float64, ok bool) { return o.value, o.known }

func (o Optional) or(other Optional) Optional {
	if o.known {
		return o
	}
	return other
}

// Fix is all that a receiver said about one instant.
type Fix struct {
	// Time is UTC. A leap second reads 23:59:59.999.
	Time time.Time
	// Dated is whether the date came from the source. Until one does, a Decoder
	// counts days from 1970-01-01, so that times can still be subtracted.
	Dated    bool
	Position Position

	SpeedMPS   Optional // over the ground
	CourseDeg  Optional // over the ground, clockwise from true north
	AltitudeM  Optional // above mean sea level
	HDOP       Optional
	Satellites Optional // in use, of all constellations
	InView     Optional // satellites in view, of all constellations

	// Line is where the fix begins in a recording, from 1. Only a Decoder sets it.
	Line int
}

// Counters say what became of a source's bytes.
type Counters struct {
	Sentences  uint64 // passed the checksum
	Ignored    uint64 // of kinds that we have no use for
	Void       uint64 // position sentences that say there is no fix
	NoiseBytes uint64 // outside any sentence, line ends and gpsd's JSON aside
	Fixes      uint64 // delivered
	Unverified uint64 // fixes held back while a live source first earns trust

	// Sentences dropped.
	NoChecksum  uint64
	BadChecksum uint64
	CutOff      uint64 // by the next sentence, by binary data or by the end
	TooLong     uint64 // past 1024 bytes
	Malformed   uint64 // fields missing, or a time or position that cannot be

	// Fixes dropped by a Receiver.
	WildTime     uint64 // out of step with the steady clock, or dated as at a cold start
	WildPosition uint64 // out of reach of the fix before
	Overflow     uint64 // readings and notices that were not drained in time
}

// Dropped returns the total dropped for any fault.
func (c Counters) Dropped() uint64 {
	return c.NoChecksum + c.BadChecksum + c.CutOff + c.TooLong + c.Malformed +
		c.WildTime + c.WildPosition + c.Overflow
}

const mpsPerKnot = 1852.0 / 3600
