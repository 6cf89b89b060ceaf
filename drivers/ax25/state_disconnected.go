package ax25

import "time"

// refusal is the latest DM sent to a station that has no link.
type refusal struct {
	peer   Address
	sentAt time.Time // The TNC should have sent it by then.
}

// receiveDisconnected handles a frame from a station with no link. Any command
// is answered with a DM, even if it is not a poll, so that the peer learns at once
// that we have restarted. Only a poll gets another DM while one is still in the TNC.
func (s *Station) receiveDisconnected(f *Frame) {
	if f.Type == SABM {
		s.answerCall(f)
		return
	}
	s.stats.Unexpected++
	stillQueued := s.lastDM.peer == f.Source && s.lastDM.sentAt.After(s.now)
	if f.poll() || (f.Command && !stillQueued) {
		s.respond(f, DM, nil)
		s.lastDM = refusal{f.Source, s.channel.drained}
	}
}

func (s *Station) answerCall(f *Frame) {
	l := s.addLink(f.Source, nil)
	if l == nil {
		s.stats.TableFull++
		s.respond(f, DM, nil)
		return
	}
	l.lastHeard = s.now
	l.accept(f)
	l.enter(l.open())
}
