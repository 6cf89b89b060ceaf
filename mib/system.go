package mib

import (
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
)

var (
	snmpModules = oid.OID{1, 3, 6, 1, 6, 3}
	engineGroup = snmpModules.With(10, 2, 1)
	mpdStats    = snmpModules.With(11, 2, 1)
	usmStats    = snmpModules.With(15, 1, 1)
)

// fault is why a v3 message is refused.
type fault int

const (
	unknownSecurityModel fault = iota
	invalidMessage
	unknownPDUHandler
	unavailableContext
	unknownContext
	unsupportedSecLevel
	notInTimeWindow
	unknownUserName
	unknownEngineID
	wrongDigest
	decryptionError
)

// faults names each one's counter, and says what a receiver means by reporting it.
var faults = [...]struct {
	name    oid.OID
	meaning string
}{
	unknownSecurityModel: {mpdStats.With(1, 0), "it does not know USM"},
	invalidMessage:       {mpdStats.With(2, 0), "it finds the message invalid"},
	unknownPDUHandler:    {mpdStats.With(3, 0), "it does not take informs"},
	unavailableContext:   {snmpModules.With(12, 1, 4, 0), "its context is unavailable"},
	unknownContext:       {snmpModules.With(12, 1, 5, 0), "it does not know the context"},
	unsupportedSecLevel:  {usmStats.With(1, 0), "its user has another security level"},
	notInTimeWindow:      {usmStats.With(2, 0), "it finds the message untimely"},
	unknownUserName:      {usmStats.With(3, 0), "it does not know the user"},
	unknownEngineID:      {usmStats.With(4, 0), "it does not know the engine"},
	wrongDigest:          {usmStats.With(5, 0), "its user has another auth or auth_password"},
	decryptionError:      {usmStats.With(6, 0), "its user has another priv or priv_password"},
}

// counters are an agent's own readings. A view points at them, and so is never behind.
type counters struct {
	packets, badVersions, badCommunities, badUses, parseErrors uint32 // RFC 3418
	faults                                                     [len(faults)]uint32
	engineTime                                                 uint32
	replays                                                    uint64
}

func ticks(d time.Duration) value {
	return value{gosnmp.TimeTicks, uint32(d / (10 * time.Millisecond))}
}

// system adds the system and snmp groups of RFC 3418, and an engine's objects if there is one.
func (v *view) system(s Snapshot, e *Engine, c *counters) {
	const (
		endToEndAndApplication = 72
		disabled               = 2
	)
	live := func(n *uint32) value { return value{gosnmp.Counter32, n} }
	identifier := func(o oid.OID) value { return value{gosnmp.ObjectIdentifier, o.String()} }
	v.scalars(systemGroup, 1, text(s.Description), identifier(root), ticks(s.Uptime), text(s.Contact), text(s.Callsign), text(s.Location),
		integer(endToEndAndApplication), ticks(0))
	type module struct {
		name string
		id   oid.OID
	}
	modules := []module{{"RDRN-MIB", root}}
	if s.Manager != nil {
		modules = append(modules, module{"RDRN-MANAGER-MIB", root.With(3)})
	}
	table(v, systemGroup.With(9), 2, number(modules), func(n numbered[module]) (oid.OID, []value) {
		return oid.OID{n.number}, []value{identifier(n.row.id), text(n.row.name), ticks(0)}
	})
	never := live(new(uint32)) // there is always room for a tooBig, and there is no proxy
	v.scalars(snmpGroup, 1, live(&c.packets))
	v.scalars(snmpGroup, 3, live(&c.badVersions), live(&c.badCommunities), live(&c.badUses), live(&c.parseErrors))
	v.scalars(snmpGroup, 30, integer(disabled), never, never)
	if e == nil {
		return
	}
	v.scalars(engineGroup, 1, value{gosnmp.OctetString, e.id}, integer(int(e.boots)), value{gosnmp.Integer, &c.engineTime}, integer(maxReply))
	for i, f := range faults {
		arc := len(f.name) - 2
		v.scalars(f.name[:arc], f.name[arc], live(&c.faults[i]))
	}
}
