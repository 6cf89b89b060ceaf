package mib

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"rdrn/internal/base/oid"
)

var (
	systemGroup = oid.OID{1, 3, 6, 1, 2, 1, 1}
	snmpGroup   = oid.OID{1, 3, 6, 1, 2, 1, 11}
	root        = oid.OID{1, 3, 6, 1, 3, 75, 10}
	objects     = root.With(1)
)

// These lists give the numbers of RDRN-MIB.txt's enumerations, so they only grow at the end.
var (
	roles        = []string{"switch", "remote", "manager"}
	states       = []string{"waiting", "electing", "joining", "member", "master", "searching", "associated", "down", "calibrating", "predicting"}
	deviceKinds  = []string{"gps", "tnc", "antenna"}
	deviceStates = []string{"up", "starting", "holdover", "down"}
	quantities   = []string{"latitude", "longitude", "azimuth", "switch"}
	units        = []string{"degrees", "metres", "percent"}
	adminStates  = []string{"up", "down"}
)

// newView lays a snapshot out as RDRN-MIB.txt describes it.
func newView(s Snapshot, e *Engine, c *counters, last *view) *view {
	v := &view{}
	if last != nil { // which it will be much like
		v.instances = make([]instance, 0, len(last.instances)*9/8)
		v.objects = make([]oid.OID, 0, len(last.objects))
	}
	v.system(s, e, c)
	v.scalars(objects.With(1), 1, nodeValues(s)...)
	v.scalars(objects.With(2), 1, fixValues(s.Fix)...)
	v.scalars(objects.With(3), 1, countValues(s)...)
	table(v, objects.With(4), 2, s.Devices, func(d Device) (oid.OID, []value) {
		return oid.OID{place(deviceKinds, d.Kind)}, []value{
			text(d.URL), enumeration(d.State, deviceStates...), text(d.Detail), counter(d.Outages), counter(d.Errors),
		}
	})
	table(v, objects.With(5), 2, s.Peers, func(p Peer) (oid.OID, []value) { return peerColumns(p, s.Manager == nil) })
	table(v, objects.With(6), 2, s.Processes, processColumns)
	table(v, objects.With(7), 4, s.Predictions, predictionColumns)
	table(v, objects.With(8), 2, s.Drops, func(d Drop) (oid.OID, []value) {
		return oid.OID{}.WithText(d.Reason), []value{counter(d.Count)}
	})
	v.scalars(objects.With(9), 1, protocolValues(s.Protocol)...)
	v.scalars(objects.With(10), 1, timingValues(s.Timing)...)
	v.beams(s)
	table(v, objects.With(13), 2, s.Alarms, func(e Event) (oid.OID, []value) { return oid.OID{e.Number}, e.values() })
	v.manager(s)
	v.atm(s.Data)
	v.sort()
	return v
}

func nodeValues(s Snapshot) []value {
	callsign := text(s.Callsign)
	tolerance := hundredths(s.Tolerance)
	admin := "up"
	if s.Manager != nil {
		callsign = text("")
		tolerance = value{}
	}
	if s.AdminDown {
		admin = "down"
	}
	return []value{
		callsign, enumeration(s.Role, roles...), enumeration(s.State, states...), text(s.Master), text(s.Switch),
		utc(s.Time), truth(s.VNC), milliseconds(s.Lookahead), tolerance, milliseconds(s.UpdatePeriod), enumeration(admin, adminStates...),
	}
}

func countValues(s Snapshot) []value {
	n := s.Counters
	values := slices.Concat([]value{
		counter(n.PacketsIn), counter(n.PacketsOut), counter(n.PacketsBad), counter(n.Handoffs),
		counter(n.BeamUpdates), counter(n.Hits), counter(n.Misses),
	}, n.values(), []value{
		counter(n.FramesOut), counter(n.OctetsOut), counter(uint64(n.Airtime.Milliseconds())),
		counter(uint64(n.BeamWait.Milliseconds())), counter(n.Topologies),
	})
	if s.Manager != nil {
		clear(values) // it has no orderwire
	}
	return values
}

func protocolValues(p *Protocol) []value {
	if p == nil {
		return make([]value, len(protocolValues(&Protocol{})))
	}
	return []value{
		milliseconds(p.MyCallTimer), milliseconds(p.KeepAlive), milliseconds(p.Step), gauge(1000 * p.Hysteresis), gauge(100 * p.PositionToleranceM),
		hundredths(p.BeamWidthDeg), gauge(p.BeamRangeM), milliseconds(p.ComputeTime), count(p.Frequencies), count(p.Slots), count(p.Beams),
		gauge(p.BackboneRangeM), count(p.BackboneLinks), count(p.Baud),
	}
}

