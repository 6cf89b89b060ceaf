package poll

import (
	"errors"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
	"rdrn/mib"
)

var objects = oid.OID{1, 3, 6, 1, 3, 75, 10, 1}

// The groups and tables of RDRN-MIB, under objects.
const (
	nodeGroup = iota + 1
	fixGroup
	countGroup
	deviceTable
	peerTable
	processTable
	predictionTable
	_
	protocolGroup
	_
	beamTable
	linkTable
	pastTheEnd
)

func under(arcs ...uint32) oid.OID { return slices.Concat(objects, arcs) }

// wanted leaves out what the manager does not use: most of the process table,
// and the predictions in words.
var wanted = []span{
	{under(nodeGroup), under(processTable, 1, 3)},
	{under(predictionTable, 1, 5), under(predictionTable, 1, 6)},
	{under(predictionTable, 1, 7), under(predictionTable + 1)},
	{under(protocolGroup), under(pastTheEnd)},
}

// Node reads from esd or rnd as much of its snapshot as the manager uses.
func Node(c Client) (mib.Snapshot, error) {
	system, err := variables(c.Get([]string{sysUpTime, sysLocation}))
	if err != nil {
		return mib.Snapshot{}, err
	}
	var tables [pastTheEnd]rows
	err = walk(c, wanted, func(name oid.OID, v gosnmp.SnmpPDU) {
		rest := name[len(objects):]
		switch {
		case len(rest) == 3:
			tables[rest[0]].add(rest[1], rest[2:], v)
		case len(rest) > 3 && rest[1] == 1:
			tables[rest[0]].add(rest[2], rest[3:], v)
		}
	})
	if err != nil {
		return mib.Snapshot{}, err
	}
	s := readNode(tables[nodeGroup].scalars(), tables[countGroup].scalars())
	if s.Callsign == "" || s.Role == "" {
		return mib.Snapshot{}, errors.New("it is not an esd or rnd; list any other agent under [[agent]]")
	}
	location, _ := system[len(system)-1].Value.([]byte)
	s.Uptime = uptime(system[0])
	s.Location = plain(location)
	s.Fix = readFix(tables[fixGroup].scalars())
	s.Protocol = readProtocol(tables[protocolGroup].scalars())
	s.Devices = readDevices(tables[deviceTable].list)
	s.Predictions = readPredictions(tables[predictionTable].list)
	s.Peers = readPeers(tables[peerTable].list, tables[linkTable].list)
	for _, r := range tables[processTable].list {
		name, _ := r.name()
		s.Processes = append(s.Processes, mib.Process{Name: name, LVT: r.time(2)})
	}
	for _, r := range tables[beamTable].list {
		s.Beams = append(s.Beams, mib.Beam{AzimuthDeg: r.scaled(2, 100), WidthDeg: r.scaled(3, 100), Frequency: r.whole(4)})
	}
	return s, nil
}

func readNode(node, count row) mib.Snapshot {
	return mib.Snapshot{
		Callsign: node.text(1), Role: node.word(2, "switch", "remote"),
		State:  node.word(3, "waiting", "electing", "joining", "member", "master", "searching", "associated", "down"),
		Master: node.text(4), Switch: node.text(5), Time: node.time(6), AdminDown: node.whole(11) == 2,
		Counters: mib.Counters{
			Handoffs: count.count(4), Airtime: count.duration(14),
			Rollbacks: mib.Rollbacks{Tolerance: count.count(8), Order: count.count(9), Cancel: count.count(10)},
		},
	}
}

func readFix(r row) *mib.Fix {
	p, ok := r.position(1)
	if !ok {
		return nil
	}
	f := &mib.Fix{Position: p, Age: r.duration(3), SpeedMPS: r.optional(4, 100), CourseDeg: r.optional(5, 100), HDOP: r.optional(7, 100)}
	if r.optional(6, 1) != nil {
		f.Satellites = new(r.whole(6))
	}
	return f
}

func readProtocol(r row) *mib.Protocol {
	if r.cells == nil {
		return nil
	}
	return &mib.Protocol{
		Hysteresis: float64(r.whole(4)) / 1000, PositionToleranceM: float64(r.whole(5)) / 100,
		BeamWidthDeg: float64(r.whole(6)) / 100, BeamRangeM: float64(r.whole(7)), Frequencies: r.whole(9), Slots: r.whole(10), Beams: r.whole(11),
		BackboneRangeM: float64(r.whole(12)), BackboneLinks: r.whole(13),
	}
}

func readDevices(table []row) (devices []mib.Device) {
	kinds := map[string]string{".1": "gps", ".2": "tnc", ".3": "antenna"}
	for _, r := range table {
		if kind := kinds[r.index.String()]; kind != "" {
			devices = append(devices, mib.Device{Kind: kind, State: r.word(3, "up", "starting", "holdover", "down"), Detail: r.text(4)})
		}
	}
	return devices
}

func readPeers(table, links []row) (peers []mib.Peer) {
	beams := map[string]int{}
	for _, r := range links {
		beams[r.text(2)] = int(r.index[0])
	}
	for _, r := range table {
		p := mib.Peer{Role: r.word(2, "switch", "remote"), Heard: r.duration(7), SpeedMPS: r.optional(14, 100), CourseDeg: r.optional(15, 100), Switch: r.text(18)}
		p.Callsign, _ = r.name()
		if state := r.word(8, "none", "prepared", "active"); state == "prepared" || state == "active" {
			p.Link = &mib.Link{
				Active: state == "active", Frequency: r.whole(9), Slot: r.whole(10), Backbone: r.optional(10, 1) == nil,
				AzimuthDeg: r.scaled(11, 100), SIR: r.optional(12, 10), Beam: beams[p.Callsign],
			}
		}
		var placed bool
		p.Position, placed = r.position(3)
		if placed && p.Callsign != "" && p.Role != "" {
			peers = append(peers, p)
		}
	}
	return peers
}

// readPredictions keeps the latitudes and longitudes.
func readPredictions(table []row) (predictions []mib.Prediction) {
	quantities := map[uint32]string{1: "latitude", 2: "longitude"}
	for _, r := range table {
		subject, rest := r.name()
		value := r.optional(5, 1e7)
		probability := r.optional(7, 1000)
		if len(rest) == 2 && quantities[rest[0]] != "" && value != nil && probability != nil {
			predictions = append(predictions, mib.Prediction{
				Subject: subject, Quantity: quantities[rest[0]], Time: time.Unix(int64(rest[1]), 0).UTC(),
				Value: *value, Probability: max(0, min(1, *probability)),
			})
		}
	}
	return predictions
}
