package ax25_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/drivers/ax25"
)

// script drives station A by hand, and checks all that it says. Each line is
//
//	stimulus => frames sent and events, separated by commas
//
// A stimulus is a call, "tick" to reach the next deadline, or a frame from B.
// A second passes before each, unless the line begins with "+". "@C" in a
// stimulus or a result stands for a peer other than B.
type script struct {
	*ax25.Station
	t   *testing.T
	now time.Time
}

func newScript(t *testing.T, cfg ax25.Config) *script {
	t.Helper()
	cfg.Local = call("A")
	cfg.Baud = 9600
	return &script{must(ax25.NewStation(cfg)), t, epoch}
}

func (s *script) play(text string) {
	s.t.Helper()
	for line := range strings.Lines(strings.TrimSpace(text)) {
		stimulus, want, _ := strings.Cut(strings.TrimSpace(line), "=>")
		stimulus, atOnce := strings.CutPrefix(stimulus, "+")
		if !atOnce && !strings.HasPrefix(stimulus, "tick") {
			s.now = s.now.Add(time.Second)
		}
		stimulus, peer, other := strings.Cut(stimulus, "@")
		if !other {
			peer = "B"
		}
		s.do(call(strings.TrimSpace(peer)), strings.Fields(stimulus))
		require.Equal(s.t, strings.TrimSpace(want), s.said(), "after %q", line)
	}
}

func (s *script) do(peer ax25.Address, words []string) {
	switch words[0] {
	case "send":
		require.NoError(s.t, s.Send(s.now, peer, []byte(words[1])))
	case "connect":
		require.NoError(s.t, s.Connect(s.now, peer))
	case "disconnect":
		s.Disconnect(s.now, peer)
	case "abort":
		s.Abort(s.now, peer)
	case "busy", "ready":
		s.SetBusy(s.now, peer, words[0] == "busy")
	case "tick":
		s.now = s.Deadline()
		require.False(s.t, s.now.IsZero(), "no timer is running")
		s.Tick(s.now)
	default:
		s.Receive(s.now, must(parseFrame(peer, words).Encode()))
	}
}

func parseFrame(from ax25.Address, words []string) ax25.Frame {
	f := ax25.Frame{Source: from, Destination: call("A"), PID: ax25.NoLayer3}
	for f.Type.String() != words[0] {
		f.Type++
	}
	for _, word := range words[1:] {
		key, value, _ := strings.Cut(word, "=")
		n, _ := strconv.Atoi(value)
		switch key {
		case "cmd", "res":
			f.Command = key == "cmd"
		case "P", "F":
			f.PollFinal = true
		case "ns":
			f.NS = uint8(n)
		case "nr":
			f.NR = uint8(n)
		case "via":
			for hop := range strings.SplitSeq(value, "/") {
				name, repeated := strings.CutSuffix(hop, "*")
				f.Path = append(f.Path, ax25.Hop{Address: call(name), Repeated: repeated})
			}
		default:
			f.Info = []byte(word)
		}
	}
	return f
}

func (s *script) said() string {
	var said []string
	add := func(peer ax25.Address, text string) {
		if peer != call("B") {
			text += " @" + peer.String()
		}
		said = append(said, strings.Join(strings.Fields(text), " "))
	}
	for _, wire := range s.Frames() {
		f := must(ax25.Decode(wire))
		head, body, _ := strings.Cut(strings.TrimSuffix(f.String(), ">"), " <")
		body, _, _ = strings.Cut(body, " pid=")
		if _, path, ok := strings.Cut(head, ","); ok {
			body += " via=" + strings.ReplaceAll(path, ",", "/")
		}
		if f.Type != ax25.XID {
			body += " " + string(f.Info)
		}
		add(f.Destination, body)
	}
	for _, e := range s.Events() {
		text := fmt.Sprintf("%v %s", e.Kind, e.Data)
		if len(e.Unacknowledged) > 0 {
			text += fmt.Sprintf("%s", e.Unacknowledged)
		}
		add(e.Peer, text)
	}
	return strings.Join(said, ", ")
}
