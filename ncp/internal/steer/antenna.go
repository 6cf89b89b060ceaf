package steer

import (
	"slices"
	"time"

	"rdrn/ncp/internal/wire"
)

// maxBacklog bounds the record of unmet needs and of unconfirmed commits.
const maxBacklog = 32

// Beam is one beam of a table.
type Beam struct {
	Peer       string
	AzimuthDeg float64
	Channel    wire.Channel
}

// Table is a set of beams. Equal IDs mean equal beams; ID 0 is no table.
type Table struct {
	ID    uint64
	Beams []Beam
}

// Orders is what the antenna must do. A nil field means no change.
type Orders struct {
	Commit *Table
	// Prepare is the table to preload, for Due. One with ID 0 withdraws the last.
	Prepare *Table
	Due     time.Time
}

// Update is a newly computed table taking effect.
type Update struct {
	Peer       string // the first whose beam moved
	AzimuthDeg float64
	// Wait runs from when the table before it stopped being the right one.
	Wait time.Duration
	// Hit says that it was in the cache before it was needed.
	Hit bool
}

// issued is a table that has been handed to the antenna.
type issued struct {
	id     uint64
	layout layout
	update Update // with no Peer if the table only turns beams off
	since  time.Time
}

// antenna decides what to commit and preload, and times each wait.
type antenna struct {
	grid      grid
	lastID    uint64
	source    *computed // of the committed table
	committed layout
	confirmed layout
	prepared  issued
	due       time.Time
	unmet     []stage
	pending   []issued
}

func (a *antenna) follow(plan []stage, c *cache) Orders {
	var o Orders
	want := plan[0].layout
	n := len(a.unmet)
	if a.committed.serves(want) {
		a.unmet = nil
	} else if n == 0 || !slices.Equal(a.unmet[n-1].layout, want) {
		a.unmet = append(a.unmet[:min(n, maxBacklog-1)], plan[0])
	}

	// With nothing yet for any peer that is wanted, the old beams stay: on a
	// remote they are the link that a handoff has not yet replaced.
	if source, formed := a.best(want, c); !slices.Equal(formed, a.committed) && (len(formed) > 0 || len(want) == 0) {
		o.Commit = a.commit(source, formed)
	}

	var next stage
	if len(plan) > 1 && len(plan[1].layout) > 0 && c.has(plan[1].layout) && !slices.Equal(plan[1].layout, a.committed) {
		next = plan[1]
	}
	if changed := !slices.Equal(next.layout, a.prepared.layout); changed || !next.from.Equal(a.due) {
		if changed {
			a.prepared = issued{}
			if len(next.layout) > 0 {
				a.prepared = a.issue(next.layout)
			}
		}
		a.due = next.from
		o.Prepare, o.Due = a.table(a.prepared), a.due
	}
	return o
}

// best returns the cached table that comes nearest to want, and the beams that
// it can form. When computing lags, a stale table may still beat the one on air.
func (a *antenna) best(want layout, c *cache) (*computed, layout) {
	source := a.source
	formed, least := a.committed.toward(make(layout, 0, len(want)), want, a.grid)
	var tried layout
	for _, t := range c.tables {
		if least == 0 {
			break
		}
		var errorDeg float64
		tried, errorDeg = t.layout.toward(tried[:0], want, a.grid)
		if errorDeg < least {
			source, formed, tried, least = t, tried, formed, errorDeg
		}
	}
	if len(formed) == 0 {
		return nil, nil
	}
	return source, formed
}

func (a *antenna) commit(source *computed, formed layout) *Table {
	t := a.prepared
	if t.id == 0 || !slices.Equal(formed, t.layout) {
		t = a.issue(formed)
	}
	if peer := a.committed.missing(formed); peer != "" {
		i, _ := formed.search(peer)
		t.since = a.unmet[0].from
		t.update = Update{Peer: peer, AzimuthDeg: a.grid.azimuth(formed[i].cell), Hit: !source.ready.After(t.since)}
		// It meets the need it was computed for, and those it has overtaken.
		met := len(a.unmet) - 1
		for j, need := range a.unmet {
			if formed.serves(need.layout) {
				met = j + 1
			}
		}
		a.unmet = a.unmet[met:]
		source.used = true
	}
	a.source = source
	a.committed = formed
	a.pending = append(a.pending[max(0, len(a.pending)-maxBacklog+1):], t)
	return a.table(t)
}

func (a *antenna) issue(l layout) issued {
	a.lastID++
	return issued{id: a.lastID, layout: l}
}

func (a *antenna) table(t issued) *Table {
	beams := make([]Beam, len(t.layout))
	for i, b := range t.layout {
		beams[i] = Beam{b.peer, a.grid.azimuth(b.cell), b.channel}
	}
	return &Table{ID: t.id, Beams: beams}
}

// confirm completes a commit, and any before it that the antenna skipped.
func (a *antenna) confirm(now time.Time, id uint64) []Update {
	n := slices.IndexFunc(a.pending, func(t issued) bool { return t.id == id }) + 1
	var updates []Update
	for _, t := range a.pending[:n] {
		a.confirmed = t.layout
		if t.update.Peer != "" {
			t.update.Wait = now.Sub(t.since)
			updates = append(updates, t.update)
		}
	}
	a.pending = a.pending[n:]
	return updates
}
