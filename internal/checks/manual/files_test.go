package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
	"rdrn/internal/lab/scenario"
	"rdrn/sim/sctp"
)

// table is a TOML table, whose values are of any type.
type table = map[string]any

// format is a kind of file that users write.
type format struct {
	schema reflect.Type
	// least is a file that has only the required keys.
	least string
	// load returns the settings that a file gives, so that two files can be compared.
	load func(path string) (any, error)
}

var formats = map[string]format{
	"node": {
		reflect.TypeFor[config.Node](),
		"callsign = 'ES1'\ngps.device = 'sim://'\ngps.position = { lat = 39, lon = -95 }\ntnc.device = 'sim://'\nantenna.device = 'sim://'\norderwire.key_file = 'network.key'",
		func(path string) (any, error) {
			n, err := config.Load(path)
			if err != nil {
				return nil, err
			}
			return []any{takeSCTP(&n.Data.SCTP), n}, nil
		},
	},
	"vncd": {
		reflect.TypeFor[config.Manager](),
		"node = [{ address = '127.0.0.1', community = 'c' }]",
		func(path string) (any, error) { return config.LoadManager(path) },
	},
	"scenario": {
		scenario.Schema(),
		"duration = '1m'\nswitch = [{ callsign = 'ES1', position = { lat = 39, lon = -95 } }]",
		func(path string) (any, error) {
			s, err := scenario.Load(path)
			if err != nil {
				return nil, err
			}
			s.Warnings = nil               // Naming a key can bring a warning, even with its default.
			if e := s.External; e != nil { // Leave out what differs at each load.
				s.External = &scenario.External{Name: e.Name, TUN: e.TUN, UDP: e.UDP}
			}
			var params []*sctp.Params
			for i := range s.Nodes {
				params = append(params, takeSCTP(&s.Nodes[i].SCTP))
			}
			return []any{params, s}, nil
		},
	},
}

// takeSCTP returns the parameters that a table gives. It clears the table, so that a
// comparison does not see which keys were written.
func takeSCTP(s *config.SCTP) *sctp.Params {
	params := s.Params()
	*s = config.SCTP{}
	return params
}

// keysOf returns the dotted keys that a tag gives a struct, each with whether it is a table.
func keysOf(t reflect.Type, tag string) map[string]bool {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	keys := map[string]bool{}
	if t.Kind() != reflect.Struct || t == reflect.TypeFor[config.Position]() {
		return keys
	}
	for f := range t.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get(tag), ",")
		if name == "" && f.Anonymous {
			maps.Copy(keys, keysOf(f.Type, tag))
		} else if name != "" && name != "-" {
			keys[name] = false
			for inner, isTable := range keysOf(f.Type, tag) {
				keys[name] = true
				keys[name+"."+inner] = isTable
			}
		}
	}
	return keys
}

func parseTOML(t *testing.T, at, text string) (doc table) {
	t.Helper()
	require.NoError(t, toml.Unmarshal([]byte(text), &doc), at)
	return doc
}

// exampleDir is a folder with the files that the examples leave to their reader.
type exampleDir string

func newExampleDir(t *testing.T) exampleDir {
	t.Helper()
	dir := t.TempDir()
	t.Setenv("CREDENTIALS_DIRECTORY", dir) // so a secret needs no folder
	require.NoError(t, os.WriteFile(filepath.Join(dir, "network.key"), config.NewKey(epoch), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "tune"), nil, 0o700))
	return exampleDir(dir)
}

func (s exampleDir) load(t *testing.T, f format, doc table) (any, error) {
	t.Helper()
	text, err := toml.Marshal(doc)
	require.NoError(t, err)
	path := filepath.Join(string(s), "example.toml")
	require.NoError(t, os.WriteFile(path, text, 0o600))
	return f.load(path)
}

// supply makes the password files that a table names.
func (s exampleDir) supply(t *testing.T, value any) {
	t.Helper()
	switch v := value.(type) {
	case []any:
		for _, inner := range v {
			s.supply(t, inner)
		}
	case table:
		for key, inner := range v {
			s.supply(t, inner)
			if strings.HasSuffix(key, "_password_file") {
				require.NoError(t, os.WriteFile(filepath.Join(string(s), strings.ReplaceAll(fmt.Sprint(inner), "/", "_")), []byte("a long password\n"), 0o600))
			}
		}
	}
}

// over returns a copy of doc, in which each key that it lacks is taken from base.
func over(doc, base table) table {
	merged := maps.Clone(base)
	for key, value := range doc {
		inner, isTable := value.(table)
		if under, also := base[key].(table); isTable && also {
			value = over(inner, under)
		}
		merged[key] = value
	}
	return merged
}

func TestEveryTOMLExampleLoads(t *testing.T) {
	s := newExampleDir(t)
	examples := 0
	for _, p := range readPages(t) {
		earlier := table{} // an example may build on those above it
		for _, b := range p.blocks {
			if b.language != "toml" {
				continue
			}
			var text strings.Builder
			for _, l := range b.lines {
				text.WriteString(l.text + "\n")
			}
			doc := parseTOML(t, b.at, text.String())
			s.supply(t, doc)
			if err := s.loadAsAny(t, doc); err != nil && s.loadAsAny(t, over(doc, earlier)) != nil {
				t.Errorf("%s does not load:\n%v", b.at, err)
			}
			earlier = over(doc, earlier)
			examples++
		}
	}
	require.Positive(t, examples)
}

func (s exampleDir) loadAsAny(t *testing.T, doc table) (faults error) {
	t.Helper()
	for name, f := range formats {
		_, err := s.load(t, f, over(doc, parseTOML(t, name, f.least)))
		if err == nil {
			return nil
		}
		faults = errors.Join(faults, fmt.Errorf("for a %s: %w", name, err))
	}
	return faults
}
