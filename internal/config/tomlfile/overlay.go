package tomlfile

import "reflect"

// Overlay returns base, with each key that the file gave inside a table replaced by
// its value in given. given is what that table was decoded into.
func Overlay[T any](d *Doc, table string, base, given T) T {
	d.overlay(table, reflect.ValueOf(&base).Elem(), reflect.ValueOf(given))
	return base
}

func (d *Doc) overlay(table string, base, given reflect.Value) {
	for _, f := range fields(base.Type()) {
		key := child(table, f.name)
		to := base.FieldByIndex(f.index)
		from := given.FieldByIndex(f.index)
		switch {
		case !d.Has(key):
		case to.Kind() == reflect.Struct:
			d.overlay(key, to, from)
		default:
			to.Set(from)
		}
	}
}
