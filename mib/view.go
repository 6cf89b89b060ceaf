package mib

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
)

// value is an SNMP value, in a Go type that writer.varbind knows.
// The zero value is an instance that has no reading.
type value struct {
	kind gosnmp.Asn1BER
	data any
}

func integer(n int) value    { return value{gosnmp.Integer, n} }
func counter(n uint64) value { return value{gosnmp.Counter64, n} }
func gauge(n float64) value {
	return value{gosnmp.Gauge32, uint32(max(0, min(math.MaxUint32, math.Round(n))))}
}
func degrees(d float64) value { return integer(int(math.Round(d * 1e7))) }

func direction(deg float64) value { return gauge(math.Mod(math.Round(100*deg), 36000)) }

func milliseconds(d time.Duration) value { return gauge(float64(d.Milliseconds())) }

func text(s string) value {
	const maxText = 255
	return value{gosnmp.OctetString, []byte(strings.ToValidUTF8(s[:min(len(s), maxText)], ""))}
}

func utc(t time.Time) value {
	if t.IsZero() {
		return value{}
	}
	return text(t.UTC().Round(time.Millisecond).Format("2006-01-02T15:04:05.000Z"))
}

// enumeration numbers a word by its place in a list, from 1.
func enumeration[T ~string](word T, words ...T) value {
	if i := slices.Index(words, word); i >= 0 {
		return integer(i + 1)
	}
	return value{}
}

func truth(b bool) value { return enumeration(strconv.FormatBool(b), "true", "false") }

func optional[T int | float64](v *T, as func(float64) value) value {
	if v == nil {
		return value{}
	}
	return as(float64(*v))
}

type instance struct {
	name oid.OID
	value
}

// view is every instance that the agent serves, in order once sorted.
type view struct {
	instances []instance
	objects   []oid.OID // those defined, whether or not they have an instance now
}

// row adds one instance of consecutive columns, or of scalars if the index is 0.
func (v *view) row(parent oid.OID, first uint32, index oid.OID, values ...value) {
	for i, val := range values {
		if val.data != nil {
			v.instances = append(v.instances, instance{slices.Concat(parent, oid.OID{first + uint32(i)}, index), val})
		}
	}
}

func (v *view) define(parent oid.OID, first uint32, count int) {
	for i := range uint32(count) {
		v.objects = append(v.objects, parent.With(first+i))
	}
}

func (v *view) scalars(parent oid.OID, first uint32, values ...value) {
	v.define(parent, first, len(values))
	v.row(parent, first, oid.OID{0}, values...)
}

// table adds the rows of a table, whose readable columns begin at first.
func table[T any](v *view, root oid.OID, first uint32, rows []T, columns func(T) (oid.OID, []value)) {
	var blank T
	entry := root.With(1)
	_, values := columns(blank)
	v.define(entry, first, len(values))
	for _, r := range rows {
		index, values := columns(r)
		v.row(entry, first, index, values...)
	}
}

func (v *view) sort() {
	slices.SortStableFunc(v.instances, func(a, b instance) int { return slices.Compare(a.name, b.name) })
	v.instances = slices.CompactFunc(v.instances, func(a, b instance) bool { return slices.Equal(a.name, b.name) })
}

func (v *view) search(name oid.OID) (int, bool) {
	return slices.BinarySearchFunc(v.instances, name, func(in instance, name oid.OID) int { return slices.Compare(in.name, name) })
}

func (v *view) get(name oid.OID) instance {
	if i, found := v.search(name); found {
		return v.instances[i]
	}
	if slices.ContainsFunc(v.objects, name.Under) {
		return instance{name, value{kind: gosnmp.NoSuchInstance}}
	}
	return instance{name, value{kind: gosnmp.NoSuchObject}}
}

func (v *view) next(name oid.OID) instance {
	c := v.after(name)
	return c.advance()
}

// cursor walks a view.
type cursor struct {
	last oid.OID
	rest []instance
}

func (v *view) after(name oid.OID) cursor {
	i, found := v.search(name)
	if found {
		i++
	}
	return cursor{name, v.instances[i:]}
}

func (c *cursor) advance() instance {
	if len(c.rest) == 0 {
		return instance{c.last, value{kind: gosnmp.EndOfMibView}}
	}
	next := c.rest[0]
	c.last = next.name
	c.rest = c.rest[1:]
	return next
}
