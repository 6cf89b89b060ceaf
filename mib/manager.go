package mib

import (
	"math"
	"strconv"
	"time"

	"rdrn/internal/base/oid"
)

var (
	managerObjects = root.With(3, 1)
	targetStates   = []string{"unknown", "calibrating", "predicting", "unreachable"}
)

// Manager is what a predictive manager adds to a Snapshot. RDRN-MANAGER-MIB.txt
// describes each field.
type Manager struct {
	BudgetBPS float64 `json:"budget_bps"`
	LoadBPS   float64 `json:"load_bps"`
	// Simulations counts the runs of the simulator, and SimulationTook is the last one's cost.
	Simulations    uint64        `json:"simulations"`
	SimulationTook time.Duration `json:"simulation_took_ns"`
	// Targets and Series are numbered from 1, in the order given.
	Targets []Target `json:"targets"`
	Series  []Series `json:"series"`
}

// Target is an agent that the manager polls. Its State is "unknown",
// "calibrating", "predicting" or "unreachable".
type Target struct {
	Name     string        `json:"name"`
	Address  string        `json:"address"`
	State    string        `json:"state"`
	Period   time.Duration `json:"period_ns"`
	Polls    uint64        `json:"polls"`
	Failures uint64        `json:"failures"`
}

// Series is a counter or gauge of a target, and its forecast in time order.
type Series struct {
	Name     string  `json:"name"`
	Target   int     `json:"target"`
	OID      string  `json:"oid"`
	Forecast []Point `json:"forecast"`
}

// Point is a (time, value, probability) row. A counter's value is its rate.
type Point struct {
	Time        time.Time `json:"time"`
	Value       float64   `json:"value"`
	Probability float64   `json:"probability"`
}

type numbered[T any] struct {
	number uint32
	row    T
}

func number[T any](rows []T) []numbered[T] {
	out := make([]numbered[T], len(rows))
	for i, r := range rows {
		out[i] = numbered[T]{uint32(i + 1), r}
	}
	return out
}

// manager adds RDRN-MANAGER-MIB, which a node does not serve.
func (v *view) manager(s Snapshot) {
	m := s.Manager
	if m == nil {
		return
	}
	v.scalars(managerObjects.With(1), 1,
		hundredths(s.Tolerance), gauge(m.BudgetBPS), gauge(m.LoadBPS), counter(m.Simulations), milliseconds(m.SimulationTook))
	table(v, managerObjects.With(2), 2, number(m.Targets), func(n numbered[Target]) (oid.OID, []value) {
		t := n.row
		return oid.OID{n.number}, []value{
			text(t.Name), text(t.Address), enumeration(t.State, targetStates...), milliseconds(t.Period), counter(t.Polls), counter(t.Failures),
		}
	})
	var points []numbered[Point]
	table(v, managerObjects.With(3), 2, number(m.Series), func(n numbered[Series]) (oid.OID, []value) {
		for _, p := range n.row.Forecast {
			points = append(points, numbered[Point]{n.number, p})
		}
		return oid.OID{n.number}, []value{text(n.row.Name), count(n.row.Target), text(n.row.OID)}
	})
	table(v, managerObjects.With(4), 2, points, func(n numbered[Point]) (oid.OID, []value) {
		at := n.row.Time.Round(time.Second)
		whole := integer(int(math.Round(max(math.MinInt32, min(math.MaxInt32, n.row.Value)))))
		return oid.OID{n.number, uint32(at.Unix())},
			[]value{utc(at), whole, text(strconv.FormatFloat(n.row.Value, 'g', 7, 64)), gauge(1000 * n.row.Probability)}
	})
}
