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

// satelliteSet has a word for each constellation's numbers 1 to 64, then room
// for the higher numbers, which name one satellite whoever the talker is.
type satelliteSet [systems + 8]uint64

func (s *satelliteSet) add(of system, id int) {
	word := int(max(of, navstar))
	if id > 64 {
		word = int(systems) + id/64%8
	}
	s[word] |= 1 << (id % 64)
}

func (s *satelliteSet) merge(other *satelliteSet) {
	for i, word := range other {
		s[i] |= word
	}
}

// count is absent for an empty set: no list is not a list of none.
func (s *satelliteSet) count() Optional {
	n := 0
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return Optional{value: float64(n), known: n > 0}
}
