package steer

import (
	"slices"
	"time"

	"rdrn/ncp/internal/wire"
)

// maxBacklog bounds the record of awaited layouts and of unconfirmed commits.
const maxBacklog = 32

// Beam is one beam of a table.
type Beam struct {
	Peer       string
	AzimuthDeg float64
	Channel    wire.Channel
}

// Table is a set of beams. Tables with the same ID have the same beams. ID 0 stands for no table.
type Table struct {
	ID    uint64
	Beams []Beam
}

// Orders is what the antenna must do. A nil field means no change.
type Orders struct {
	Commit *Table
	// Prepare is the table to preload, for use at Due. A table with ID 0 withdraws the last one.
	Prepare *Table
	Due     time.Time
}

// Update records that a newly computed table has taken effect.
type Update struct {
	Peer       string // the first peer whose beam moved
	AzimuthDeg float64
	// Wait is the time since the table before it stopped being the right one.
	Wait time.Duration
	// Hit is true if the table was in the cache before it was needed.
	Hit bool
}

// issued is a table that has been handed to the antenna.
type issued struct {
	id     uint64
	layout layout
	update Update    // has no Peer if the table points no beam in a new direction
	since  time.Time // when it was first needed
}

// antenna decides what to commit and preload, and times each wait.
type antenna struct {
	grid      grid
	lastID    uint64
	source    *computed // the cached table that the committed one was formed from
	committed layout    // what the antenna was last told to use
	confirmed layout    // what it last said that it uses
	prepared  issued    // what it was last told to preload
	due       time.Time // when that is to be used
	needs     needs
	awaited   []stage  // the layouts that have been needed, and not yet committed
	pending   []issued // the commits that have not been confirmed
}

// follow returns the orders that bring the antenna as close to a plan as the cache allows.
func (a *antenna) follow(plan []stage, c *cache) Orders {
	var o Orders
	now := plan[0].from
	want := plan[0].layout
	a.needs.wanted(now, want, a.committed)
	n := len(a.awaited)
	if a.committed.serves(want) {
		a.awaited = nil
	} else if n == 0 || !slices.Equal(a.awaited[n-1].layout, want) {
		a.awaited = append(a.awaited[:min(n, maxBacklog-1)], plan[0])
	}

	// If there is no table yet for any peer that is wanted, the old beams stay. On a
	// remote they are the link that a handoff has not yet replaced.
	source, formed := a.best(want, c)
	if !slices.Equal(formed, a.committed) && (len(formed) > 0 || len(want) == 0) {
		o.Commit = a.commit(now, source, formed)
	}

	var next stage
	if len(plan) > 1 && len(plan[1].layout) > 0 && c.has(plan[1].layout) && !slices.Equal(plan[1].layout, a.committed) {
		next = plan[1]
	}
	changed := !slices.Equal(next.layout, a.prepared.layout)
	if changed || !next.from.Equal(a.due) {
		if changed {
			a.prepared = issued{}
			if len(next.layout) > 0 {
				a.prepared = a.issue(next.layout)
			}
		}
		a.due = next.from
		o.Prepare = a.table(a.prepared)
		o.Due = a.due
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
			source = t
			least = errorDeg
			formed, tried = tried, formed // the memory of the old best is reused
		}
	}
	if len(formed) == 0 {
		return nil, nil
	}
	return source, formed
}

// commit returns the table that forms a layout, and notes which needs it meets.
func (a *antenna) commit(now time.Time, source *computed, formed layout) *Table {
	t := a.prepared
	if t.id == 0 || !slices.Equal(formed, t.layout) {
		t = a.issue(formed)
	}
	if peer := a.committed.missing(formed); peer != "" {
		i, _ := formed.search(peer)
		t.since = a.awaited[0].from
		t.update = Update{Peer: peer, AzimuthDeg: a.grid.azimuth(formed[i].cell), Hit: !source.ready.After(t.since)}
		// It meets the need it was computed for, and those it has overtaken.
		met := len(a.awaited) - 1
		for j, need := range a.awaited {
			if formed.serves(need.layout) {
				met = j + 1
			}
		}
		a.awaited = a.awaited[met:]
		source.used = true
	}
	a.source = source
	a.committed = formed
	a.needs.committed(now, t)
	if len(a.pending) == maxBacklog {
		a.needs.endTable(now, Unmet, a.pending[0].id)
		a.pending = a.pending[1:]
	}
	a.pending = append(a.pending, t)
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
		a.needs.endTable(now, Met, t.id)
		if t.update.Peer != "" {
			t.update.Wait = now.Sub(t.since)
			updates = append(updates, t.update)
		}
	}
	a.pending = a.pending[n:]
	return updates
}
