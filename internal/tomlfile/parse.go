package tomlfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"rdrn/internal/textfile"
)

// These bound the time and memory that a file within the size limit can take.
const (
	maxKeys     = 200_000
	maxKeyBytes = 256
)

// parse returns a file's values, and notes the line of each.
func (d *Doc) parse(text []byte) (map[string]any, error) {
	x := indexer{origins: d.origins, elements: map[string]int{}}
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
			Problem: fmt.Sprintf("passes the limit of %d values, or of %d characters in a dotted key", maxKeys, maxKeyBytes),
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
		d.explain(fault, lines[fault.Line-1], x.tableAt(fault.Line), at.Error())
	}
	return nil, fault
}

// indexer finds the line on which each key first appears.
type indexer struct {
	origins  map[string]origin
	lineEnds []uint32
	elements map[string]int // so far, in each [[list]]
	headers  []header
	excess   int // the line that passed a limit
}

type header struct {
	line int
	key  string
}

func (x *indexer) tableAt(line int) string {
	for _, h := range slices.Backward(x.headers) {
		if h.line <= line {
			return h.key
		}
	}
	return ""
}

func (x *indexer) lineOf(n *unstable.Node) int {
	before, _ := slices.BinarySearch(x.lineEnds, n.Raw.Offset)
	return before + 1
}

func (x *indexer) note(key string, line int) {
	if len(x.origins) >= maxKeys || len(key) > maxKeyBytes {
		x.excess = line
	} else if _, seen := x.origins[key]; !seen {
		x.origins[key] = origin{line: line}
	}
}

func (x *indexer) expression(n *unstable.Node) {
	if n.Kind == unstable.KeyValue {
		table := ""
		if len(x.headers) > 0 {
			table = x.headers[len(x.headers)-1].key
		}
		x.keyValue(table, n)
		return
	}
	var h header
	for parts := n.Key(); x.excess == 0 && parts.Next(); {
		h = header{line: x.lineOf(parts.Node()), key: child(h.key, string(parts.Node().Data))}
		x.note(h.key, h.line)
		if n.Kind == unstable.ArrayTable && parts.IsLast() {
			x.elements[h.key]++
		}
		if count := x.elements[h.key]; count > 0 {
			h.key = child(h.key, strconv.Itoa(count-1))
			x.note(h.key, h.line)
		}
	}
	x.headers = append(x.headers, h)
}

func (x *indexer) keyValue(key string, n *unstable.Node) {
	line := 0
	for parts := n.Key(); x.excess == 0 && parts.Next(); {
		key, line = child(key, string(parts.Node().Data)), x.lineOf(parts.Node())
		x.note(key, line)
	}
	x.value(key, line, n.Value())
}

func (x *indexer) value(key string, line int, n *unstable.Node) {
	for i, items := 0, n.Children(); x.excess == 0 && items.Next(); i++ {
		item := items.Node()
		if n.Kind == unstable.InlineTable {
			x.keyValue(key, item)
			continue
		}
		if item.Raw.Length > 0 {
			line = x.lineOf(item)
		}
		element := child(key, strconv.Itoa(i))
		x.note(element, line)
		x.value(element, line, item)
	}
}
