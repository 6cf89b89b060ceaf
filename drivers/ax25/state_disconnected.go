package ax25

import "time"

// refusal is the latest DM sent to a station that has no link.
type refusal struct {
	peer Address
	left time.Time
}

// receiveDisconnected handles a frame from a station with no link. Any command
// draws a DM, polled or not, so the peer learns at once that we restarted.
func (s *Station) receiveDisconnected(f *Frame) {
	if f.Type == SABM {
		s.answerCall(f)
		return
	}
	s.stats.Unexpected++
	stillQueued := s.lastDM.peer == f.Source && s.lastDM.left.After(s.now)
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
