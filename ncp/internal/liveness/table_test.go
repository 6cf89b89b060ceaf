package liveness

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/internal/base/deadline"
)

type peer struct {
	callsign string
	watch    Watch
}

func (p *peer) Callsign() string { return p.callsign }

func (p *peer) Watch() *Watch { return &p.watch }

func TestATableAgreesWithAPlainMap(t *testing.T) {
	const limit = 12
	random := rand.New(rand.NewPCG(1, 1))
	someTime := func() time.Time { return time.Unix(int64(random.IntN(100)), 0) }
	table := NewTable[*peer](limit)
	model := map[string]time.Time{}
	for range 5000 {
		// Some of these callsigns differ only in their ninth character.
		callsign := fmt.Sprint("KB0ABC-", random.IntN(16))
		p := table.Get(callsign)
		_, known := model[callsign]
		require.Equal(t, known, p != nil)
		if known && random.IntN(4) == 0 {
			table.Remove(p)
			delete(model, callsign)
			continue
		}
		if !known {
			p = &peer{callsign: callsign}
			hasRoom := len(model) < limit
			require.Equal(t, hasRoom, table.Add(p))
			if !hasRoom {
				continue
			}
		}
		model[callsign] = someTime()
		p.watch.set(model[callsign])

		now := someTime()
		var first time.Time
		var want, got []string
		for _, c := range slices.Sorted(maps.Keys(model)) {
			first = deadline.Sooner(first, model[c])
			if deadline.Reached(model[c], now) {
				want = append(want, c)
			}
		}
		for _, overdue := range table.Overdue(now) {
			got = append(got, overdue.callsign)
		}
		require.Equal(t, first, table.Deadline())
		require.Equal(t, want, got)
	}
}
