package mib

import (
	"math"
	"strconv"
	"time"

	"rdrn/internal/base/oid"
	"rdrn/internal/base/rdrnmib"
)

// Manager is what a predictive manager adds to a Snapshot. RDRN-MANAGER-MIB.txt
// describes each field.
type Manager struct {
	BudgetBPS float64 `json:"budget_bps"`
	LoadBPS   float64 `json:"load_bps"`
	// Simulations counts the runs of the simulator, and SimulationTook is how long the last one took.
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
// Its Target is the target's number, counted from 1.
type Series struct {
	Name     string  `json:"name"`
	Target   int     `json:"target"`
	OID      string  `json:"oid"`
	Forecast []Point `json:"forecast"`
}

// Point is one predicted value of a Series, and its probability. For a counter, the value is a rate.
type Point struct {
	Time        time.Time `json:"time"`
	Value       float64   `json:"value"`
	Probability float64   `json:"probability"`
}

// manager adds the objects of RDRN-MANAGER-MIB, which a node does not serve.
func (v *view) manager(s Snapshot) {
	m := s.Manager
	if m == nil {
		return
	}
	series := number(m.Series)
	var points []numbered[Point] // Each has the number of its series.
	for _, n := range series {
		for _, p := range n.item.Forecast {
			points = append(points, numbered[Point]{n.number, p})
		}
	}

	objects := rdrnmib.ManagerObjects
	v.scalars(objects.With(rdrnmib.Manager), columns{
		rdrnmib.ManagerTolerance:      hundredths(s.Tolerance),
		rdrnmib.ManagerBudget:         gauge(m.BudgetBPS),
		rdrnmib.ManagerLoad:           gauge(m.LoadBPS),
		rdrnmib.ManagerSimulations:    counter(m.Simulations),
		rdrnmib.ManagerSimulationCost: milliseconds(m.SimulationTook),
	})
	table(v, objects.With(rdrnmib.TargetTable), rdrnmib.TargetName, number(m.Targets), targetRow)
	table(v, objects.With(rdrnmib.SeriesTable), rdrnmib.SeriesName, series, seriesRow)
	table(v, objects.With(rdrnmib.ForecastTable), rdrnmib.ForecastTime, points, forecastRow)
}

func targetRow(n numbered[Target]) (oid.OID, columns) {
	t := n.item
	return oid.OID{n.number}, columns{
		rdrnmib.TargetName:     text(t.Name),
		rdrnmib.TargetAddress:  text(t.Address),
		rdrnmib.TargetState:    enumeration(t.State, rdrnmib.TargetStates),
		rdrnmib.TargetPeriod:   milliseconds(t.Period),
		rdrnmib.TargetPolls:    counter(t.Polls),
		rdrnmib.TargetFailures: counter(t.Failures),
	}
}

func seriesRow(n numbered[Series]) (oid.OID, columns) {
	s := n.item
	return oid.OID{n.number}, columns{
		rdrnmib.SeriesName:   text(s.Name),
		rdrnmib.SeriesTarget: count(s.Target),
		rdrnmib.SeriesOid:    text(s.OID),
	}
}

func forecastRow(n numbered[Point]) (oid.OID, columns) {
	p := n.item
	at := p.Time.Round(time.Second)
	clamped := max(math.MinInt32, min(math.MaxInt32, p.Value))
	return oid.OID{n.number, uint32(at.Unix())}, columns{
		rdrnmib.ForecastTime:        utc(at),
		rdrnmib.ForecastValue:       integer(int(math.Round(clamped))),
		rdrnmib.ForecastText:        text(strconv.FormatFloat(p.Value, 'g', 7, 64)),
		rdrnmib.ForecastProbability: thousandths(p.Probability),
	}
}
