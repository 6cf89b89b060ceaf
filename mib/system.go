package mib

import (
	"time"

	"github.com/gosnmp/gosnmp"
)

// system adds the system and snmp groups of RFC 3418.
func (v *view) system(s Snapshot, c counters) {
	const endToEndAndApplication, disabled = 72, 2
	ticks := func(d time.Duration) value { return value{gosnmp.TimeTicks, uint32(d / (10 * time.Millisecond))} }
	count := func(n uint32) value { return value{gosnmp.Counter32, n} }
	module := value{gosnmp.ObjectIdentifier, root.String()}
	v.scalars(systemGroup, 1, text(s.Description), module, ticks(s.Uptime), text(s.Contact), text(s.Callsign), text(s.Location),
		integer(endToEndAndApplication), ticks(0))
	table(v, systemGroup.with(9), 2, []string{"RDRN-MIB"}, func(name string) (oid, []value) {
		return oid{1}, []value{module, text(name), ticks(0)}
	})
	v.scalars(snmpGroup, 1, count(c.packets))
	v.scalars(snmpGroup, 3, count(c.badVersions), count(c.badCommunities), count(c.badUses), count(c.parseErrors))
	v.scalars(snmpGroup, 30, integer(disabled), count(c.silentDrops), count(0))
}
