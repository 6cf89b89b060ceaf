package node

import (
	"time"

	"rdrn/ncp"
)

// Frame is an AX.25 frame, and the UTC at which it was sent or heard.
type Frame struct {
	At   time.Time
	Data []byte
}

// receivePackets gives NCP the packets that the orderwire has received. The node
// answers each frame before it looks at the next, so that it behaves the same
// however the bytes were split into reads.
func (n *Node) receivePackets(now time.Time) {
	for {
		packets, ok := n.orderwire.Receive(now, n.passive)
		if !ok {
			return
		}
		n.markDirty(orderwirePart)
		for _, packet := range packets {
			n.ncp.Receive(now, packet)
			n.markDirty(ncpPart)
		}
		n.flow(now)
	}
}

func (n *Node) sendPacket(now time.Time, packet ncp.Datagram) {
	if err := n.orderwire.Send(now, packet); err != nil {
		n.drops["no room to send"]++
	}
	n.markDirty(orderwirePart)
}

// announceWhenReady has NCP announce the node each time that the orderwire becomes
// ready, because peers may have given the node up while it could not be heard.
func (n *Node) announceWhenReady(now time.Time) {
	ready := n.orderwire.Ready()
	if ready && !n.orderwireWasReady {
		n.ncp.Announce(now)
		n.markDirty(ncpPart)
	}
	n.orderwireWasReady = ready
}

// orderwireRecorder is the node in its role as a seam.OrderwireRecorder.
type orderwireRecorder struct{ node *Node }

func (r orderwireRecorder) Sent(size int, airtime time.Duration) {
	r.node.totals.noteSent(size, airtime)
}

func (r orderwireRecorder) Dropped(reason string) { r.node.drops[reason]++ }

func (r orderwireRecorder) Fault(text string) {
	r.node.emitAbout(TNC, EventFault, TNC.String()+" "+text)
}

func (r orderwireRecorder) Capture(now time.Time, frame []byte) {
	n := r.node
	if n.cfg.Orderwire.Capture != "" {
		offset, _ := n.clock.Offset()
		n.out.Frames = append(n.out.Frames, Frame{now.Add(offset), n.out.memory.Keep(frame)})
	}
}
