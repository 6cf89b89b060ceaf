package tomlfile

import (
	"reflect"
	"slices"
	"strings"
)

// home is a table in which a key may stand.
type home struct {
	heading string // as in a file
	key     string // as in an override
}

// suggest returns the remedy for a name that a table of the file does not have.
func (d *Doc) suggest(table reflect.Type, name string) string {
	match, homes := d.nearest(table, name)
	var headings []string
	for _, h := range homes {
		headings = append(headings, h.heading)
	}
	switch {
	case match == "":
		return "the keys here are " + strings.Join(names(table), ", ")
	case len(homes) == 0:
		return "did you mean " + match + "?"
	case match == name:
		return "it belongs " + strings.Join(headings, " or ")
	default:
		return "did you mean " + match + ", " + strings.Join(headings, " or ") + "?"
	}
}

// suggestOverride is suggest for the key of an override.
func (d *Doc) suggestOverride(table reflect.Type, name string) string {
	match, homes := d.nearest(table, name)
	if len(homes) == 0 {
		return d.suggest(table, name)
	}
	var keys []string
	for _, h := range homes {
		keys = append(keys, child(h.key, match))
	}
	return "did you mean " + strings.Join(keys, " or ") + "?"
}

// nearest returns the known key most like a name, or "". If other tables have a
// better match than this one, it returns those too.
func (d *Doc) nearest(table reflect.Type, name string) (match string, elsewhere []home) {
	least := unrelated
	for _, known := range names(table) {
		if c := cost(name, known); c < least {
			match = known
			least = c
		}
	}
	walk(d.root, home{heading: "at the top of the file, above the first section"}, "", nil, func(h home, known string) {
		if c := cost(name, known); c < least {
			match = known
			least = c
			elsewhere = []home{h}
		} else if known == match && len(elsewhere) > 0 {
			elsewhere = append(elsewhere, h)
		}
	})
	return match, elsewhere
}

// walk visits every key that a file may have.
func walk(t reflect.Type, h home, section string, within []reflect.Type, visit func(h home, name string)) {
	if slices.Contains(within, t) {
		return
	}
	for _, f := range fields(t) {
		visit(h, f.name)
		if table := tableOf(f.typ); table != nil {
			name := child(section, f.name)
			inner := home{heading: "in [" + name + "]", key: child(h.key, f.name)}
			if f.typ.Kind() == reflect.Slice {
				inner = home{heading: "in [[" + name + "]]", key: inner.key + ".0"}
			}
			walk(table, inner, name, append(within, t), visit)
		}
	}
}

// unrelated is the cost of two names that are nothing alike.
const unrelated = 4

// cost says how unlike a known name a typed one is.
func cost(typed, known string) int {
	if typed == known {
		return 0
	}
	plain := strings.NewReplacer("_", "", "-", "", " ", "")
	a := plain.Replace(strings.ToLower(typed[:min(len(typed), maxKeyBytes)]))
	b := plain.Replace(known)
	if edits := distance(a, b); edits <= min(max(len(a), len(b))/3, 3) {
		return max(edits, 1)
	}
	// A unit left off or changed, or a word spelled out: range, range_km, latitude.
	stem := func(name string) string { return name[:max(strings.LastIndexByte(name, '_'), 0)] }
	if (min(len(a), len(b)) >= 3 && (strings.HasPrefix(a, b) || strings.HasPrefix(b, a))) || (stem(known) != "" && stem(known) == stem(typed)) {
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
