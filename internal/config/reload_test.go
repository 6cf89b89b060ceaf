package config

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
)

// alter changes each key of a struct in turn, and restores it before the next.
func alter(v reflect.Value, prefix string, visit func(key string)) {
	for info, field := range v.Fields() {
		key := info.Tag.Get("toml")
		if key == "-" || !info.IsExported() {
			continue
		}
		was := reflect.New(field.Type()).Elem()
		was.Set(field)
		switch {
		case info.Anonymous:
			alter(field, prefix, visit)
			continue
		case field.Kind() == reflect.Struct:
			alter(field, prefix+key+".", visit)
			continue
		case field.Kind() == reflect.Pointer:
			field.Set(reflect.New(field.Type().Elem()))
		case field.Kind() == reflect.Slice:
			field.Set(reflect.MakeSlice(field.Type(), 1, 1))
		case field.Kind() == reflect.Bool:
			field.SetBool(!field.Bool())
		case field.Kind() == reflect.String:
			field.SetString(field.String() + "x")
		case field.CanInt():
			field.SetInt(field.Int() + 1)
		default:
			field.SetFloat(field.Float() + 1)
		}
		visit(prefix + key)
		field.Set(was)
	}
}

func TestEveryChangedKeyIsTakenOrNamed(t *testing.T) {
	running := Default()
	loaded := Default()
	var taken []string
	alter(reflect.ValueOf(loaded).Elem(), "", func(key string) {
		assert.Equal(t, []string{key}, running.Differences(loaded))
		assert.Equal(t, []string{key}, loaded.Differences(running))
		if running.Taking(loaded).Differences(loaded) == nil {
			taken = append(taken, key)
		}
	})
	assert.ElementsMatch(t, []string{
		"orderwire.key_file", "ncp.update_period", "vnc.lookahead", "vnc.tolerance_deg", "hooks.prepare", "hooks.commit", "hooks.release", "hooks.timeout",
		"snmp.listen", "snmp.community", "snmp.contact", "snmp.location", "snmp.engine_id", "snmp.user", "snmp.trap", "log.level", "log.format",
	}, taken)
}

func TestAToleranceTooWideForTheRunningBeamWaitsWithIt(t *testing.T) {
	running := Default()
	loaded := Default()
	loaded.VNC.ToleranceDeg = running.Beam.WidthDeg
	loaded.Beam.WidthDeg = 4 * running.Beam.WidthDeg
	assert.Equal(t, []string{"beam.width_deg", "vnc.tolerance_deg"}, running.Taking(loaded).Differences(loaded))
}
