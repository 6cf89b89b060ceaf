package tomlfile

import (
	"reflect"
	"slices"
	"strings"
	"time"
)

var durationType = reflect.TypeFor[time.Duration]()

// field is a key that a struct accepts.
type field struct {
	name   string
	index  []int
	typ    reflect.Type // Any pointers have been followed.
	secret bool
}

func fields(t reflect.Type) []field {
	var all []field
	for f := range t.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("toml"), ",")
		switch {
		case name == "" && f.Anonymous && f.Type.Kind() == reflect.Struct:
			for _, inner := range fields(f.Type) {
				inner.index = slices.Concat(f.Index, inner.index)
				all = append(all, inner)
			}
		case name != "" && name != "-" && f.IsExported():
			all = append(all, field{name, f.Index, pointee(f.Type), f.Tag.Get("secret") == "true"})
		}
	}
	return all
}

func findField(t reflect.Type, name string) (field, bool) {
	for _, f := range fields(t) {
		if f.name == name {
			return f, true
		}
	}
	return field{}, false
}

func pointee(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

// tableOf returns the struct behind a table or a list of tables, or nil.
func tableOf(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Slice {
		t = pointee(t.Elem())
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	return t
}

// typeAt returns the type of a dotted key, or nil.
func typeAt(t reflect.Type, key string) reflect.Type {
	for name := range strings.SplitSeq(key, ".") {
		switch t.Kind() {
		case reflect.Slice:
			t = pointee(t.Elem())
		case reflect.Struct:
			f, found := findField(t, name)
			if !found {
				return nil
			}
			t = f.typ
		default:
			return nil
		}
	}
	return t
}

func takesText(t reflect.Type) bool { return t.Kind() == reflect.String || t == durationType }

// expected says in a user's words what a key takes.
func expected(t reflect.Type, key string) string {
	zero := reflect.Zero(t)
	switch {
	case t == durationType:
		return `a duration with its unit, in quotes, such as "30s" or "1m30s"`
	case t.Kind() == reflect.String:
		return `text in "quotes"`
	case t.Kind() == reflect.Bool:
		return "true or false, in lower case and without quotes"
	case zero.CanFloat():
		return "a number such as 12.5, without quotes or a unit"
	case zero.CanInt() || zero.CanUint():
		return "a whole number such as 12, without quotes or a unit"
	case t.Kind() == reflect.Struct && strings.Contains(key, "."):
		return "a table, as in " + leaf(key) + " = { " + strings.Join(names(t), " = …, ") + " = … }"
	case t.Kind() == reflect.Struct:
		return "one [" + key + "] section, in single brackets, with its keys below it"
	case tableOf(t) != nil:
		return "a [[" + leaf(key) + "]] section, in double brackets, for each one"
	default:
		return "a list in [brackets], each item being " + expected(pointee(t.Elem()), key)
	}
}

func names(t reflect.Type) []string {
	var all []string
	for _, f := range fields(t) {
		all = append(all, f.name)
	}
	return all
}
