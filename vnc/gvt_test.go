package vnc

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Hosts pass tokens at random and report at different moments, while they work.
func TestGVTNeverPassesWorkStillToCome(t *testing.T) {
	type flight struct {
		from int
		m    Message[int]
	}
	const hosts = 3
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 2))
		var gvt time.Time
		var air []flight
		var ps [hosts]*Process[int, int, int]
		var ts [hosts]*Transit
		for i := range ps {
			ts[i] = NewTransit(0)
			ps[i] = NewProcess(Config[int, int, int]{
				Name: string(rune('a' + i)), Lookahead: time.Hour, Window: 10 * time.Second,
				Step: func(s int, m Message[int], send func(time.Time, int)) int {
					require.False(t, m.At.Before(gvt), "seed %d: work behind the GVT", seed)
					require.False(t, m.At.After(later(gvt, sec(0)).Add(10*time.Second)), "seed %d: work past the window", seed)
					send(m.At.Add(time.Duration(1+m.Value%5)*time.Second), (m.Value*7+s)%101)
					return s + 1
				},
			})
			ps[i].Receive(virtual(1, 1+i, i))
		}
		var reports []time.Time
		for range 1000 {
			i := rng.IntN(hosts)
			switch rng.IntN(4) {
			case 0:
				for _, m := range ps[i].Advance(sec(0)) {
					ts[i].Sent(m.Stamp(), m.At)
					air = append(air, flight{i, m})
				}
			case 1:
				i = len(reports)
				reports = append(reports, ts[i].Report(sec(0), ps[i].Pending()))
				if len(reports) == hosts {
					gvt = GVT(reports...)
					reports = nil
					for _, p := range ps {
						p.SetGVT(gvt)
					}
				}
			default:
				// A link of fixed capacity could not keep up with a cascade of rollbacks.
				for range rng.IntN(len(air) + 1) {
					j := rng.IntN(len(air))
					ps[air[j].m.Value%hosts].Receive(air[j].m)
					ts[air[j].from].Acked(air[j].m.Stamp())
					air = slices.Delete(air, j, j+1)
				}
			}
		}
		require.True(t, gvt.After(sec(30)), "seed %d: the GVT stalled at %v", seed, gvt)
	}
}

func TestTransitOutlivesLossAndOverflow(t *testing.T) {
	d := NewDriver[int]("d", nil)
	ms := d.Predict(sec(0), []Prediction[int]{{sec(10), 1}, {sec(20), 2}, {sec(30), 3}})
	tr := NewTransit(1)
	assert.Zero(t, tr.Report(sec(0)))
	tr.Sent(ms[0].Stamp(), ms[0].At)
	assert.Equal(t, sec(10), tr.Report(sec(0), d.LVT()))
	tr.Sent(ms[1].Stamp(), ms[1].At)
	assert.EqualValues(t, 1, tr.Dropped())
	assert.Equal(t, sec(1), tr.Report(sec(1), d.LVT()))
	assert.Equal(t, sec(20), tr.Report(sec(20), d.LVT()))
	assert.Equal(t, sec(30), tr.Report(sec(21), d.LVT()))
}

func TestThrottlesMoveTheDeadline(t *testing.T) {
	cfg := accumulator("p", new([]int))
	cfg.Window = 5 * time.Second
	p := NewProcess(cfg)
	p.Receive(virtual(1, 40, 1))
	assert.Equal(t, sec(35), p.Deadline(), "without a GVT, the clock moves the window")
	p.SetGVT(sec(40))
	assert.Equal(t, sec(10), p.Deadline())
	assert.Empty(t, p.Advance(sec(0)), "the GVT does not lift the lookahead")
	p.SetLookahead(40 * time.Second)
	assert.Len(t, p.Advance(sec(0)), 1)
	p.SetLookahead(-time.Second)
	p.Receive(virtual(2, 41, 1))
	assert.Empty(t, p.Advance(sec(40)))
	assert.Equal(t, sec(41), p.Deadline())
}
