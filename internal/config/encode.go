package config

import (
	"reflect"
	"time"

	"github.com/pelletier/go-toml/v2"
)

// Encode returns the text of a file that Load reads back as n.
func (n *Node) Encode() ([]byte, error) {
	return toml.Marshal(table(reflect.ValueOf(*n), reflect.ValueOf(*Default()), map[string]any{}))
}

// table adds a struct's fields to a TOML table, with durations as text. It
// leaves out those that are zero and have no other default.
func table(v, defaults reflect.Value, into map[string]any) map[string]any {
	for i := range v.NumField() {
		info, field, def := v.Type().Field(i), v.Field(i), defaults.Field(i)
		key := info.Tag.Get("toml")
		if key == "-" || field.IsZero() && def.IsZero() {
			continue
		}
		if field.Kind() == reflect.Pointer {
			field = field.Elem()
			def = reflect.Zero(field.Type())
		}
		switch d, isDuration := field.Interface().(time.Duration); {
		case isDuration:
			into[key] = d.String()
		case info.Anonymous:
			table(field, def, into)
		case field.Kind() == reflect.Struct:
			into[key] = table(field, def, map[string]any{})
		default:
			into[key] = field.Interface()
		}
	}
	return into
}
