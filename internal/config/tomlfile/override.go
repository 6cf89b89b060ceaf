package tomlfile

import (
	"fmt"
	"maps"
	"reflect"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"rdrn/internal/base/textfile"
)

// maxExamples is how many callsigns a remedy lists.
const maxExamples = 5

// override applies one KEY=VALUE.
func (d *Doc) override(root reflect.Value, text string) error {
	typed, raw, found := strings.Cut(text, "=")
	typed = strings.TrimSpace(typed)
	if !found || typed == "" {
		// All that follows the key may be a secret.
		end := strings.IndexAny(typed+" ", " :")
		return &textfile.Error{File: strings.TrimSpace("--set " + typed[:end]), Problem: "is not KEY=VALUE", Remedy: "write it like --set duration=60s"}
	}
	s := slot{value: root}
	for name := range strings.SplitSeq(typed, ".") {
		var fault *textfile.Error
		s, fault = d.descend(s.filled(), name)
		if fault != nil {
			fault.File = "--set " + typed
			return fault
		}
	}
	s = s.filled()
	value := overrideValue(s.value.Type(), strings.TrimSpace(raw))

	from := origin{set: typed, key: s.key}
	for at := parent(s.key); at != "" && !d.Has(at); at = parent(at) {
		d.origins[at] = from
	}
	d.claim(s.key, value, from)
	return d.assign(s, value)
}

// descend takes one step along an override's key.
func (d *Doc) descend(s slot, name string) (slot, *textfile.Error) {
	switch s.value.Kind() {
	case reflect.Struct:
		f, found := findField(s.value.Type(), name)
		if !found {
			return s, &textfile.Error{Problem: "unknown key " + textfile.Quote(name), Remedy: d.suggestOverride(s.value.Type(), name)}
		}
		return s.field(f), nil
	case reflect.Slice:
		return pick(s, name)
	default:
		return s, &textfile.Error{Problem: s.key + " has no keys inside it", Remedy: "write --set " + s.key + "=VALUE"}
	}
}

// pick finds an element by its index or its callsign. The index that follows the
// last one adds a new element.
func pick(list slot, name string) (slot, *textfile.Error) {
	n := list.value.Len()
	if i, err := strconv.Atoi(name); err == nil && i >= 0 && i <= n {
		if i == n {
			list.value.Set(reflect.Append(list.value, reflect.Zero(list.value.Type().Elem())))
		}
		return list.element(i), nil
	}
	var callsigns []string
	if table := tableOf(list.value.Type()); table != nil {
		if f, found := findField(table, "callsign"); found && f.typ.Kind() == reflect.String {
			for i := range n {
				callsign := reflect.Indirect(list.element(i).filled().field(f).value).String()
				if strings.EqualFold(strings.TrimSpace(callsign), name) {
					return list.element(i), nil
				}
				callsigns = append(callsigns, textfile.Quote(callsign))
			}
		}
	}
	remedy := fmt.Sprintf("follow %s with an index from 0 to %d", list.key, n-1)
	if n == 0 {
		remedy = fmt.Sprintf("there is none yet; %s.0 adds the first", list.key)
	} else if len(callsigns) > 0 {
		remedy += ", or a callsign such as " + strings.Join(callsigns[:min(n, maxExamples)], ", ")
	}
	return list, &textfile.Error{Problem: "there is no " + list.key + " " + textfile.Quote(name), Remedy: remedy}
}

// overrideValue reads a value as TOML. Shells remove quotes, so text is accepted without them.
func overrideValue(t reflect.Type, raw string) any {
	var doc map[string]any
	if err := toml.Unmarshal([]byte("v = "+raw), &doc); err == nil && len(doc) == 1 {
		if _, quoted := doc["v"].(string); quoted || !takesText(t) {
			return doc["v"]
		}
	}
	return raw
}

// claim records that an override gave a value and all that is in it.
func (d *Doc) claim(key string, value any, from origin) {
	d.origins[key] = from
	switch v := value.(type) {
	case map[string]any:
		for name, inner := range v {
			d.claim(child(key, name), inner, from)
		}
	case []any:
		// A list replaces the old list, whereas a table is merged with the old table.
		maps.DeleteFunc(d.origins, func(k string, _ origin) bool { return strings.HasPrefix(k, key+".") })
		for i, inner := range v {
			d.claim(child(key, strconv.Itoa(i)), inner, from)
		}
	}
}
