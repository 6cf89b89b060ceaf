package tomlfile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"rdrn/internal/base/textfile"
)

// slot is the place in the caller's struct where a key's value goes.
type slot struct {
	value  reflect.Value
	key    string
	secret bool
}

// filled follows the slot's pointers, and allocates any that are nil.
func (s slot) filled() slot {
	for s.value.Kind() == reflect.Pointer {
		if s.value.IsNil() {
			s.value.Set(reflect.New(s.value.Type().Elem()))
		}
		s.value = s.value.Elem()
	}
	return s
}

func (s slot) field(f field) slot {
	return slot{s.value.FieldByIndex(f.index), child(s.key, f.name), s.secret || f.secret}
}

func (s slot) element(i int) slot {
	return slot{s.value.Index(i), child(s.key, strconv.Itoa(i)), s.secret}
}

// show describes a value for a message, without giving away a secret.
func (s slot) show(value any) string {
	if s.secret {
		return "the value"
	}
	switch v := value.(type) {
	case string:
		return "the text " + textfile.Quote(v)
	case int64, float64, bool:
		return fmt.Sprint(v)
	case []any:
		return "a list"
	case map[string]any:
		return "a single table"
	default:
		return "a date or time of day"
	}
}

// assign stores a value that the TOML decoder gave.
func (d *Doc) assign(s slot, value any) error {
	s = s.filled()
	problem := wrongKind
	switch v := value.(type) {
	case map[string]any:
		if s.value.Kind() == reflect.Struct {
			return d.assignTable(s, v)
		}
	case []any:
		if s.value.Kind() == reflect.Slice {
			return d.assignList(s, v)
		}
	case bool:
		if s.value.Kind() == reflect.Bool {
			s.value.SetBool(v)
			return nil
		}
	case string:
		problem = setText(s.value, v)
	case int64:
		problem = setInteger(s.value, v)
	case float64:
		problem = setFloat(s.value, v)
	}
	if problem == "" {
		return nil
	}
	return d.Errorf(s.key, "write "+expected(s.value.Type(), s.key), "%s %s", s.show(value), problem)
}

func (d *Doc) assignTable(s slot, table map[string]any) error {
	// The keys are taken in the file's order, so that the fault reported is the first.
	lines := map[string]int{}
	for name := range table {
		lines[name] = d.origins[child(s.key, name)].line
	}
	byLine := func(a, b string) int { return cmp.Or(cmp.Compare(lines[a], lines[b]), cmp.Compare(a, b)) }
	for _, name := range slices.SortedFunc(maps.Keys(table), byLine) {
		f, found := findField(s.value.Type(), name)
		if !found {
			return d.Errorf(child(s.key, name), d.suggest(s.value.Type(), name), "unknown key")
		}
		if err := d.assign(s.field(f), table[name]); err != nil {
			return err
		}
	}
	return nil
}

func (d *Doc) assignList(s slot, list []any) error {
	s.value.Set(reflect.MakeSlice(s.value.Type(), len(list), len(list)))
	for i, item := range list {
		if err := d.assign(s.element(i), item); err != nil {
			return err
		}
	}
	return nil
}

// maxExactInteger is the largest whole number up to which a float64 holds them all.
const maxExactInteger = 1 << 53

// The setters return what is wrong with a value, or "".
const (
	wrongKind  = "is not what this key takes"
	noUnit     = "has no unit"
	outOfRange = "is out of range"
)

func setText(to reflect.Value, text string) string {
	switch {
	case to.Type() == durationType:
		span, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
		if err != nil {
			if _, err := strconv.ParseFloat(text, 64); err == nil {
				return noUnit
			}
			return "is not a duration in h, m, s or ms"
		}
		to.SetInt(int64(span))
	case to.Kind() == reflect.String:
		to.SetString(text)
	default:
		return wrongKind
	}
	return ""
}

func setInteger(to reflect.Value, n int64) string {
	switch {
	case to.Type() == durationType:
		return noUnit
	case to.CanFloat():
		to.SetFloat(float64(n))
	case to.CanInt() && !to.OverflowInt(n):
		to.SetInt(n)
	case to.CanUint() && n >= 0 && !to.OverflowUint(uint64(n)):
		to.SetUint(uint64(n))
	case to.CanInt() || to.CanUint():
		return outOfRange
	default:
		return wrongKind
	}
	return ""
}

func setFloat(to reflect.Value, v float64) string {
	switch {
	case !to.CanFloat() && !to.CanInt() && !to.CanUint():
		return wrongKind
	case math.IsNaN(v) || math.IsInf(v, 0):
		return "is not a finite number"
	case to.Type() == durationType:
		return noUnit
	case to.CanFloat() && !to.OverflowFloat(v):
		to.SetFloat(v)
		return ""
	case math.Abs(v) > maxExactInteger:
		return outOfRange
	case v != math.Trunc(v):
		return "is not a whole number"
	default:
		return setInteger(to, int64(v))
	}
}
