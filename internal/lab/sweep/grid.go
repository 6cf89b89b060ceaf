package sweep

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"time"

	"rdrn/internal/base/textfile"
)

// These are the limits on a sweep's size.
const (
	maxAxes   = 32
	maxPoints = 100_000
	maxRuns   = 1_000_000
	maxShards = 10_000
)

// refuse returns an error that is the fault of what the user gave.
func refuse(place, remedy, format string, args ...any) error {
	return &textfile.Error{File: place, Problem: fmt.Sprintf(format, args...), Remedy: remedy}
}

// grid is every combination of its axes' values.
type grid []Axis

func (g grid) points() int {
	n := 1
	for _, a := range g {
		n *= len(a.Values)
	}
	return n
}

func (g grid) values(point int) []string {
	values := make([]string, len(g))
	for i, a := range slices.Backward(g) {
		values[i] = a.Values[point%len(a.Values)]
		point /= len(a.Values)
	}
	return values
}

// overrides returns a point as KEY=VALUE.
func (g grid) overrides(point int) []string {
	all := g.values(point)
	for i, a := range g {
		all[i] = a.Key + "=" + all[i]
	}
	return all
}

// series is a value or a range of them, counted but not yet written out.
type series struct {
	count int64
	value func(i int64) string
}

// parseGrid reads the arguments of --vary. It counts the points before it makes any.
func parseGrid(vary []string) (grid, error) {
	if len(vary) > maxAxes {
		return nil, refuse("--vary", fmt.Sprintf("vary at most %d", maxAxes), "%d keys are too many", len(vary))
	}
	g := make(grid, len(vary))
	lists := make([][]series, len(vary))
	points := int64(1)
	for i, text := range vary {
		key, list, found := strings.Cut(text, "=")
		key = strings.TrimSpace(key)
		if !found || key == "" {
			return nil, refuse("--vary "+textfile.Quote(text), "write it like --vary orderwire.loss=0,0.1,0.2", "is not KEY=VALUES")
		}
		items, err := splitValues(key, list)
		if err != nil {
			return nil, err
		}
		count := int64(0)
		for _, item := range items {
			s, err := parseSeries(key, item)
			if err != nil {
				return nil, err
			}
			lists[i] = append(lists[i], s)
			count += s.count
		}
		g[i].Key = key
		points *= count
		if points > maxPoints {
			return nil, refuse("--vary "+key, "use fewer values, or split the sweep", "takes the grid past the limit of %d points", maxPoints)
		}
	}
	for i, list := range lists {
		seen := map[string]bool{}
		for _, s := range list {
			for n := range s.count {
				v := s.value(n)
				if seen[v] {
					return nil, refuse("--vary "+g[i].Key, "give each value once", "has %s twice", textfile.Quote(v))
				}
				seen[v] = true
				g[i].Values = append(g[i].Values, v)
			}
		}
	}
	return g, nil
}

// splitValues cuts a list at the commas that are outside TOML's quotes, brackets and braces.
func splitValues(key, list string) ([]string, error) {
	var items []string
	var quote byte
	depth := 0
	begin := 0
	for i := 0; i < len(list); i++ {
		c := list[i]
		switch {
		case quote == '"' && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '"' || c == '\'':
			quote = c
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case c == ',' && depth == 0:
			items = append(items, strings.TrimSpace(list[begin:i]))
			begin = i + 1
		}
	}
	items = append(items, strings.TrimSpace(list[begin:]))
	switch {
	case quote != 0 || depth != 0:
		return nil, refuse("--vary "+key, "close it", "has a quote, bracket or brace without its partner")
	case slices.Contains(items, ""):
		return nil, refuse("--vary "+key, `remove the spare comma, or write "" for empty text`, "has an empty value")
	}
	return items, nil
}

// decimal matches a number that is short enough for exact arithmetic to be cheap.
var decimal = regexp.MustCompile(`^[-+]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][-+]?\d{1,2})?$`)

// parseSeries reads FROM:TO:STEP, or else one value. Its arithmetic is exact, so 0:0.3:0.1 ends at 0.3.
func parseSeries(key, item string) (series, error) {
	parts := strings.SplitN(item, ":", 4)
	_, err := time.ParseDuration(parts[0])
	beginsLikeRange := len(parts) > 1 && (err == nil || decimal.MatchString(parts[0]))
	if !beginsLikeRange {
		return series{1, func(int64) string { return item }}, nil
	}
	ends, unit := rangeOf(parts)
	if ends == nil {
		return series{}, refuse("--vary "+key, "write three numbers or three durations, like 0:1:0.25 or 10s:1m:10s; put text in quotes", "%s is not FROM:TO:STEP", textfile.Quote(item))
	}
	from := ends[0]
	step := ends[2]
	steps := new(big.Rat).Sub(ends[1], from)
	if step.Sign() == 0 || steps.Quo(steps, step).Sign() < 0 {
		return series{}, refuse("--vary "+key, "change the step", "%s never gets from %s to %s", item, parts[0], parts[1])
	}
	count := int64(maxPoints + 1)
	if whole := new(big.Int).Quo(steps.Num(), steps.Denom()); whole.Cmp(big.NewInt(count)) < 0 {
		count = whole.Int64() + 1
	}
	return series{count, func(i int64) string {
		v := big.NewRat(i, 1)
		v.Mul(v, step)
		v.Add(v, from)
		digits, _ := v.FloatPrec()
		return v.FloatString(digits) + unit
	}}, nil
}

// rangeOf reads three numbers, or three durations as seconds. It returns nil for anything else.
func rangeOf(parts []string) (ends []*big.Rat, unit string) {
	var numbers, durations []*big.Rat
	for _, part := range parts {
		if decimal.MatchString(part) {
			n, _ := new(big.Rat).SetString(part)
			numbers = append(numbers, n)
		}
		if d, err := time.ParseDuration(part); err == nil {
			durations = append(durations, big.NewRat(int64(d), int64(time.Second)))
		}
	}
	switch {
	case len(parts) == 3 && len(numbers) == 3:
		return numbers, ""
	case len(parts) == 3 && len(durations) == 3:
		return durations, "s"
	}
	return nil, ""
}
