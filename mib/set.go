package mib

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
)

// SetOutcome is what came of a Set, for a log.
type SetOutcome struct {
	// User is empty for a community.
	User string
	// Err says why nothing was changed. If it is nil, Before became After.
	Err           error
	Before, After Settings
}

// setting is a writable scalar.
type setting struct {
	label       string
	object      oid.OID
	kind        gosnmp.Asn1BER
	least, most int64
	// served is nil if every daemon has it.
	served func(Snapshot) bool
	// consistent is nil if every value in range will do.
	consistent func(Snapshot, int64) bool
	apply      func(*Settings, int64)
}

func setTolerance(s *Settings, n int64) { s.Tolerance = float64(n) / 100 }

var settings = []setting{
	{
		label: "the lookahead", object: objects.With(1, 8), kind: gosnmp.Gauge32, least: 1000, most: 600_000,
		apply: func(s *Settings, n int64) { s.Lookahead = time.Duration(n) * time.Millisecond },
	},
	{
		label: "the tolerance", object: objects.With(1, 9), kind: gosnmp.Gauge32, least: 1, most: 6000, apply: setTolerance,
		served: func(s Snapshot) bool { return s.Manager == nil },
		consistent: func(s Snapshot, n int64) bool {
			return s.Protocol == nil || float64(n)/100 <= s.Protocol.BeamWidthDeg/2
		},
	},
	{
		label: "the update period", object: objects.With(1, 10), kind: gosnmp.Gauge32, least: 100, most: 3_600_000,
		apply: func(s *Settings, n int64) { s.UpdatePeriod = time.Duration(n) * time.Millisecond },
	},
	{
		label: "the admin state", object: objects.With(1, 11), kind: gosnmp.Integer, least: 1, most: 2,
		apply: func(s *Settings, n int64) { s.AdminDown = n == 2 },
	},
	{
		label: "the tolerance", object: managerObjects.With(1, 1), kind: gosnmp.Gauge32, least: 1, most: 10_000, apply: setTolerance,
		served: func(s Snapshot) bool { return s.Manager != nil },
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
	for _, v := range variables {
		if b, _ := v.Value.([]byte); len(b) > room || !p.add(instance{oid.Parse(v.Name), value{v.Type, v.Value}}, room) {
			p.tooBig()
			return fail(gosnmp.TooBig, 0, errors.New("the reply would be too big"))
		}
	}
	if !user.Write {
		return fail(gosnmp.NoAccess, 1, errors.New("only a user with write access may set"))
	}
	s := subject.Snapshot()
	out.Before = Settings{Lookahead: s.Lookahead, Tolerance: s.Tolerance, UpdatePeriod: s.UpdatePeriod, AdminDown: s.AdminDown}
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
func assign(s Snapshot, v gosnmp.SnmpPDU, given map[*setting]int64, to *Settings) (gosnmp.SNMPError, error) {
	name := oid.Parse(v.Name)
	i := slices.IndexFunc(settings, func(c setting) bool { return name.Under(c.object) && (c.served == nil || c.served(s)) })
	if i < 0 {
		return gosnmp.NotWritable, fmt.Errorf("%s is not writable", v.Name)
	}
	c := &settings[i]
	if v.Type != c.kind {
		return gosnmp.WrongType, fmt.Errorf("%s is of type %v, not %v", c.label, c.kind, v.Type)
	}
	n := gosnmp.ToBigInt(v.Value).Int64() // one too large for that comes out negative
	earlier, again := given[c]
	switch {
	case n < c.least || n > c.most:
		return gosnmp.WrongValue, fmt.Errorf("%s runs from %d to %d, not %v", c.label, c.least, c.most, v.Value)
	case !slices.Equal(name[len(c.object):], oid.OID{0}):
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
