package node

import (
	"fmt"
	"time"

	"rdrn/internal/config"
	"rdrn/ncp"
	"rdrn/sim"
	"rdrn/sim/stack"
)

// EventData is the kind of event that the data plane logs.
const EventData ncp.EventKind = "data"

// pointingLossDB is what a link's two beams usually lose by being off its axis.
const pointingLossDB = 2

// Datagram is what the data radio must carry to a peer.
type Datagram struct {
	Peer string
	Data []byte
}

// dataPlane runs the node's stack on a kernel of its own, which follows the node's time.
type dataPlane struct {
	kernel *sim.Kernel
	stack  *stack.Stack
	links  []stack.Link
	// epoch is the UTC from which flows count their times. It is zero if they count from the first fix.
	epoch time.Time
	// replaced holds the changes of VCI that NCP must tell remotes of, until the stack has returned.
	replaced []replacement
}

// replacement maps the old VCIs of a remote's circuits to their new ones.
type replacement struct {
	remote string
	vcis   map[uint16]uint16
}

func (n *Node) startData(now time.Time, seed uint64) (err error) {
	d := &dataPlane{kernel: sim.NewKernel(now)}
	cfg := n.cfg.Data.Stack()
	d.epoch, _ = time.Parse(time.RFC3339, n.cfg.Data.Epoch) // It has been checked, and may be empty.
	cfg.Name = n.cfg.Callsign
	cfg.Remote = n.role == config.Remote
	cfg.Seed = seed
	cfg.Send = func(peer string, datagram []byte) {
		n.out.Datagrams = append(n.out.Datagrams, Datagram{peer, n.out.memory.Keep(datagram)})
	}
	cfg.Replace = func(remote string, vcis map[uint16]uint16) {
		d.replaced = append(d.replaced, replacement{remote, vcis})
	}
	cfg.Log = func(text string) { n.emit(ncp.Event{Kind: EventData, Text: text}) }
	if n.cfg.Data.TUN != "" {
		cfg.Outside = func(packet []byte) { n.out.Packets = append(n.out.Packets, n.out.memory.Keep(packet)) }
	}
	if len(cfg.Wired) > 0 {
		cfg.Wire = func(packet []byte) { n.out.Wired = append(n.out.Wired, n.out.memory.Keep(packet)) }
	}
	d.stack, err = stack.New(d.kernel, cfg)
	if err != nil {
		return fmt.Errorf("setting up the data plane: %w", err)
	}
	n.data = d
	return nil
}

// onData brings the stack up to the present, makes a call on it, and does all
// that follows from the call at once. It does nothing if there is no data plane.
func (n *Node) onData(now time.Time, call func(*stack.Stack)) {
	d := n.data
	if d == nil {
		return
	}
	d.kernel.RunUntil(now)
	call(d.stack)
	d.kernel.RunUntil(now)
	if replaced := d.replaced; replaced != nil {
		d.replaced = nil
		for _, r := range replaced {
			n.ncp.ReplaceVCIs(now, r.remote, r.vcis)
		}
		n.flowAll(now)
	}
}

// Bearer takes a datagram from the data radio.
func (n *Node) Bearer(now time.Time, datagram []byte) {
	n.onData(now, func(s *stack.Stack) { s.Receive(datagram) })
}

// Inject takes an IP packet from the TUN device.
func (n *Node) Inject(now time.Time, packet []byte) {
	n.onData(now, func(s *stack.Stack) { s.Inject(packet) })
}

// Wire takes an IP packet from a switch's wired network.
func (n *Node) Wire(now time.Time, packet []byte) {
	n.onData(now, func(s *stack.Stack) { s.FromWire(packet) })
}

// DataStatus returns the data plane's state, or nil if there is none.
func (n *Node) DataStatus() *stack.Status {
	if n.data == nil {
		return nil
	}
	return new(n.data.stack.Status())
}

// setDataTime is called at each fix. Flows cannot start until UTC is known, and the keys change with it.
func (n *Node) setDataTime(now time.Time, offset time.Duration) {
	n.onData(now, func(s *stack.Stack) {
		s.SetKeys(n.ncp.DeriveKeys(now, "data"))
		zero := now
		if !n.data.epoch.IsZero() {
			zero = n.data.epoch.Add(-offset)
		}
		s.Start(zero)
	})
}

// setDataLinks gives the stack a link for each grant.
func (n *Node) setDataLinks(now time.Time) {
	n.onData(now, func(s *stack.Stack) {
		links := n.data.links[:0]
		for _, g := range n.grants {
			// A rotator leaves the old link early, to be in place when the prepared one begins.
			var leave time.Time
			if !g.Active && g.From.Equal(n.preparedFor) {
				leave = n.antenna.Status().Departs
			}
			links = append(links, stack.Link{
				Peer:     g.Peer,
				Backbone: g.Backbone,
				Slot:     g.Slot,
				Slots:    max(n.protocol.Slots, g.Slot+1),
				Active:   g.Active,
				From:     g.From,
				Due:      g.Due,
				Leave:    leave,
				SNR:      g.SNR - pointingLossDB,
				VCIs:     g.VCIs,
			})
		}
		n.data.links = links
		s.SetLinks(links)
	})
}
