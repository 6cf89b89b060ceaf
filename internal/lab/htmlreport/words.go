package htmlreport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Figure gives a number to three digits, or to the unit if it has more.
func Figure(v float64) string {
	if math.Abs(v) >= 999.5 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

// unit is a unit of measurement, and its size in the base unit.
type unit struct {
	name string
	size float64
}

var (
	rates  = []unit{{"bit/s", 1}, {"kbit/s", 1e3}, {"Mbit/s", 1e6}, {"Gbit/s", 1e9}}
	delays = []unit{{"ms", 1e-3}, {"s", 1}}
	metres = []unit{{"m", 1}, {"km", 1e3}}
)

// unitFor returns the largest unit of which a value is at least one, or else the smallest.
func unitFor(v float64, units []unit) unit {
	for _, u := range slices.Backward(units) {
		if v >= 0.9995*u.size { // That rounds to one.
			return u
		}
	}
	return units[0]
}

func measure(v float64, units []unit) string {
	u := unitFor(v, units)
	return Figure(v/u.size) + " " + u.name
}

// span writes a length of time as a scenario would.
func span(d time.Duration) string {
	text := d.Round(time.Millisecond).String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	return strings.Replace(text, "h0m", "h", 1)
}

func clip(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}

// LeftOut says which of many things are shown, or nothing if all are.
func LeftOut(shown, all int, things, which string) string {
	if shown >= all {
		return ""
	}
	return fmt.Sprintf("Left out: %d of %d %s. Shown are %s.", all-shown, all, things, which)
}

func sentences(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " ")
}

// pick returns no more than most of the items, in their own order. It takes the highest by each score in turn.
func pick[T any](items []T, most int, scores ...func(T) float64) []T {
	if len(items) <= most {
		return items
	}
	// An item's rank is its best place by any score in which it is above zero.
	ranks := slices.Repeat([]int{len(items)}, len(items))
	order := make([]int, len(items))
	sortBy := func(compare func(a, b int) int) {
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, compare)
	}
	values := make([]float64, len(items))
	for _, score := range scores {
		for i, item := range items {
			values[i] = score(item)
		}
		sortBy(func(a, b int) int { return cmp.Compare(values[b], values[a]) })
		for rank, i := range order {
			if values[i] > 0 {
				ranks[i] = min(ranks[i], rank)
			}
		}
	}
	sortBy(func(a, b int) int { return cmp.Compare(ranks[a], ranks[b]) })
	var picked []T
	for _, i := range slices.Sorted(slices.Values(order[:most])) {
		picked = append(picked, items[i])
	}
	return picked
}

func only[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
