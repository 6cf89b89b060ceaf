package kiss

// Stats counts the frames at one end of a KISS line.
type Stats struct {
	Sent, Received uint64 // data frames to and from the line

	// Garbage received, by reason.
	Junk           uint64 // runs of bytes outside any frame
	BadEscape      uint64
	TooShort       uint64
	TooLong        uint64
	UnknownCommand uint64 // junk between two frames mostly lands here

	OtherPort uint64 // data frames for another radio of the same TNC

	// Frames not sent, by reason.
	Closed    uint64 // the line was closed, or the TNC was not in KISS
	QueueFull uint64
	BadSize   uint64 // too short or too long to be AX.25
}

// Dropped returns the total of garbage received.
func (s Stats) Dropped() uint64 {
	return s.Junk + s.BadEscape + s.TooShort + s.TooLong + s.UnknownCommand
}

// admit counts a frame's body, and reports whether it is data for a port.
func (s *Stats) admit(body []byte, port int) bool {
	switch {
	case body[0]&0x0F != cmdData:
		s.UnknownCommand++
	case len(body)-1 < minFrame:
		s.TooShort++
	case int(body[0]>>4) != port:
		s.OtherPort++
	default:
		s.Received++
		return true
	}
	return false
}
