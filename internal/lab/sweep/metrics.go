package sweep

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"rdrn/internal/base/textfile"
	"rdrn/internal/lab/summary"
)

const (
	// maxElements is how many of a list's elements have metrics of their own.
	maxElements = 32
	maxMetrics  = 2000
	// meanElement stands in place of an index, for the mean over a whole list.
	meanElement = "mean"
)

// unmeasured are the parts of a summary whose numbers are labels or settings.
var unmeasured = []string{"duration_s", "handoff_log", "network.links", "flows.*.priority", "external"}

// cumulative are the lists of shares that stop when they get to 1.
var cumulative = []string{"network.link_usage"}

// measures are the numbers in a run's summary, by their paths.
type measures struct {
	Metrics map[string]float64 `json:"metrics,omitempty"`
	// Unlisted gives, for a table or list, the value of the entries that it leaves out.
	// A reason for which nothing was dropped must count as 0, and not as unknown.
	Unlisted map[string]float64 `json:"unlisted,omitempty"`
}

func measure(s *summary.Summary) (measures, error) {
	m := measures{map[string]float64{}, map[string]float64{}}
	m.add("", reflect.ValueOf(s))
	// This is the one truth value that is a metric, since network.split_s means nothing without it.
	if s.Network.EverWhole {
		m.Metrics[everWhole] = 1
	} else if s.Network.Parts > 1 {
		m.Metrics[everWhole] = 0
	}
	if len(m.Metrics) > maxMetrics {
		return measures{}, fmt.Errorf("its summary has more than %d numbers", maxMetrics)
	}
	return m, nil
}

func (m measures) value(metric string) (float64, bool) {
	v, found := m.Metrics[metric]
	if !found {
		parent := metric[:max(strings.LastIndexByte(metric, '.'), 0)]
		v, found = m.Unlisted[parent]
	}
	return v, found
}

// add adds the numbers under a path. It walks the summary's Go value, since the JSON omits some zeros.
func (m measures) add(path string, v reflect.Value) {
	v = reflect.Indirect(v)
	switch {
	case !v.IsValid() || selects(unmeasured, path):
	case v.CanInt():
		m.Metrics[path] = float64(v.Int())
	case v.CanUint():
		m.Metrics[path] = float64(v.Uint())
	case v.CanFloat():
		if f := v.Float(); !math.IsNaN(f) && !math.IsInf(f, 0) {
			m.Metrics[path] = f
		}
	case v.Kind() == reflect.Struct:
		for field, inner := range v.Fields() {
			if name, shown := jsonName(field); shown {
				m.add(join(path, name), inner)
			}
		}
	case v.Kind() == reflect.Map:
		if zero := reflect.Zero(v.Type().Elem()); zero.CanInt() || zero.CanUint() {
			m.Unlisted[path] = 0
		}
		for key, inner := range v.Seq2() {
			m.add(join(path, fmt.Sprint(key)), inner)
		}
	case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
		m.addList(path, v)
	}
}

func (m measures) addList(path string, list reflect.Value) {
	for i := range min(list.Len(), maxElements) {
		m.add(join(path, strconv.Itoa(i)), list.Index(i))
	}
	if list.Len() > 0 && slices.Contains(cumulative, path) {
		m.Unlisted[path] = 1
	}
	if list.Type().Elem().Kind() != reflect.Struct {
		return
	}
	counts := map[string]float64{}
	one := measures{map[string]float64{}, map[string]float64{}}
	for i := range list.Len() {
		clear(one.Metrics)
		one.add(join(path, meanElement), list.Index(i))
		for name, v := range one.Metrics {
			m.Metrics[name] += v
			counts[name]++
		}
	}
	for name, n := range counts {
		m.Metrics[name] /= n
	}
}

// jsonName returns a field's name in JSON. That is empty for a struct whose fields stand among its parent's.
func jsonName(f reflect.StructField) (name string, shown bool) {
	name, _, _ = strings.Cut(f.Tag.Get("json"), ",")
	if name == "" && !f.Anonymous {
		name = f.Name
	}
	return name, name != "-" && (f.IsExported() || f.Anonymous)
}

func join(path, name string) string {
	if path == "" || name == "" {
		return path + name
	}
	return path + "." + name
}

// selects reports whether one of the patterns names a metric, or a table that it is in. A * stands for any one name.
func selects(patterns []string, metric string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		rest := metric
		for want := range strings.SplitSeq(pattern, ".") {
			var name string
			name, rest, _ = strings.Cut(rest, ".")
			if name == "" || (want != "*" && want != name) {
				return false
			}
		}
		return true
	})
}

// CheckMetrics refuses a pattern that no summary could match, so that no sweep is run in vain.
func CheckMetrics(patterns []string) error {
	for _, pattern := range patterns {
		if !holds(reflect.TypeFor[summary.Summary](), "", strings.Split(pattern, ".")) {
			return refuse("--metric "+textfile.Quote(pattern), "name one of the table's metrics, like link_down_s, beam or 'flows.*.delivered'", "is not a metric")
		}
	}
	return nil
}

// holds reports whether a type at a path can have a metric under these names.
func holds(t reflect.Type, path string, names []string) bool {
	if selects(unmeasured, path) {
		return false
	}
	want := "*"
	rest := names
	if len(names) > 0 {
		want = names[0]
		rest = names[1:]
	}
	switch t.Kind() {
	case reflect.Pointer:
		return holds(t.Elem(), path, names)
	case reflect.Map:
		return want != "" && holds(t.Elem(), join(path, want), rest)
	case reflect.Slice, reflect.Array:
		i, err := strconv.ParseUint(want, 10, 8)
		isElement := want == "*" || want == meanElement || (err == nil && i < maxElements)
		return isElement && holds(t.Elem(), join(path, want), rest)
	case reflect.Struct:
		return slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool {
			name, shown := jsonName(f)
			return shown && name != "" && (want == "*" || want == name) && holds(f.Type, join(path, name), rest)
		})
	default:
		zero := reflect.Zero(t)
		return len(names) == 0 && (zero.CanInt() || zero.CanUint() || zero.CanFloat() || path == everWhole)
	}
}

// compareMetrics orders metrics alphabetically, but with flows.2 before flows.10.
func compareMetrics(a, b string) int {
	return slices.CompareFunc(strings.Split(a, "."), strings.Split(b, "."), func(x, y string) int {
		rank := func(name string) int {
			if i, err := strconv.Atoi(name); err == nil {
				return i
			}
			return math.MaxInt
		}
		return cmp.Or(cmp.Compare(rank(x), rank(y)), strings.Compare(x, y))
	})
}
