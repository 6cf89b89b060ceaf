package poll

import (
	"math"
	"strings"
	"time"
	"unicode"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/oid"
)

// row is one row of a table, or a group of scalars, by column.
type row struct {
	index oid.OID
	cells map[uint32]gosnmp.SnmpPDU
}

// rows holds a table's rows in the order first seen.
type rows struct {
	list    []row
	byIndex map[string]row
}

func (t *rows) add(column uint32, index oid.OID, v gosnmp.SnmpPDU) {
	r, seen := t.byIndex[index.String()]
	if !seen {
		if t.byIndex == nil {
			t.byIndex = map[string]row{}
		}
		r = row{index, map[uint32]gosnmp.SnmpPDU{}}
		t.list = append(t.list, r)
		t.byIndex[index.String()] = r
	}
	r.cells[column] = v
}

func (t *rows) scalars() row { return t.byIndex[".0"] }

// optional returns a number in the units of which it holds so many parts, or nil.
func (r row) optional(column uint32, parts float64) *float64 {
	n, ok := number(r.cells[column])
	if !ok || math.IsNaN(n) || math.Abs(n) > math.MaxInt64 {
		return nil
	}
	return new(n / parts)
}

func (r row) scaled(column uint32, parts float64) float64 {
	if n := r.optional(column, parts); n != nil {
		return *n
	}
	return 0
}

func (r row) whole(column uint32) int { return int(max(0, min(math.MaxInt32, r.scaled(column, 1)))) }

func (r row) count(column uint32) uint64 { return uint64(max(0, r.scaled(column, 1))) }

func (r row) duration(column uint32) time.Duration {
	const century = 100 * 365 * 24 * 3600e3
	return time.Duration(min(century, r.count(column))) * time.Millisecond
}

func (r row) text(column uint32) string {
	b, _ := r.cells[column].Value.([]byte)
	return plain(b)
}

// plain makes bytes from a node fit to show in a page, a log or a terminal.
func plain(b []byte) string {
	const maxText = 255
	return strings.Map(func(c rune) rune {
		if unicode.IsPrint(c) {
			return c
		}
		return unicode.ReplacementChar
	}, string(b[:min(len(b), maxText)]))
}

// word reads an enumeration; one that is not in the list is empty.
func (r row) word(column uint32, words ...string) string {
	if n := r.whole(column); n >= 1 && n <= len(words) {
		return words[n-1]
	}
	return ""
}

func (r row) time(column uint32) time.Time {
	t, _ := time.Parse(time.RFC3339, r.text(column))
	return t
}

// position reads a latitude and the longitude in the next column.
func (r row) position(column uint32) (geo.Point, bool) {
	lat := r.optional(column, 1e7)
	lon := r.optional(column+1, 1e7)
	if lat == nil || lon == nil {
		return geo.Point{}, false
	}
	p := geo.Point{Lat: *lat, Lon: *lon}
	return p, p.Valid()
}

// name splits an index into the string that it begins with, and the rest.
func (r row) name() (string, oid.OID) {
	if len(r.index) == 0 || uint64(r.index[0]) >= uint64(len(r.index)) {
		return "", nil
	}
	var b []byte
	for _, arc := range r.index[1 : 1+r.index[0]] {
		b = append(b, byte(arc))
	}
	return plain(b), r.index[1+len(b):]
}
