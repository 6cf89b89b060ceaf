package tomlfile

import (
	"reflect"
	"slices"
	"strings"
)

// location is a table in which a key may stand.
type location struct {
	heading string // A message about a file names the table so.
	key     string // An override names the table so.
}

// suggest returns the remedy for a name that a table of the file does not have.
func (d *Doc) suggest(table reflect.Type, name string) string {
	match, locations := d.nearest(table, name)
	var headings []string
	for _, h := range locations {
		headings = append(headings, h.heading)
	}
	switch {
	case match == "":
		return "the keys here are " + strings.Join(names(table), ", ")
	case len(locations) == 0:
		return "did you mean " + match + "?"
	case match == name:
		return "it belongs " + strings.Join(headings, " or ")
	default:
		return "did you mean " + match + ", " + strings.Join(headings, " or ") + "?"
	}
}

// suggestOverride is suggest for the key of an override.
func (d *Doc) suggestOverride(table reflect.Type, name string) string {
	match, locations := d.nearest(table, name)
	if len(locations) == 0 {
		return d.suggest(table, name)
	}
	var keys []string
	for _, h := range locations {
		keys = append(keys, child(h.key, match))
	}
	return "did you mean " + strings.Join(keys, " or ") + "?"
}

// nearest returns the known key most like a name, or "". If other tables have a
// better match than this one, it returns those too.
func (d *Doc) nearest(table reflect.Type, name string) (match string, elsewhere []location) {
	least := unrelated
	for _, known := range names(table) {
		if c := cost(name, known); c < least {
			match = known
			least = c
		}
	}
	walk(d.root, location{heading: "at the top of the file, above the first section"}, "", nil, func(h location, known string) {
		if c := cost(name, known); c < least {
			match = known
			least = c
			elsewhere = []location{h}
		} else if known == match && len(elsewhere) > 0 {
			elsewhere = append(elsewhere, h)
		}
	})
	return match, elsewhere
}

// walk visits every key that a file may have. within lists the enclosing tables, so that a recursive type ends.
func walk(t reflect.Type, h location, section string, within []reflect.Type, visit func(h location, name string)) {
	if slices.Contains(within, t) {
		return
	}
	for _, f := range fields(t) {
		visit(h, f.name)
		if table := tableOf(f.typ); table != nil {
			name := child(section, f.name)
			inner := location{heading: "in [" + name + "]", key: child(h.key, f.name)}
			if f.typ.Kind() == reflect.Slice {
				inner = location{heading: "in [[" + name + "]]", key: inner.key + ".0"}
			}
			walk(table, inner, name, append(within, t), visit)
		}
	}
}

const (
	// maxEdits is the most edits by which a typing error can differ from a known name.
	maxEdits = 3
	// unrelated is the cost of two names that are nothing alike.
	unrelated = maxEdits + 1
	// minPrefix is the shortest name that is taken as an abbreviation of another.
	minPrefix = 3
)

// cost says how unlike a known name a typed one is.
func cost(typed, known string) int {
	if typed == known {
		return 0
	}
	plain := strings.NewReplacer("_", "", "-", "", " ", "")
	a := plain.Replace(strings.ToLower(typed[:min(len(typed), maxKeyBytes)]))
	b := plain.Replace(known)
	allowedEdits := min(max(len(a), len(b))/3, maxEdits) // One letter in three may be wrong.
	if edits := distance(a, b); edits <= allowedEdits {
		return max(edits, 1)
	}
	// A unit may have been left off or changed, or a word spelled out, as in range, range_km and latitude.
	stem := func(name string) string { return name[:max(strings.LastIndexByte(name, '_'), 0)] }
	oneBeginsOther := min(len(a), len(b)) >= minPrefix && (strings.HasPrefix(a, b) || strings.HasPrefix(b, a))
	onlyUnitDiffers := stem(known) != "" && stem(known) == stem(typed)
	if oneBeginsOther || onlyUnitDiffers {
		return unrelated - 1
	}
	return unrelated
}

// distance counts the insertions, deletions, changes and swaps between two names.
func distance(a, b string) int {
	rows := make([][]int, len(a)+1)
	for i := range rows {
		rows[i] = make([]int, len(b)+1)
		for j := range rows[i] {
			if i == 0 || j == 0 {
				rows[i][j] = i + j
				continue
			}
			change := rows[i-1][j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			rows[i][j] = min(change, rows[i-1][j]+1, rows[i][j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				rows[i][j] = min(rows[i][j], rows[i-2][j-2]+1)
			}
		}
	}
	return rows[len(a)][len(b)]
}
