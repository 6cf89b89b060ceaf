package node

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"time"

	"rdrn/drivers/ax25"
	"rdrn/drivers/beamformer"
	"rdrn/drivers/gps"
	"rdrn/internal/config"
	"rdrn/ncp"
)

// BroadcastCall is the AX.25 destination of NCP's broadcasts.
const BroadcastCall = "RDRN"

var broadcast, _ = ax25.ParseAddress(BroadcastCall)

// minHeadingMPS is the speed below which a course over ground is mostly noise.
const minHeadingMPS = 1

// settle is flow after any part may have been called.
func (n *Node) settle(now time.Time) {
	n.stirred = allParts
	n.unasked = allParts
	n.flow(now)
}

// flow carries each stirred part's output to the next part, from the devices up
// to NCP and back down.
func (n *Node) flow(now time.Time) {
	if n.stirred.has(gpsPart) {
		n.takeFixes(now)
		n.out.Writes = append(n.out.Writes, n.locator.Writes()...)
	}
	if n.stirred.has(linkPart) {
		n.takePackets(now)
	}
	if n.stirred.has(tncPart) {
		// Peers may have given the node up while it could not be heard.
		ready := n.tnc.Ready()
		if ready && !n.onAir {
			n.ncp.Announce(now)
			n.stir(ncpPart)
		}
		n.onAir = ready
	}
	if n.stirred.has(ncpPart) {
		n.obey(now)
	}
	// An antenna may confirm a table at once, and NCP answer that with another.
	for n.stirred.has(antennaPart) {
		state := n.antennaState()
		if state == n.told {
			break
		}
		n.told = state
		n.ncp.Antenna(now, state)
		n.stir(ncpPart)
		n.obey(now)
	}
	if n.stirred.has(linkPart) {
		n.transmit(now)
	}
	if n.stirred.has(tncPart) {
		n.write(TNC, n.tnc.Output()...)
	}
	if n.stirred.has(antennaPart) {
		n.write(Antenna, n.antenna.Output()...)
	}
	n.checkup(now)
	n.stirred = 0
	n.shareLinks(now)
}

func (n *Node) transmit(now time.Time) {
	for _, frame := range n.station.Frames() {
		if !n.duty.admit(now, frame) {
			n.overDuty()
			continue
		}
		n.tally.sent(frame, n.duty.cost(frame))
		n.capture(now, frame)
		n.tnc.Send(now, frame)
		n.stir(tncPart)
	}
}

// overDuty counts a frame that the duty cycle forbids. AX.25 and NCP will try again.
func (n *Node) overDuty() {
	const reason = "duty cycle"
	n.drops[reason]++
	if bits.OnesCount64(n.drops[reason]) == 1 {
		text := fmt.Sprintf("tnc has reached its duty cycle, and drops a frame (%d so far)", n.drops[reason])
		n.emit(ncp.Event{Kind: EventFault, Peer: TNC.String(), Text: text})
	}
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
		speed, _ := r.SpeedMPS.Get()
		if course, known := r.CourseDeg.Get(); known && speed >= minHeadingMPS && n.cfg.Antenna.Follows(n.role) {
			n.heading = course
			n.antenna.SetHeading(now, course)
			n.stir(antennaPart)
		}
		n.ncp.Fix(now, ncp.Fix{At: at, Position: r.Position, Offset: offset, HeadingDeg: n.heading})
		n.stir(ncpPart)
		n.dataFix(now, offset)
	}
}

// surveyed puts the surveyed position, if there is one, in place of a receiver's.
func (n *Node) surveyed(f gps.Fix) gps.Fix {
	if p := n.cfg.GPS.Surveyed; p != nil {
		f.Position = *p
		f.SpeedMPS = gps.Known(0)
		f.CourseDeg = gps.Optional{}
	}
	return f
}

func (n *Node) capture(now time.Time, frame []byte) {
	if n.captures {
		offset, _ := n.clock.Offset()
		n.out.Frames = append(n.out.Frames, Frame{now.Add(offset), n.out.memory.Keep(frame)})
	}
}

func (n *Node) takePackets(now time.Time) {
	for _, e := range n.station.Events() {
		isBroadcast := e.Kind == ax25.Unnumbered
		switch {
		case e.Kind != ax25.Data && !isBroadcast:
			// NCP judges a peer by its authenticated packets, not by the link.
		case e.PID != ax25.NoLayer3 || (isBroadcast && e.To != broadcast):
			n.drops["other traffic"]++
		default:
			d := ncp.Datagram{From: n.callsign(e.Peer), Data: e.Data}
			if !isBroadcast {
				d.To = n.cfg.Callsign
			}
			for _, hop := range e.Via {
				d.Via = append(d.Via, n.callsign(hop))
			}
			n.ncp.Receive(now, d)
			n.stir(ncpPart)
		}
	}
}

// callsign is Address.String, without an allocation for each frame.
func (n *Node) callsign(a ax25.Address) string {
	const most = 1024
	text, known := n.callsigns[a]
	if !known {
		if len(n.callsigns) == most {
			clear(n.callsigns)
		}
		text = a.String()
		n.callsigns[a] = text
	}
	return text
}

// obey carries out what NCP asks.
func (n *Node) obey(now time.Time) {
	out := n.ncp.Output()
	if n.passive {
		return
	}
	if len(out.Abandon)+len(out.Send) > 0 {
		n.stir(linkPart)
	}
	if out.Commit != nil || out.Prepare != nil {
		n.stir(antennaPart)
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
		n.antenna.Commit(now, n.deviceTable(out.Commit))
	}
	if out.Prepare != nil {
		n.preparedFor = out.Due
		n.antenna.Prepare(now, n.deviceTable(out.Prepare), out.Due)
	}
	for _, e := range out.Events {
		n.tally.note(now, e)
	}
	n.out.Events = append(n.out.Events, out.Events...)
}

func (n *Node) send(now time.Time, d ncp.Datagram) error {
	if d.To == "" && d.From == n.cfg.Callsign {
		return n.station.Broadcast(now, broadcast, d.Data)
	}
	via, err := config.ParseVia(d.Via)
	peer, badPeer := ax25.ParseAddress(cmp.Or(d.To, d.From))
	switch {
	case err != nil || badPeer != nil:
		return errors.Join(err, badPeer)
	case d.To == "":
		return n.station.Repeat(now, peer, broadcast, via, d.Data)
	}
	return errors.Join(n.station.Route(now, peer, via), n.station.Send(now, peer, d.Data))
}

func (n *Node) antennaState() ncp.Antenna {
	status := n.antenna.Status()
	if !status.Ready {
		return ncp.Antenna{}
	}
	return ncp.Antenna{Beams: status.MaxBeams, Table: status.Active - n.firstTable, Lead: status.Lead, BlindFromDeg: status.BlindFromDeg, BlindDeg: status.BlindDeg}
}

func (n *Node) deviceTable(t *ncp.Table) beamformer.Table {
	beams := make([]beamformer.Beam, len(t.Beams))
	for i, b := range t.Beams {
		beams[i] = beamformer.Beam{AzimuthDeg: b.AzimuthDeg, WidthDeg: b.WidthDeg, Frequency: b.Frequency, Slots: b.Slots, Weights: b.Weights}
	}
	if t.ID == 0 {
		return beamformer.Table{}
	}
	return beamformer.Table{ID: n.firstTable + t.ID, Beams: beams}
}

func (n *Node) emit(e ncp.Event) { n.out.Events = append(n.out.Events, e) }
