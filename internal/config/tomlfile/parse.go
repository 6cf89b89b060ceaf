package tomlfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"rdrn/internal/base/textfile"
)

// These bound the time and memory that a file within the size limit can take.
// The decoder's time grows with the square of the number of different keys.
const (
	maxValues   = 200_000
	maxKeys     = 2000
	maxKeyBytes = 256
)

// parse returns a file's values, and notes the line of each.
func (d *Doc) parse(text []byte) (map[string]any, error) {
	x := indexer{origins: d.origins, elements: map[string]int{}, shapes: map[string]bool{}}
	for i, b := range text {
		if b == '\n' {
			x.lineEnds = append(x.lineEnds, uint32(i))
		}
	}
	var p unstable.Parser
	p.Reset(text)
	for x.excess == 0 && p.NextExpression() {
		x.expression(p.Expression())
	}
	if x.excess > 0 {
		return nil, &textfile.Error{
			File: d.file, Line: x.excess, Remedy: "check that this is the right file",
			Problem: fmt.Sprintf("passes the limit of %d values, %d different keys or %d characters in a dotted key", maxValues, maxKeys, maxKeyBytes),
		}
	}

	tree := map[string]any{}
	err := toml.Unmarshal(text, &tree)
	if err == nil {
		return tree, nil
	}
	fault := &textfile.Error{File: d.file, Problem: "is not valid TOML", Remedy: generalRemedy}
	if at, ok := errors.AsType[*toml.DecodeError](err); ok {
		lines := strings.Split(string(text), "\n")
		row, _ := at.Position()
		fault.Line = min(max(row, 1), len(lines))
		d.explain(fault, lines[fault.Line-1], x.tableAt(fault.Line).key, at.Error())
	}
	return nil, fault
}

// indexer finds the line on which each key first appears.
type indexer struct {
	origins  map[string]origin
	lineEnds []uint32
	elements map[string]int  // Each [[list]] has had this many elements so far.
	shapes   map[string]bool // This is the set of different keys, without their indexes.
	headers  []place
	excess   int // A limit was passed on this line. It is 0 if none has been.
}

// place is a key and its line.
type place struct {
	line  int
	key   string
	shape string // This is the key without the indexes of list elements.
}

// tableAt returns the last section heading on or before a line.
func (x *indexer) tableAt(line int) place {
	for _, h := range slices.Backward(x.headers) {
		if h.line <= line {
			return h
		}
	}
	return place{}
}

func (x *indexer) lineOf(n *unstable.Node) int {
	before, _ := slices.BinarySearch(x.lineEnds, n.Raw.Offset)
	return before + 1
}

func (x *indexer) named(in place, part *unstable.Node) place {
	name := string(part.Data)
	return x.note(place{x.lineOf(part), child(in.key, name), child(in.shape, name)})
}

func (x *indexer) element(of place, i int) place {
	return x.note(place{of.line, child(of.key, strconv.Itoa(i)), of.shape})
}

// note records the line of a key that is new, unless a limit has been passed.
func (x *indexer) note(p place) place {
	x.shapes[p.shape] = true
	if len(x.origins) >= maxValues || len(x.shapes) > maxKeys || len(p.key) > maxKeyBytes {
		x.excess = p.line
	} else if _, seen := x.origins[p.key]; !seen {
		x.origins[p.key] = origin{line: p.line}
	}
	return p
}

func (x *indexer) expression(n *unstable.Node) {
	if n.Kind == unstable.KeyValue {
		x.keyValue(x.tableAt(math.MaxInt), n)
		return
	}
	var p place
	for parts := n.Key(); x.excess == 0 && parts.Next(); {
		p = x.named(p, parts.Node())
		if n.Kind == unstable.ArrayTable && parts.IsLast() {
			x.elements[p.key]++
		}
		if count := x.elements[p.key]; count > 0 {
			p = x.element(p, count-1)
		}
	}
	x.headers = append(x.headers, p)
}

func (x *indexer) keyValue(p place, n *unstable.Node) {
	for parts := n.Key(); x.excess == 0 && parts.Next(); {
		p = x.named(p, parts.Node())
	}
	x.value(p, n.Value())
}

func (x *indexer) value(p place, n *unstable.Node) {
	for i, items := 0, n.Children(); x.excess == 0 && items.Next(); i++ {
		item := items.Node()
		if n.Kind == unstable.InlineTable {
			x.keyValue(p, item)
			continue
		}
		if item.Raw.Length > 0 {
			p.line = x.lineOf(item)
		}
		x.value(x.element(p, i), item)
	}
}
