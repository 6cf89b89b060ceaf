package main

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/summary"
)

// entry is what a row of the reference says of one key of one format.
type entry struct{ at, format, key, byDefault string }

// reference reads the tables of keys. Each follows a comment that lists the
// formats or sections that it is for, as in <!-- keys: node.data.flow scenario.flow -->.
func reference(t *testing.T) (entries []entry) {
	t.Helper()
	comment := regexp.MustCompile(`^<!-- keys: (.+) -->$`)
	for _, p := range readPages(t) {
		var places []string
		hasDefaults := false
		for _, l := range p.prose {
			m := comment.FindStringSubmatch(l.text)
			switch {
			case m != nil:
				places = strings.Fields(m[1])
			case !strings.HasPrefix(l.text, "|"):
				places = nil
			case strings.HasPrefix(l.text, "| Key |"):
				hasDefaults = strings.HasPrefix(l.text, "| Key | Default |")
				assert.False(t, hasDefaults && places == nil, "%s: no comment says whose keys these are", l.at)
			default:
				entries = append(entries, readRow(t, l, places, hasDefaults)...)
			}
		}
	}
	return entries
}

func readRow(t *testing.T, l line, places []string, hasDefaults bool) (entries []entry) {
	t.Helper()
	if places == nil {
		return nil
	}
	cells := strings.Split(l.text, "|")
	keys := spans(cells[1])
	cell := strings.ReplaceAll(strings.TrimSpace(cells[2]), "`", "")
	standards := strings.Split(cell, ", ")
	if len(standards) != len(keys) {
		standards = slices.Repeat([]string{cell}, len(keys))
	}
	section := ""
	for i, key := range keys {
		key, _, _ = strings.Cut(strings.Trim(key, "[]"), " = ")
		if strings.HasPrefix(key, ".") {
			key = section + key[1:]
		}
		section = key[:strings.LastIndex(key, ".")+1]
		if !hasDefaults {
			standards[i] = ""
		}
		for _, place := range places {
			name, full, _ := strings.Cut(place+"."+key, ".")
			require.Contains(t, formats, name, l.at)
			if name == "scenario" || !strings.Contains(strings.ToLower(l.text), "only in a scenario") {
				entries = append(entries, entry{l.at, name, full, standards[i]})
			}
		}
	}
	return entries
}

func TestTheReferenceHasEveryKeyAndNoOther(t *testing.T) {
	nodeSection := regexp.MustCompile(`^(?:switch|remote)\.((?:ncp|beam|vnc|backbone)\..+)`)
	entries := reference(t)
	for name, f := range formats {
		keys := keysOf(f.schema, "toml")
		documented := map[string]bool{}
		for _, e := range entries {
			_, exists := keys[e.key]
			if e.format == name {
				assert.True(t, exists, "%s: a %s has no key %s", e.at, name, e.key)
				documented[e.key] = true
			}
		}
		for key, isTable := range keys {
			// A scenario's node may repeat a protocol section, whose keys are listed once.
			if m := nodeSection.FindStringSubmatch(key); m != nil {
				key = m[1]
			}
			assert.True(t, isTable || documented[key], "no table has the key %s of a %s", key, name)
		}
	}
}

// A dotted name that begins as a section does must be a key, a field of the summary, or a file.
func TestProseNamesOnlyRealKeys(t *testing.T) {
	known := map[string]bool{}
	sections := map[string]bool{}
	for key := range keysOf(reflect.TypeFor[summary.Summary](), "json") {
		known[key] = true
	}
	for _, f := range formats {
		for key, isTable := range keysOf(f.schema, "toml") {
			known[key] = true
			sections[key] = sections[key] || isTable
		}
	}
	name := regexp.MustCompile(`^(\[*)([a-z_]+)((?:\.[a-z0-9_]+)*)(?:\]+|$| ?=)`)
	file := regexp.MustCompile(`\.(toml|pcap|key|json|lua|md|go)$`)
	for _, p := range readPages(t) {
		for _, l := range p.prose {
			for _, span := range spans(l.text) {
				m := name.FindStringSubmatch(span)
				if m != nil && (m[1] != "" || (sections[m[2]] && m[3] != "")) && !file.MatchString(span) {
					assert.True(t, known[m[2]+m[3]] || known["data."+m[2]+m[3]], "%s: there is no key %s", l.at, span)
				}
			}
		}
	}
}

// A library fills these in, so loading a file does not show them.
var filledInLater = []string{
	"node.antenna.slew_deg_s", "node.data.flow.streams", "scenario.flow.streams", "scenario.host.queues", "scenario.router.queues",
}

// tablesAt returns the tables of a document at a path, and makes any plain one that is missing.
func tablesAt(value any, path []string) (found []table) {
	switch v := value.(type) {
	case []any:
		for _, inner := range v {
			found = append(found, tablesAt(inner, path)...)
		}
	case table:
		if len(path) == 0 {
			return []table{v}
		}
		if v[path[0]] == nil {
			v[path[0]] = table{}
		}
		return tablesAt(v[path[0]], path[1:])
	}
	return found
}

// Each stated default is written into the files of testdata/, wherever they lack
// its key, and must change nothing. A required key is taken out, and must be missed.
func TestStatedDefaultsAreTheRealOnes(t *testing.T) {
	s := newExampleDir(t)
	for _, e := range reference(t) {
		var stated struct{ Value any }
		if (toml.Unmarshal([]byte("value = "+e.byDefault), &stated) != nil && e.byDefault != "required") || slices.Contains(filledInLater, e.format+"."+e.key) {
			continue
		}
		samples, err := filepath.Glob("testdata/" + e.format + "*.toml")
		require.NoError(t, err)
		shown := false
		for _, sample := range samples {
			shown = s.try(t, sample, e, stated.Value) || shown
		}
		assert.True(t, shown, "%s: no %s in testdata/ bears out %s as the default of %s", e.at, e.format, e.byDefault, e.key)
	}
}

// try checks a key's stated default on one sample file, and reports whether the
// sample could show it. byDefault is nil for a required key.
func (s exampleDir) try(t *testing.T, sample string, e entry, byDefault any) (shown bool) {
	t.Helper()
	text, err := os.ReadFile(sample)
	require.NoError(t, err)
	f := formats[e.format]
	doc := parseTOML(t, sample, string(text))
	path := strings.Split(e.key, ".")
	plain, err := s.load(t, f, doc)
	require.NoError(t, err, sample)
	key := path[len(path)-1]
	for _, section := range tablesAt(doc, path[:len(path)-1]) {
		given := section[key]
		switch {
		case byDefault == nil && given != nil:
			delete(section, key)
			_, err := s.load(t, f, doc)
			shown = shown || err != nil
			section[key] = given
		case byDefault != nil && given == nil:
			section[key] = byDefault
			if loaded, err := s.load(t, f, doc); err == nil {
				shown = true
				assert.True(t, reflect.DeepEqual(plain, loaded), "%s: %s is not the default of %s in a %s", e.at, e.byDefault, e.key, e.format)
			}
			delete(section, key)
		}
	}
	return shown
}
