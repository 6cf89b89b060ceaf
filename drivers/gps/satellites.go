package gps

import "math/bits"

// system is a constellation, numbered as in NMEA 4.11.
type system uint8

const (
	combined system = iota
	navstar
	glonass
	galileo
	beidou
	qzss
	navic
	systems
)

func talkerSystem(talker string) system {
	switch talker {
	case "GP":
		return navstar
	case "GL":
		return glonass
	case "GA":
		return galileo
	case "GB", "BD":
		return beidou
	case "GQ", "QZ":
		return qzss
	case "GI":
		return navic
	default:
		return combined
	}
}

// sharedWords is how many words a satelliteSet has for the numbers above 64.
const sharedWords = 8

// satelliteSet has a bit for each satellite. Each constellation has a word for its
// numbers 1 to 64. A higher number names the same satellite whichever talker
// gives it, so those share the words that follow.
type satelliteSet [systems + sharedWords]uint64

func (s *satelliteSet) add(of system, id int) {
	word := int(max(of, navstar))
	if id > 64 {
		word = int(systems) + id/64%sharedWords
	}
	s[word] |= 1 << (id % 64)
}

func (s *satelliteSet) merge(other *satelliteSet) {
	for i, word := range other {
		s[i] |= word
	}
}

// count returns the number of satellites. It is absent for an empty set, because
// a receiver that sends no list has not said that it sees none.
func (s *satelliteSet) count() Optional {
	n := 0
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return Optional{value: float64(n), known: n > 0}
}