func timingValues(t Timing) []value {
	cost := func(at time.Time, d time.Duration) value {
		if at.IsZero() {
			return value{}
		}
		return milliseconds(d)
	}
	return []value{utc(t.TopologyAt), utc(t.PlanAt), cost(t.PlanAt, t.PlanTook), utc(t.BeamAt), cost(t.BeamAt, t.BeamWait)}
}

// beams adds the beams on the air, and the links by beam and slot.
func (v *view) beams(s Snapshot) {
	const everySlot = 255
	table(v, objects.With(11), 2, number(s.Beams), func(n numbered[Beam]) (oid.OID, []value) {
		b := n.row
		return oid.OID{n.number}, []value{
			direction(b.AzimuthDeg), hundredths(b.WidthDeg), count(b.Frequency), optional(b.PowerDB, tenths), optional(b.SIR, tenths),
		}
	})
	table(v, objects.With(12), 2, s.Peers, func(p Peer) (oid.OID, []value) {
		l := p.Link
		if l == nil || l.Beam == 0 {
			return nil, make([]value, 3)
		}
		index := oid.OID{uint32(l.Beam), uint32(l.Slot)}
		if l.Backbone {
			index[1] = everySlot
		}
		return index, []value{text(p.Callsign), truth(l.Active), optional(l.SIR, tenths)}
	})
}

func processColumns(p Process) (oid.OID, []value) {
	var tolerance, accuracy, speedup value
	if p.Unit != "" {
		tolerance = hundredths(p.Allowed)
	}
	if checked := p.Verified + p.Tolerance; checked > 0 {
		accuracy = gauge(1000 * float64(p.Verified) / float64(checked))
	}
	if p.Speedup > 0 {
		speedup = hundredths(p.Speedup)
	}
	return oid.OID{}.WithText(p.Name), slices.Concat(
		[]value{utc(p.LVT), count(p.ReceiveQueue), count(p.SendQueue), count(p.StateQueue)}, p.values(),
		[]value{
			milliseconds(p.Lookahead), tolerance, enumeration(p.Unit, units...),
			counter(p.Real), counter(p.Virtual), counter(p.Verified), accuracy, speedup,
		})
}

func place[T ~string](words []T, word T) uint32 { return uint32(slices.Index(words, word) + 1) }

func (r Rollbacks) values() []value {
	return []value{counter(r.Tolerance), counter(r.Order), counter(r.Cancel), counter(r.AntiMessages)}
}

func fixValues(f *Fix) []value {
	if f == nil {
		return make([]value, len(fixValues(&Fix{})))
	}
	return []value{
		degrees(f.Position.Lat), degrees(f.Position.Lon), milliseconds(f.Age),
		optional(f.SpeedMPS, hundredths), optional(f.CourseDeg, direction), optional(f.Satellites, gauge), optional(f.HDOP, hundredths),
	}
}

func count(n int) value { return gauge(float64(n)) }

func hundredths(v float64) value { return gauge(100 * v) }

func tenths(v float64) value { return integer(int(math.Round(10 * max(-1000, min(1000, v))))) }

// peerColumns leaves out what depends on the observer's place, unless it has one.
func peerColumns(p Peer, placed bool) (oid.OID, []value) {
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
	rangeM := gauge(p.RangeM)
	bearing := direction(p.BearingDeg)
	if !placed {
		rangeM = value{}
		bearing = value{}
	}
	var serving value
	if p.Role == "remote" {
		serving = text(p.Switch)
	}
	return oid.OID{}.WithText(p.Callsign), slices.Concat([]value{
		enumeration(p.Role, roles...), degrees(p.Position.Lat), degrees(p.Position.Lon),
		rangeM, bearing, milliseconds(p.Heard),
	}, link, []value{
		optional(p.SpeedMPS, hundredths), optional(p.CourseDeg, direction), optional(p.Satellites, gauge), optional(p.HDOP, hundredths), serving,
	})
}

func predictionColumns(p Prediction) (oid.OID, []value) {
	var scaled value
	readable := cmp.Or(p.Text, "none")
	switch p.Quantity {
	case "latitude", "longitude":
		scaled = degrees(p.Value)
		readable = strconv.FormatFloat(p.Value, 'f', 6, 64)
	case "azimuth":
		scaled = integer(int(100*p.Value + 0.5))
		readable = strconv.FormatFloat(p.Value, 'f', 1, 64)
	}
	at := p.Time.Round(time.Second)
	return oid.OID{}.WithText(p.Subject).With(place(quantities, p.Quantity), uint32(at.Unix())),
		[]value{utc(at), scaled, text(p.Subject + " " + p.Quantity + " " + readable), gauge(1000 * p.Probability)}
}
