package mib

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/limit"
	"rdrn/internal/base/oid"
	"rdrn/internal/base/rdrnmib"
)

// SetOutcome describes the result of a Set, so that it can be logged.
type SetOutcome struct {
	// User is the name of the v3 user, or empty for a v2c request.
	User string
	// Err says why nothing was changed. If it is nil, the settings were Before, and are now After.
	Err           error
	Before, After Settings
}

// setting is a writable scalar.
type setting struct {
	label       string // how errors name it
	object      oid.OID
	kind        gosnmp.Asn1BER
	least, most int64
	// served reports whether a daemon has the scalar. It is nil if every daemon has it.
	served func(Snapshot) bool
	// consistent reports whether a value suits the other settings. It is nil if every value in range does.
	consistent func(Snapshot, int64) bool
	apply      func(*Settings, int64)
}

func setTolerance(s *Settings, n int64) { s.Tolerance = float64(n) / rdrnmib.Hundredths }

var settings = []setting{
	{
		label:  "the lookahead",
		object: rdrnmib.Objects.With(rdrnmib.Node, rdrnmib.NodeLookahead),
		kind:   gosnmp.Gauge32,
		least:  limit.MinLookahead.Milliseconds(),
		most:   limit.MaxLookahead.Milliseconds(),
		apply:  func(s *Settings, n int64) { s.Lookahead = time.Duration(n) * time.Millisecond },
	},
	{
		label:  "the tolerance",
		object: rdrnmib.Objects.With(rdrnmib.Node, rdrnmib.NodeTolerance),
		kind:   gosnmp.Gauge32,
		least:  1,
		most:   60 * rdrnmib.Hundredths, // degrees
		served: func(s Snapshot) bool { return s.Manager == nil },
		consistent: func(s Snapshot, n int64) bool {
			return s.Protocol == nil || float64(n)/rdrnmib.Hundredths <= s.Protocol.BeamWidthDeg/2
		},
		apply: setTolerance,
	},
	{
		label:  "the update period",
		object: rdrnmib.Objects.With(rdrnmib.Node, rdrnmib.NodeUpdatePeriod),
		kind:   gosnmp.Gauge32,
		least:  limit.MinUpdatePeriod.Milliseconds(),
		most:   limit.MaxUpdatePeriod.Milliseconds(),
		apply:  func(s *Settings, n int64) { s.UpdatePeriod = time.Duration(n) * time.Millisecond },
	},
	{
		label:  "the admin state",
		object: rdrnmib.Objects.With(rdrnmib.Node, rdrnmib.NodeAdminState),
		kind:   gosnmp.Integer,
		least:  1,
		most:   int64(len(rdrnmib.AdminStates)),
		apply:  func(s *Settings, n int64) { s.AdminDown = rdrnmib.Label(rdrnmib.AdminStates, int(n)) == "down" },
	},
	{
		label:  "the tolerance",
		object: rdrnmib.ManagerObjects.With(rdrnmib.Manager, rdrnmib.ManagerTolerance),
		kind:   gosnmp.Gauge32,
		least:  limit.MinTolerancePercent * rdrnmib.Hundredths,
		most:   limit.MaxTolerancePercent * rdrnmib.Hundredths,
		served: func(s Snapshot) bool { return s.Manager != nil },
		apply:  setTolerance,
	},
}

// set carries out a Set, all or nothing (RFC 3416 §4.2.5).
func (p *pdu) set(variables []gosnmp.SnmpPDU, user User, room int, subject Subject) *SetOutcome {
	out := &SetOutcome{User: user.Name}
	fail := func(status gosnmp.SNMPError, index int, why error) *SetOutcome {
		p.status = status
		p.index = min(index, len(variables))
		out.After = out.Before
		out.Err = why
		return out
	}
	// Whatever the outcome, the reply echoes the request's variables.
	for _, v := range variables {
		octets, _ := v.Value.([]byte)
		echo := instance{oid.Parse(v.Name), value{v.Type, v.Value}}
		if len(octets) > room || !p.add(echo, room) {
			p.tooBig()
			return fail(gosnmp.TooBig, 0, errors.New("the reply would be too big"))
		}
	}
	if !user.Write {
		return fail(gosnmp.NoAccess, 1, errors.New("only a user with write access may set"))
	}
	s := subject.Snapshot()
	out.Before = Settings{
		Lookahead:    s.Lookahead,
		Tolerance:    s.Tolerance,
		UpdatePeriod: s.UpdatePeriod,
		AdminDown:    s.AdminDown,
	}
	out.After = out.Before
	given := map[*setting]int64{}
	for i, v := range variables {
		if status, err := assign(s, v, given, &out.After); err != nil {
			return fail(status, i+1, err)
		}
	}
	if len(variables) > 0 {
		if err := subject.Tune(out.After); err != nil {
			return fail(gosnmp.CommitFailed, 1, err)
		}
	}
	return out
}

// assign checks one variable, in the order that the RFC gives, and applies it to a copy of the settings.
// given holds the values that the request's earlier variables have assigned.
func assign(s Snapshot, v gosnmp.SnmpPDU, given map[*setting]int64, to *Settings) (gosnmp.SNMPError, error) {
	name := oid.Parse(v.Name)
	i := slices.IndexFunc(settings, func(c setting) bool {
		return name.Under(c.object) && (c.served == nil || c.served(s))
	})
	if i < 0 {
		return gosnmp.NotWritable, fmt.Errorf("%s is not writable", v.Name)
	}
	c := &settings[i]
	if v.Type != c.kind {
		return gosnmp.WrongType, fmt.Errorf("%s is of type %v, not %v", c.label, c.kind, v.Type)
	}
	n := gosnmp.ToBigInt(v.Value).Int64() // A number too large for an int64 comes out negative.
	earlier, again := given[c]
	switch {
	case n < c.least || n > c.most:
		return gosnmp.WrongValue, fmt.Errorf("%s runs from %d to %d, not %v", c.label, c.least, c.most, v.Value)
	case !slices.Equal(name[len(c.object):], oid.OID{rdrnmib.ScalarIndex}):
		return gosnmp.NoCreation, fmt.Errorf("%s has only the instance 0", c.label)
	case again && n != earlier:
		return gosnmp.InconsistentValue, fmt.Errorf("%s is given two values", c.label)
	case c.consistent != nil && !c.consistent(s, n):
		return gosnmp.InconsistentValue, fmt.Errorf("%s is over half the beam's width", c.label)
	}
	given[c] = n
	c.apply(to, n)
	return gosnmp.NoError, nil
}
