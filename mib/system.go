package mib

import (
	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
	"rdrn/internal/base/rdrnmib"
)

// These are the subtrees in which any agent describes itself.
var (
	snmpGroup     = oid.OID{1, 3, 6, 1, 2, 1, 11} // RFC 3418
	snmpModules   = oid.OID{1, 3, 6, 1, 6, 3}
	engineGroup   = snmpModules.With(10, 2, 1) // RFC 3411
	mpdStats      = snmpModules.With(11, 2, 1) // RFC 3412
	targetObjects = snmpModules.With(12, 1)    // RFC 3413
	usmStats      = snmpModules.With(15, 1, 1) // RFC 3414
)

// These are the scalars under snmpGroup.
const (
	snmpInPkts              = 1
	snmpInBadVersions       = 3
	snmpInBadCommunityNames = 4
	snmpInBadCommunityUses  = 5
	snmpInASNParseErrs      = 6
	snmpEnableAuthenTraps   = 30
	snmpSilentDrops         = 31
	snmpProxyDrops          = 32
)

// These are the scalars under engineGroup.
const (
	snmpEngineID             = 1
	snmpEngineBoots          = 2
	snmpEngineTime           = 3
	snmpEngineMaxMessageSize = 4
)

// fault is a reason for refusing a v3 message.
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

// faults gives the instance of the counter of each fault, and what it means
// when the receiver of an inform reports that fault.
var faults = [...]struct {
	name    oid.OID
	meaning string
}{
	unknownSecurityModel: {mpdStats.With(1, 0), "it does not know USM"},
	invalidMessage:       {mpdStats.With(2, 0), "it finds the message invalid"},
	unknownPDUHandler:    {mpdStats.With(3, 0), "it does not take informs"},
	unavailableContext:   {targetObjects.With(4, 0), "its context is unavailable"},
	unknownContext:       {targetObjects.With(5, 0), "it does not know the context"},
	unsupportedSecLevel:  {usmStats.With(1, 0), "its user has another security level"},
	notInTimeWindow:      {usmStats.With(2, 0), "it finds the message untimely"},
	unknownUserName:      {usmStats.With(3, 0), "it does not know the user"},
	unknownEngineID:      {usmStats.With(4, 0), "it does not know the engine"},
	wrongDigest:          {usmStats.With(5, 0), "its user has another auth or auth_password"},
	decryptionError:      {usmStats.With(6, 0), "its user has another priv or priv_password"},
}

// counters are what an agent counts about itself. A view holds pointers to them,
// so it serves their present values however old it is.
type counters struct {
	packets        uint32
	badVersions    uint32
	badCommunities uint32
	badUses        uint32
	parseErrors    uint32
	faults         [len(faults)]uint32
	engineTime     uint32
	replays        uint64
}

// liveCounter is a Counter32 that is read each time it is served.
func liveCounter(n *uint32) value { return value{gosnmp.Counter32, n} }

// system adds the system and snmp groups of RFC 3418, and the engine's objects if there is an engine.
func (v *view) system(s Snapshot, e *Engine, c *counters) {
	v.systemGroup(s)
	v.snmpGroup(c)
	if e == nil {
		return
	}
	v.scalars(engineGroup, columns{
		snmpEngineID:             {gosnmp.OctetString, e.id},
		snmpEngineBoots:          integer(int(e.boots)),
		snmpEngineTime:           {gosnmp.Integer, &c.engineTime},
		snmpEngineMaxMessageSize: integer(maxReply),
	})
	for i, f := range faults {
		object := f.name[:len(f.name)-1]
		v.scalar(object, liveCounter(&c.faults[i]))
	}
}

func (v *view) systemGroup(s Snapshot) {
	const endToEndAndApplication = 72 // These are the bits of layers 4 and 7.
	v.scalars(rdrnmib.System, columns{
		rdrnmib.SysDescr:        text(s.Description),
		rdrnmib.SysObjectID:     identifier(rdrnmib.MIB),
		rdrnmib.SysUpTime:       ticks(s.Uptime),
		rdrnmib.SysContact:      text(s.Contact),
		rdrnmib.SysName:         text(s.Callsign),
		rdrnmib.SysLocation:     text(s.Location),
		rdrnmib.SysServices:     integer(endToEndAndApplication),
		rdrnmib.SysORLastChange: ticks(0),
	})
	modules := []module{{"RDRN-MIB", rdrnmib.MIB}}
	if s.Manager != nil {
		modules = append(modules, module{"RDRN-MANAGER-MIB", rdrnmib.ManagerMIB})
	}
	table(v, rdrnmib.System.With(rdrnmib.SysORTable), rdrnmib.SysORID, number(modules), moduleRow)
}

// module is a MIB module that the agent lists in sysORTable.
type module struct {
	name string
	id   oid.OID
}

func moduleRow(n numbered[module]) (oid.OID, columns) {
	return oid.OID{n.number}, columns{
		rdrnmib.SysORID:     identifier(n.item.id),
		rdrnmib.SysORDescr:  text(n.item.name),
		rdrnmib.SysORUpTime: ticks(0),
	}
}

func (v *view) snmpGroup(c *counters) {
	const disabled = 2
	v.scalar(snmpGroup.With(snmpInPkts), liveCounter(&c.packets))
	v.scalar(snmpGroup.With(snmpInBadVersions), liveCounter(&c.badVersions))
	v.scalar(snmpGroup.With(snmpInBadCommunityNames), liveCounter(&c.badCommunities))
	v.scalar(snmpGroup.With(snmpInBadCommunityUses), liveCounter(&c.badUses))
	v.scalar(snmpGroup.With(snmpInASNParseErrs), liveCounter(&c.parseErrors))
	v.scalar(snmpGroup.With(snmpEnableAuthenTraps), integer(disabled))
	// Neither kind of drop can happen: there is always room to answer tooBig, and there is no proxy.
	zero := liveCounter(new(uint32))
	v.scalar(snmpGroup.With(snmpSilentDrops), zero)
	v.scalar(snmpGroup.With(snmpProxyDrops), zero)
}
