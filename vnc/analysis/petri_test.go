package analysis

import (
	"errors"
	"math"
	"strings"
	"testing"
)

// net reads transitions written as "name: in in > out out".
func net(capacity int, marking string, transitions ...string) Net {
	n := Net{Capacity: capacity, Marking: strings.Fields(marking)}
	for _, t := range transitions {
		name, arcs, _ := strings.Cut(t, ":")
		in, out, _ := strings.Cut(arcs, ">")
		n.Transitions = append(n.Transitions, Transition{name, strings.Fields(in), strings.Fields(out)})
	}
	return n
}

func TestDistance(t *testing.T) {
	// This is Figure 4.4 as §4.2 describes it: {a, b} beside {c, d}, and then put in
	// order by two more conditions and a transition.
	upper := net(1, "p q", "a: p > r", "b: p > r", "c: q > s", "d: q > s", "e: r s > p q")
	lower := net(1, "p q", "a: p > r u", "b: p > r u", "g: u > v", "c: q v > s", "d: q v > s", "e: r s > p q")
	for _, c := range []struct {
		name          string
		net           Net
		first, second string
		want          float64
	}{
		{"Figure 4.4, upper", upper, "a b", "c d", 2},
		{"Figure 4.4, lower", lower, "a b", "c d", 1},
		{"symmetric", lower, "c d", "a b a", 1},
		{"from itself", upper, "a", "a", 0},
		{"a free choice", upper, "a", "b", math.Inf(1)},
		{"a buffer of five", net(5, "", "put: > b", "get: b >"), "put", "get", 5},
		{"two for one", net(2, "", "put: > b b", "get: b >"), "put", "get", math.Inf(1)},
		{"three in a ring", net(0, "p p p", "a: p > q", "b: q > p"), "a", "b", 3},
		{"two ways to one marking", net(1, "p", "a: p > q", "b: p > q", "c: q > r"), "a", "c", 2},
	} {
		got, err := c.net.Distance(strings.Fields(c.first), strings.Fields(c.second))
		if got != c.want || err != nil {
			t.Errorf("%s: got %v, %v; want %v", c.name, got, err, c.want)
		}
	}
}

func TestGlobalDistance(t *testing.T) {
	// The capacities of buffers in series add up.
	got, err := net(2, "", "a: > p", "b: p > q", "c: q >").GlobalDistance()
	if got != 4 || err != nil {
		t.Errorf("got %v, %v; want 4", got, err)
	}
	inf := math.Inf(1)
	for _, c := range [][3]float64{{1, 4, 0.25}, {0, 0, 0}, {2, inf, 0}, {inf, inf, 1}, {5, 4, 1}} {
		near(t, "P_oo", OutOfOrder(c[0], c[1]), c[2], 0)
	}
}

func TestBadNets(t *testing.T) {
	for want, n := range map[string]Net{
		`no transition "b"`: net(1, "p", "a: p > q"),
		"two transitions":   net(1, "p", "a: p > q", "a: q > p"),
		`marked place "x"`:  net(1, "x", "a: p > q"),
		"over its capacity": net(1, "p p", "a: p > q"),
		"negative":          net(-1, "p", "a: p > q"),
	} {
		if _, err := n.Distance([]string{"a"}, []string{"b"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := net(0, "", "a: > p", "b: p >").GlobalDistance(); !errors.Is(err, ErrTooLarge) {
		t.Errorf("an unbounded net: %v", err)
	}
}

// The thesis gives 4 for Matrix 4.5, and no capacity. Its first place has two
// inputs, and fills without end unless held to two tokens.
func TestMatrix45(t *testing.T) {
	got, err := net(2, "2 5", "a: 2 > 1 3", "b: 1 5 > 4", "c: 3 6 > 2", "d: 4 > 6 8", "e: 7 > 1 5", "f: 8 > 7").GlobalDistance()
	if got != 4 || err != nil {
		t.Errorf("got %v, %v; want 4", got, err)
	}
}
