// Package tomlfile loads a TOML file into a struct, strictly, and remembers
// where each key came from, so that later checks can point at it too. It never
// passes over an unknown key, and never repeats a secret in a message.
//
// Fields are named by `toml:"key"` tags; untagged embedded structs are
// flattened. A field is a bool, string, integer, float, time.Duration, struct,
// or a pointer to or slice of those. `secret:"true"` marks a secret.
package tomlfile

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"

	"rdrn/internal/base/textfile"
)

// MaxFileBytes is the size of the largest file that is read.
const MaxFileBytes = 4 << 20

// Doc knows where the keys of a loaded file are. Keys are dotted, with the
// elements of a list counted from 0: "switch.1.position.lat".
type Doc struct {
	file    string
	root    reflect.Type
	origins map[string]origin
}

// origin is a line of the file, or else an override.
type origin struct {
	line int
	set  string // This is the override's key as it was typed.
	key  string // This is the same key, with callsigns turned into indexes.
}

// Load decodes a file over the defaults in the struct that into points to, and
// then applies overrides of the form KEY=VALUE. An error in either is a
// *textfile.Error.
func Load(path string, into any, overrides ...string) (*Doc, error) {
	text, err := textfile.Read(path, MaxFileBytes)
	if err != nil {
		return nil, err
	}
	if err := textfile.RequireUTF8(path, text); err != nil {
		return nil, err
	}
	target := reflect.ValueOf(into).Elem()
	d := &Doc{file: path, root: target.Type(), origins: map[string]origin{}}
	tree, err := d.parse(text)
	if err != nil {
		return nil, err
	}
	if err := d.assign(slot{value: target}, tree); err != nil {
		return nil, err
	}
	for _, o := range overrides {
		if err := d.override(target, o); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// Errorf returns a *textfile.Error about a key, placed at the line or override
// that gave it, or else at its nearest parent.
func (d *Doc) Errorf(key, remedy, format string, args ...any) error {
	e := &textfile.Error{File: d.file, Key: key, Problem: fmt.Sprintf(format, args...), Remedy: remedy}
	for at := key; at != ""; at = parent(at) {
		o, found := d.origins[at]
		if !found {
			continue
		}
		e.Line = o.line
		if o.set != "" {
			e.File = "--set " + o.set
			if o.key == key {
				e.Key = ""
			}
		}
		break
	}
	return e
}

// Has reports whether the file or an override gave a key or table.
func (d *Doc) Has(key string) bool {
	_, found := d.origins[key]
	return found
}

// Path resolves a path that is relative to the file. An empty one stays empty.
func (d *Doc) Path(rel string) string {
	if rel == "" || filepath.IsAbs(rel) {
		return rel
	}
	return filepath.Join(filepath.Dir(d.file), rel)
}

func parent(key string) string { return key[:max(strings.LastIndexByte(key, '.'), 0)] }

func leaf(key string) string { return key[strings.LastIndexByte(key, '.')+1:] }

// child extends a key. An odd name is quoted, so that it is safe to print.
func child(key, name string) string {
	if !bare(name) {
		name = textfile.Quote(name)
	}
	if key == "" {
		return name
	}
	return key + "." + name
}

// bare reports whether a name is of modest length and needs no quotes in TOML.
func bare(name string) bool {
	const maxLength = 60
	needsQuotes := func(r rune) bool {
		isLetter := (r >= 'a' && r <= 'z') || (r >= 'A' && r <= 'Z')
		isDigit := r >= '0' && r <= '9'
		return !isLetter && !isDigit && r != '_' && r != '-'
	}
	return name != "" && len(name) <= maxLength && !strings.ContainsFunc(name, needsQuotes)
}
