package mib

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/gosnmp/gosnmp"
)

var (
	systemGroup = oid{1, 3, 6, 1, 2, 1, 1}
	snmpGroup   = oid{1, 3, 6, 1, 2, 1, 11}
	root        = oid{1, 3, 6, 1, 3, 75, 10}
	objects     = root.with(1)
)

// These lists give the numbers of RDRN-MIB.txt's enumerations, so they only grow at the end.
var (
	roles        = []string{"switch", "remote"}
	states       = []string{"waiting", "electing", "joining", "member", "master", "searching", "associated"}
	deviceKinds  = []string{"gps", "tnc", "antenna"}
	deviceStates = []string{"up", "starting", "holdover", "down"}
	quantities   = []string{"latitude", "longitude", "azimuth", "switch"}
)

// newView lays a snapshot out as RDRN-MIB.txt describes it.
func newView(s Snapshot, c counters) *view {
	v := &view{}
	v.system(s, c)
	v.scalars(objects.with(1), 1,
		text(s.Callsign), enumeration(s.Role, roles...), enumeration(s.State, states...), text(s.Master), text(s.Switch),
		utc(s.Time), truth(s.VNC), milliseconds(s.Lookahead))
	v.scalars(objects.with(2), 1, fixValues(s.Fix)...)
	n := s.Counters
	v.scalars(objects.with(3), 1, append([]value{
		counter(n.PacketsIn), counter(n.PacketsOut), counter(n.PacketsBad), counter(n.Handoffs),
		counter(n.BeamUpdates), counter(n.Hits), counter(n.Misses),
	}, n.values()...)...)
	table(v, objects.with(4), 2, s.Devices, func(d Device) (oid, []value) {
		return oid{place(deviceKinds, d.Kind)}, []value{
			text(d.URL), enumeration(d.State, deviceStates...), text(d.Detail), counter(d.Outages), counter(d.Errors),
		}
	})
	table(v, objects.with(5), 2, s.Peers, peerColumns)
	table(v, objects.with(6), 2, s.Processes, func(p Process) (oid, []value) {
		return oid{}.withText(p.Name), append([]value{
			utc(p.LVT), gauge(float64(p.ReceiveQueue)), gauge(float64(p.SendQueue)), gauge(float64(p.StateQueue)),
		}, p.values()...)
	})
	table(v, objects.with(7), 4, s.Predictions, predictionColumns)
	table(v, objects.with(8), 2, s.Drops, func(d Drop) (oid, []value) {
		return oid{}.withText(d.Reason), []value{counter(d.Count)}
	})
	v.sort()
	return v
}

func place(words []string, word string) uint32 { return uint32(slices.Index(words, word) + 1) }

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

func (r Rollbacks) values() []value {
	return []value{counter(r.Tolerance), counter(r.Order), counter(r.Cancel), counter(r.AntiMessages)}
}

func fixValues(f *Fix) []value {
	if f == nil {
		return make([]value, len(fixValues(&Fix{})))
	}
	hundredths := func(v float64) value { return gauge(100 * v) }
	return []value{
		degrees(f.Position.Lat), degrees(f.Position.Lon), milliseconds(f.Age),
		optional(f.SpeedMPS, hundredths), optional(f.CourseDeg, direction), optional(f.Satellites, gauge), optional(f.HDOP, hundredths),
	}
}

func tenths(v float64) value { return integer(int(math.Round(10 * max(-1000, min(1000, v))))) }

func peerColumns(p Peer) (oid, []value) {
	link := []value{integer(1), {}, {}, {}, {}, {}}
	if l := p.Link; l != nil {
		link = []value{integer(2), gauge(float64(l.Frequency)), gauge(float64(l.Slot)), direction(l.AzimuthDeg), optional(l.SIR, tenths), optional(l.PeerSIR, tenths)}
		if l.Backbone {
			link[2] = value{}
		}
		if l.Active {
			link[0] = integer(3)
		}
	}
	return oid{}.withText(p.Callsign), append([]value{
		enumeration(p.Role, roles...), degrees(p.Position.Lat), degrees(p.Position.Lon),
		gauge(p.RangeM), direction(p.BearingDeg), milliseconds(p.Heard),
	}, link...)
}

func predictionColumns(p Prediction) (oid, []value) {
	var scaled value
	readable := cmp.Or(p.Text, "none")
	switch p.Quantity {
	case "latitude", "longitude":
		scaled, readable = degrees(p.Value), strconv.FormatFloat(p.Value, 'f', 6, 64)
	case "azimuth":
		scaled, readable = integer(int(100*p.Value+0.5)), strconv.FormatFloat(p.Value, 'f', 1, 64)
	}
	at := p.Time.Round(time.Second)
	return oid{}.withText(p.Subject).with(place(quantities, p.Quantity), uint32(at.Unix())),
		[]value{utc(at), scaled, text(p.Subject + " " + p.Quantity + " " + readable), gauge(1000 * p.Probability)}
}
