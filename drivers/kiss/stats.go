package kiss

// Stats counts the frames at one end of a KISS line.
type Stats struct {
	Sent, Received uint64 // data frames to and from the line

	// These count the garbage received, by reason.
	Junk           uint64 // runs of bytes outside any frame
	BadEscape      uint64
	TooShort       uint64
	TooLong        uint64
	UnknownCommand uint64 // Most junk between two frames is counted here.

	OtherPort uint64 // data frames for another radio of the same TNC

	// These count the frames that were not sent, by reason.
	Closed    uint64 // The line was closed, or the TNC was not in KISS mode.
	QueueFull uint64
	BadSize   uint64 // The frame was too short or too long to be AX.25.
}

// Dropped returns the total of garbage received.
func (s Stats) Dropped() uint64 {
	return s.Junk + s.BadEscape + s.TooShort + s.TooLong + s.UnknownCommand
}

// admit counts a frame's body, and reports whether it is data for the given port.
func (s *Stats) admit(body []byte, port int) bool {
	switch {
	case commandOf(body[0]) != cmdData:
		s.UnknownCommand++
	case len(body)-1 < minFrame:
		s.TooShort++
	case portOf(body[0]) != port:
		s.OtherPort++
	default:
		s.Received++
		return true
	}
	return false
}
