package node

import (
	"fmt"
	"time"

	"rdrn/drivers/ax25"
	"rdrn/drivers/beamformer"
	"rdrn/drivers/gps"
	"rdrn/ncp"
)

// BroadcastCall is the AX.25 destination of NCP's broadcasts.
const BroadcastCall = "RDRN"

var broadcast, _ = ax25.ParseAddress(BroadcastCall)

// minHeadingMPS is the speed below which a course over ground is mostly noise.
const minHeadingMPS = 1

// settle carries each part's output to the next part, from the devices up to
// NCP and back down.
func (n *Node) settle(now time.Time) {
	n.takeFixes(now)
	n.takePackets(now)
	// Peers may have given the node up while it could not be heard.
	ready := n.tnc.Ready()
	if ready && !n.onAir {
		n.ncp.Announce(now)
	}
	n.onAir = ready
	n.obey(now)
	// An antenna may confirm a table at once, and NCP answer that with another.
	for state := n.antennaState(); state != n.told; state = n.antennaState() {
		n.told = state
		n.ncp.Antenna(now, state)
		n.obey(now)
	}
	for _, frame := range n.station.Frames() {
		n.capture(now, frame)
		n.tnc.Send(now, frame)
	}
	n.out.Writes = append(n.out.Writes, n.locator.Writes()...)
	n.write(TNC, n.tnc.Output()...)
	n.write(Antenna, n.antenna.Output()...)
	n.checkup(now)
}

func (n *Node) takeFixes(now time.Time) {
	for _, notice := range n.locator.Notices() {
		n.emit(ncp.Event{Kind: EventDevice, Peer: GPS.String(), Text: "gps: " + notice})
	}
	for _, r := range n.locator.Readings() {
		before, _ := n.clock.Offset()
		steps := n.clock.Steps()
		n.clock.Observe(r)
		offset, _ := n.clock.Offset()
		if n.clock.Steps() > steps {
			text := fmt.Sprintf("gps time has jumped by %v; the node follows it, and its timers are unaffected", (offset - before).Round(time.Millisecond))
			n.emit(ncp.Event{Kind: EventFault, Peer: GPS.String(), Text: text})
		}
		if n.passive {
			continue
		}
		r.Fix = n.surveyed(r.Fix)
		at := r.Time.Add(-offset)
		// While the clock holds out against a jump in GPS time, the fix's own
		// time says nothing about the steady clock.
		if at.Sub(r.Arrived).Abs() > 2*time.Second {
			at = r.Arrived
		}
		n.ncp.Fix(now, ncp.Fix{At: at, Position: r.Position, Offset: offset})
		speed, _ := r.SpeedMPS.Get()
		if course, known := r.CourseDeg.Get(); known && speed >= minHeadingMPS && n.cfg.Antenna.Follows(n.role) {
			n.antenna.SetHeading(now, course)
		}
	}
}

// surveyed puts the surveyed position, if there is one, in place of a receiver's.
func (n *Node) surveyed(f gps.Fix) gps.Fix {
	if p := n.cfg.GPS.Surveyed; p != nil {
		f.Position, f.SpeedMPS, f.CourseDeg = *p, gps.Known(0), gps.Optional{}
	}
	return f
}

func (n *Node) capture(now time.Time, frame []byte) {
	if n.cfg.Orderwire.Capture != "" {
		offset, _ := n.clock.Offset()
		n.out.Frames = append(n.out.Frames, Frame{now.Add(offset), frame})
	}
}

func (n *Node) takePackets(now time.Time) {
	for _, e := range n.station.Events() {
		isBroadcast := e.Kind == ax25.Unnumbered
		switch {
		case e.Kind != ax25.Data && !isBroadcast:
			// NCP judges a peer by its authenticated packets, not by the link.
		case e.PID != ax25.NoLayer3 || isBroadcast && e.To != broadcast:
			n.drops["other traffic"]++
		default:
			n.ncp.Receive(now, e.Peer.String(), isBroadcast, e.Data)
		}
	}
}

// obey carries out what NCP asks.
func (n *Node) obey(now time.Time) {
	out := n.ncp.Output()
	if n.passive {
		return
	}
	for _, callsign := range out.Abandon {
		if peer, err := ax25.ParseAddress(callsign); err == nil {
			n.station.Abort(now, peer)
		}
	}
	for _, d := range out.Send {
		if n.send(now, d) != nil {
			n.drops["no room to send"]++
		}
	}
	if out.Commit != nil {
		n.antenna.Commit(now, deviceTable(out.Commit))
	}
	if out.Prepare != nil {
		n.antenna.Prepare(now, deviceTable(out.Prepare), out.Due)
	}
	n.out.Events = append(n.out.Events, out.Events...)
}

func (n *Node) send(now time.Time, d ncp.Datagram) error {
	if d.To == "" {
		return n.station.Broadcast(now, broadcast, d.Data)
	}
	peer, err := ax25.ParseAddress(d.To)
	if err != nil {
		return err
	}
	return n.station.Send(now, peer, d.Data)
}

func (n *Node) antennaState() ncp.Antenna {
	status := n.antenna.Status()
	if !status.Ready {
		return ncp.Antenna{}
	}
	return ncp.Antenna{Beams: status.MaxBeams, Table: status.Active}
}

func deviceTable(t *ncp.Table) beamformer.Table {
	beams := make([]beamformer.Beam, len(t.Beams))
	for i, b := range t.Beams {
		beams[i] = beamformer.Beam{AzimuthDeg: b.AzimuthDeg, WidthDeg: b.WidthDeg, Frequency: b.Frequency, Slot: b.Slot}
	}
	return beamformer.Table{ID: t.ID, Beams: beams}
}

func (n *Node) emit(e ncp.Event) { n.out.Events = append(n.out.Events, e) }
