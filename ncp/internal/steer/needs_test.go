package steer

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"
)

// servedBench has had a beam at 90° on the air since 8 s, and is at 10 s.
func servedBench() *bench {
	b := newBench()
	b.track("RN1", orbit(0, 90, 0))
	b.runTo(10)
	b.TakeNeedChanges()
	return b
}

func TestNeedIsUnmetWhenItsLinkEnds(t *testing.T) {
	b := servedBench()
	b.track("RN1", orbit(10, 120, 0))
	b.runTo(13)
	b.Drop(b.now, "RN1")
	b.runTo(30)
	assert.Equal(t, []NeedChange{{Opened, "RN1", 120, 0}, {Unmet, "RN1", 120, 3 * time.Second}}, b.TakeNeedChanges())
}

func TestNeedIsUnmetWhenThePeerComesBack(t *testing.T) {
	b := servedBench()
	b.track("RN1", orbit(10, 120, 0))
	b.runTo(15)
	b.track("RN1", orbit(15, 90, 0))
	b.runTo(30)
	assert.Equal(t, []NeedChange{{Opened, "RN1", 120, 0}, {Unmet, "RN1", 120, 5 * time.Second}}, b.TakeNeedChanges())
}

func TestNeedIsUnmetWhenALaterBeamOvertakesIt(t *testing.T) {
	b := servedBench()
	for i, bearing := range []float64{100, 110, 120} {
		b.track("RN1", orbit(float64(10+i), bearing, 0))
		b.runTo(float64(11 + i))
	}
	b.runTo(30)
	ended := slices.DeleteFunc(b.TakeNeedChanges(), func(c NeedChange) bool { return c.State == Opened })
	assert.Equal(t, []NeedChange{
		{Met, "RN1", 100, 8 * time.Second},
		{Unmet, "RN1", 110, 15 * time.Second},
		{Met, "RN1", 120, 14 * time.Second},
	}, ended)
}

func TestOneTableMeetsTheNeedsOfTwoPeers(t *testing.T) {
	b := newBench()
	b.track("RN1", orbit(0, 90, 0))
	b.track("RN2", orbit(0, 180, 0))
	b.runTo(10)
	assert.Equal(t, []NeedChange{{Met, "RN1", 90, 8 * time.Second}, {Met, "RN2", 180, 8 * time.Second}}, b.TakeNeedChanges()[2:])
}

func TestNeedStaysOpenUntilTheAntennaConfirms(t *testing.T) {
	b := newBench()
	b.track("RN1", orbit(0, 90, 0))
	b.Advance(sec(0))
	table := b.Advance(sec(8)).Commit
	assert.Equal(t, []NeedChange{{Opened, "RN1", 90, 0}}, b.TakeNeedChanges())
	b.Confirm(sec(11), table.ID)
	assert.Equal(t, []NeedChange{{Met, "RN1", 90, 11 * time.Second}}, b.TakeNeedChanges())
}

func TestEveryNeedEndsOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench()
		s := 0.0
		for range rapid.IntRange(1, 20).Draw(t, "changes") {
			peer := rapid.SampledFrom([]string{"RN1", "RN2"}).Draw(t, "peer")
			if bearing := rapid.IntRange(0, 5).Draw(t, "bearing"); bearing == 0 {
				b.Drop(b.now, peer)
			} else {
				b.track(peer, orbit(s, float64(10*bearing), 0))
			}
			s += float64(rapid.IntRange(0, 10).Draw(t, "seconds"))
			b.runTo(s)
		}
		b.runTo(s + 30)
		count := map[NeedState]int{}
		for _, c := range b.TakeNeedChanges() {
			count[c.State]++
		}
		assert.Equal(t, count[Opened], count[Met]+count[Unmet])
	})
}
