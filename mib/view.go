package mib

import (
	"slices"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
	"rdrn/internal/base/rdrnmib"
)

// instance is one variable: the OID of an object followed by an index, and its value.
type instance struct {
	name oid.OID
	value
}

// columns holds the values of one row of a table, or of one group of scalars.
// It is indexed by the last arc of each object.
type columns []value

// view holds every instance that the agent serves for one snapshot.
// It must be sorted before it is searched.
type view struct {
	instances []instance
	// objects are the readable objects, whether or not they have an instance now.
	objects []oid.OID
}

// row adds an instance, with the given index, of each column that has a value.
func (v *view) row(parent, index oid.OID, values columns) {
	for arc, val := range values {
		if val.data != nil {
			name := slices.Concat(parent, oid.OID{uint32(arc)}, index)
			v.instances = append(v.instances, instance{name, val})
		}
	}
}

// define notes that the objects under parent, from the arc first up to but not including end, exist.
func (v *view) define(parent oid.OID, first, end int) {
	for arc := first; arc < end; arc++ {
		v.objects = append(v.objects, parent.With(uint32(arc)))
	}
}

// scalars adds a group of scalars, which are numbered from 1 with no gaps.
func (v *view) scalars(group oid.OID, values columns) {
	v.define(group, 1, len(values))
	v.row(group, oid.OID{rdrnmib.ScalarIndex}, values)
}

// scalar adds one scalar of a group whose numbers have gaps.
func (v *view) scalar(object oid.OID, val value) {
	v.objects = append(v.objects, object)
	v.instances = append(v.instances, instance{object.With(rdrnmib.ScalarIndex), val})
}

// table adds a table, with a row for each item. The columns before firstReadable
// are only part of the index. toRow returns an item's index and values; it is
// also called with the zero item, to learn how many columns there are.
func table[T any](v *view, name oid.OID, firstReadable int, items []T, toRow func(T) (oid.OID, columns)) {
	entry := name.With(rdrnmib.Entry)
	var zero T
	_, blank := toRow(zero)
	v.define(entry, firstReadable, len(blank))
	for _, item := range items {
		index, values := toRow(item)
		v.row(entry, index, values)
	}
}

// numbered is an item of a table that is indexed by a number.
type numbered[T any] struct {
	number uint32
	item   T
}

// number numbers items from 1.
func number[T any](items []T) []numbered[T] {
	out := make([]numbered[T], len(items))
	for i, item := range items {
		out[i] = numbered[T]{uint32(i + 1), item}
	}
	return out
}

// sort orders the instances by name, and keeps the first of any that have the same name.
func (v *view) sort() {
	slices.SortStableFunc(v.instances, func(a, b instance) int { return slices.Compare(a.name, b.name) })
	v.instances = slices.CompactFunc(v.instances, func(a, b instance) bool { return slices.Equal(a.name, b.name) })
}

func (v *view) search(name oid.OID) (int, bool) {
	return slices.BinarySearchFunc(v.instances, name, func(in instance, name oid.OID) int {
		return slices.Compare(in.name, name)
	})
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

// cursor is a place in a walk through a view.
type cursor struct {
	last oid.OID
	rest []instance
}

// after returns a cursor whose first instance is the one that follows name.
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
