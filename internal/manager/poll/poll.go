// Package poll makes the manager's verification queries, and reads the answers.
// It never trusts an answer: every walk is bounded, and a value of the wrong
// type is treated as absent.
package poll

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
	"rdrn/internal/base/rdrnmib"
	"rdrn/internal/manager/trend"
)

var (
	sysUpTime   = rdrnmib.System.With(rdrnmib.SysUpTime, rdrnmib.ScalarIndex).String()
	sysLocation = rdrnmib.System.With(rdrnmib.SysLocation, rdrnmib.ScalarIndex).String()
)

const (
	// perGet is how many values one Get asks for. It keeps a reply within the 484 bytes that every agent must allow.
	perGet = 12
	// repetitions is how many variables one GetBulk asks for.
	repetitions = 60
	// maxVarbinds ends a walk of an agent whose objects never end.
	maxVarbinds = 50000
)

// Client is the part of gosnmp that a poll uses.
type Client interface {
	Get(oids []string) (*gosnmp.SnmpPacket, error)
	GetBulk(oids []string, nonRepeaters uint8, maxRepetitions uint32) (*gosnmp.SnmpPacket, error)
}

// Value is the reading of a counter or gauge. If there is no reading, Problem says why.
type Value struct {
	trend.Reading
	Problem string
}

// Values reads counters and gauges from any agent. It returns a Value for each OID, in the same order.
func Values(c Client, oids []string) ([]Value, error) {
	var values []Value
	for some := range slices.Chunk(oids, perGet) {
		asked := append([]string{sysUpTime}, some...)
		got, err := variables(c.Get(asked))
		if err != nil {
			return nil, err
		}
		if !slices.EqualFunc(got, asked, func(v gosnmp.SnmpPDU, name string) bool { return v.Name == name }) {
			return nil, errors.New("it answers with other objects than those asked for")
		}
		for _, v := range got[1:] {
			value := readValue(v)
			value.Uptime = uptime(got[0])
			values = append(values, value)
		}
	}
	return values, nil
}

// variables returns the variables of a reply, or an error if the request failed in any way.
func variables(reply *gosnmp.SnmpPacket, err error) ([]gosnmp.SnmpPDU, error) {
	switch {
	case err != nil:
		return nil, err
	case reply.PDUType != gosnmp.GetResponse:
		return nil, errors.New("it refuses the request; check the user and passwords")
	case reply.Error != gosnmp.NoError:
		return nil, fmt.Errorf("it answers %v", reply.Error)
	case len(reply.Variables) == 0:
		return nil, errors.New("its answer is empty")
	}
	return reply.Variables, nil
}

// uptime reads sysUpTime. The result is negative if the agent did not give it.
func uptime(v gosnmp.SnmpPDU) time.Duration {
	if v.Type != gosnmp.TimeTicks {
		return -1
	}
	return time.Duration(gosnmp.ToBigInt(v.Value).Int64()) * rdrnmib.TimeTick
}

func readValue(v gosnmp.SnmpPDU) (r Value) {
	switch v.Type {
	case gosnmp.Counter32:
		r.Kind = trend.Counter32
		r.Count = gosnmp.ToBigInt(v.Value).Uint64()
	case gosnmp.Counter64:
		r.Kind = trend.Counter64
		r.Count = gosnmp.ToBigInt(v.Value).Uint64()
	case gosnmp.NoSuchObject, gosnmp.NoSuchInstance, gosnmp.EndOfMibView:
		r.Problem = "does not exist; check its index, which for a scalar is .0"
	default:
		var isNumber bool
		r.Level, isNumber = number(v)
		if isNumber {
			r.Kind = trend.Gauge
		} else {
			r.Problem = fmt.Sprintf("is a %v, not a counter or gauge", v.Type)
		}
	}
	return r
}

func number(v gosnmp.SnmpPDU) (float64, bool) {
	switch n := v.Value.(type) {
	case int, uint, uint32, uint64:
		f, _ := gosnmp.ToBigInt(n).Float64()
		return f, true
	case float32:
		return float64(n), true
	case float64:
		return n, true
	}
	return 0, false
}

// span is the range of OIDs that begins at from and ends just before to.
type span struct{ from, to oid.OID }

// walk visits the instances within some spans, which are in order. Spans that
// lie close together share a request.
func walk(c Client, spans []span, visit func(oid.OID, gosnmp.SnmpPDU)) error {
	var at oid.OID
	for seen := 0; len(spans) > 0; {
		if slices.Compare(at, spans[0].from) < 0 {
			at = spans[0].from
		}
		got, err := variables(c.GetBulk([]string{at.String()}, 0, repetitions))
		if err != nil {
			return err
		}
		seen += len(got)
		if seen > maxVarbinds {
			return fmt.Errorf("it has more than %d objects", maxVarbinds)
		}
		for _, v := range got {
			if v.Type == gosnmp.EndOfMibView {
				return nil
			}
			name := oid.Parse(v.Name)
			if slices.Compare(name, at) <= 0 {
				return fmt.Errorf("its objects are out of order at %s", v.Name)
			}
			at = name
			for len(spans) > 0 && slices.Compare(name, spans[0].to) >= 0 {
				spans = spans[1:]
			}
			if len(spans) > 0 && slices.Compare(name, spans[0].from) >= 0 {
				visit(name, v)
			}
		}
	}
	return nil
}
