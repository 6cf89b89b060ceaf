package analysis

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A search stops at maxMarkings markings, or at maxStates pairs of a marking and a count.
const (
	maxMarkings = 10_000
	maxStates   = 200_000
)

// ErrTooLarge means that a net has too many markings to search, or infinitely many.
var ErrTooLarge = errors.New("analysis: the net has too many states to search; give its places a capacity")

// Net is a Petri net (§4.2). Its places are those that are named in it. A place
// named twice in a list stands for two tokens.
type Net struct {
	Transitions []Transition
	Marking     []string // where the tokens start
	// Capacity is the most tokens that a firing may leave in a place: 1 in a
	// condition/event net, and 0 for no limit.
	Capacity int
}

// Transition takes a token from each place of In, and puts one in each of Out.
type Transition struct {
	Name    string
	In, Out []string
}

// Distance returns the synchronic distance σ between two sets of transitions:
// the range of the tokens in an imaginary place that the first set fills and
// the second empties. It is +Inf if one set can outrun the other for ever.
func (n Net) Distance(first, second []string) (float64, error) {
	g, err := n.explore()
	if err != nil {
		return 0, err
	}
	weights := make([]int, len(n.Transitions))
	for side, names := range [][]string{first, second} {
		for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
			i := n.index(name)
			if i < 0 {
				return 0, fmt.Errorf("analysis: the net has no transition %q", name)
			}
			weights[i] += 1 - 2*side // +1 for the first set, and −1 for the second
		}
	}
	return g.spread(weights)
}

// GlobalDistance returns GSV, the greatest distance between two transitions.
func (n Net) GlobalDistance() (float64, error) {
	g, err := n.explore()
	if err != nil {
		return 0, err
	}
	most := 0.0
	for i := range n.Transitions {
		for j := range i {
			weights := make([]int, len(n.Transitions))
			weights[i] = 1
			weights[j] = -1
			d, err := g.spread(weights)
			if err != nil || math.IsInf(d, 1) {
				return d, err
			}
			most = max(most, d)
		}
	}
	return most, nil
}

// OutOfOrder returns P_oo = 1 − σn (Eq. 4.3) for two sets of transitions at a
// distance, in a net with a global distance.
func OutOfOrder(distance, global float64) float64 {
	switch {
	case distance == 0:
		return 0
	case distance >= global:
		return 1
	}
	return distance / global
}

func (n Net) index(name string) int {
	return slices.IndexFunc(n.Transitions, func(t Transition) bool { return t.Name == name })
}

// graph lists the firings from each reachable marking. The first is the initial one.
type graph [][]firing

type firing struct{ transition, to int }

func (n Net) explore() (graph, error) {
	if n.Capacity < 0 {
		return nil, errors.New("analysis: the net's capacity is negative")
	}
	places := map[string]int{}
	for i, t := range n.Transitions {
		if n.index(t.Name) != i {
			return nil, fmt.Errorf("analysis: the net has two transitions named %q", t.Name)
		}
		for _, p := range slices.Concat(t.In, t.Out) {
			if _, ok := places[p]; !ok {
				places[p] = len(places)
			}
		}
	}
	start := make([]int, len(places))
	for _, p := range n.Marking {
		i, ok := places[p]
		if !ok {
			return nil, fmt.Errorf("analysis: no transition touches the marked place %q", p)
		}
		start[i]++
		if n.Capacity > 0 && start[i] > n.Capacity {
			return nil, fmt.Errorf("analysis: place %q starts over its capacity", p)
		}
	}
	markings := [][]int{start}
	known := map[string]int{fmt.Sprint(start): 0}
	var g graph
	for len(g) < len(markings) {
		if len(markings) > maxMarkings {
			return nil, ErrTooLarge
		}
		var firings []firing
		for i, t := range n.Transitions {
			next := n.fire(t, markings[len(g)], places)
			if next == nil {
				continue
			}
			key := fmt.Sprint(next)
			if _, ok := known[key]; !ok {
				known[key] = len(markings)
				markings = append(markings, next)
			}
			firings = append(firings, firing{i, known[key]})
		}
		g = append(g, firings)
	}
	return g, nil
}

// fire returns the marking after a transition, or nil if it is not enabled.
func (n Net) fire(t Transition, marking []int, places map[string]int) []int {
	next := slices.Clone(marking)
	for _, p := range t.In {
		next[places[p]]--
		if next[places[p]] < 0 {
			return nil
		}
	}
	for _, p := range t.Out {
		next[places[p]]++
		if n.Capacity > 0 && next[places[p]] > n.Capacity {
			return nil
		}
	}
	return next
}

// spread returns the range of a count to which each firing adds its transition's weight.
func (g graph) spread(weights []int) (float64, error) {
	type state struct{ marking, count int }
	states := []state{{}}
	parents := []int{-1}
	seen := map[state]bool{{}: true}
	reached := make([]bool, len(g))
	reached[0] = true
	low := 0
	high := 0
	for i := 0; i < len(states); i++ {
		if len(states) > maxStates {
			return 0, ErrTooLarge
		}
		for _, f := range g[states[i].marking] {
			next := state{f.to, states[i].count + weights[f.transition]}
			if seen[next] {
				continue
			}
			// A run that comes back to a marking with another count can do so for ever.
			for a := i; reached[f.to] && a >= 0; a = parents[a] {
				if states[a].marking == f.to {
					return math.Inf(1), nil
				}
			}
			seen[next] = true
			reached[f.to] = true
			states = append(states, next)
			parents = append(parents, i)
			low = min(low, next.count)
			high = max(high, next.count)
		}
	}
	return float64(high - low), nil
}
