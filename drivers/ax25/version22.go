package ax25

// capabilities is the information field of our XID response (AX.25 2.2 §4.3.3.7).
var capabilities = []byte{
	0x82, 0x80, 0, 16, // general-purpose format, parameter group, length
	2, 2, 0x21, 0x00, // balanced, half duplex
	3, 3, 0x82, 0xA4, 0x02, // REJ, extended address; modulo 8, TEST, 16-bit FCS; synchronous
	6, 2, MaxPayload * 8 >> 8, 0, // bits in an I field
	8, 1, modulus - 1, // receive window
}

// answerVersion22 handles the frames that AX.25 2.2 added, none of which
// changes a link, and reports whether f was one.
func (s *Station) answerVersion22(f *Frame) bool {
	switch {
	case f.Type != SABME && f.Type != XID && f.Type != TEST:
		return false
	case !f.Command:
		s.stats.Unexpected++
	case f.Type == SABME:
		s.respond(f, DM, nil) // The caller then falls back to SABM.
	case f.Type == XID:
		s.respond(f, XID, capabilities)
	case len(f.Info) > MaxPayload:
		s.respond(f, TEST, nil) // It is too long to echo (§4.3.3.8).
	default:
		s.respond(f, TEST, f.Info)
	}
	return true
}
