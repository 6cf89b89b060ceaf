package vnc

import (
	"strconv"
	"testing"
	"time"
)

// BenchmarkPHOLD keeps 16 tokens for each of 64 processes in flight. Each event
// sends its token to a random process, 1 to 101 ms later. The processes take
// turns, and the clock moves 1 ms a round.
func BenchmarkPHOLD(b *testing.B) {
	const (
		processes = 64
		tokens    = 16
	)
	for _, lookahead := range []time.Duration{0, 100 * time.Millisecond, time.Second} {
		b.Run("lookahead="+lookahead.String(), func(b *testing.B) {
			ps := make([]*Process[uint64, uint64, uint64], processes)
			now := sec(0)
			for i := range ps {
				ps[i] = NewProcess(Config[uint64, uint64, uint64]{
					Name: strconv.Itoa(i), Lookahead: lookahead,
					Step: func(s uint64, m Message[uint64], send func(time.Time, uint64)) uint64 {
						token := mix(m.Value, 1)
						send(m.At.Add(time.Millisecond+time.Duration(token>>8%1e8)), token)
						return mix(s, token)
					},
					Same: func(a, b uint64) bool { return a == b },
				})
				for j := range uint64(tokens) {
					ps[i].Receive(Message[uint64]{ID: ID{Seq: j}, At: now, Value: mix(uint64(i), j)})
				}
			}
			for b.Loop() {
				for _, p := range ps {
					for _, m := range p.Advance(now) {
						ps[m.Value%processes].Receive(m)
					}
				}
				now = now.Add(time.Millisecond)
			}
			var committed, undone float64
			for _, p := range ps {
				s := p.Stats()
				if s.DroppedLate+s.DroppedOverflow+s.DroppedOutput > 0 {
					b.Fatalf("tokens were lost: %+v", s)
				}
				committed += float64(s.Committed)
				undone += float64(s.Undone)
			}
			b.ReportMetric(committed/b.Elapsed().Seconds(), "committed/s")
			b.ReportMetric(undone/committed, "undone/committed")
		})
	}
}
