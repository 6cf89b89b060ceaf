// Package wire is the byte format of the Network Control Protocol: its six
// packets, their authentication and their segments. docs/ncp.md draws the
// layout. The package keeps no state of the protocol, only what it needs to
// refuse a replay.
package wire

import (
	"fmt"
	"time"

	"rdrn/internal/geo"
)

// Type is a packet's kind.
type Type uint8

// The six packets of thesis Table 2.5.
const (
	TypeMyCall Type = iota + 1
	TypeNewSwitch
	TypeSwitchPos
	TypeTopology
	TypeUserPos
	TypeHandoff
)

func (t Type) String() string {
	names := [...]string{"MYCALL", "NEWSWITCH", "SWITCHPOS", "TOPOLOGY", "USER_POS", "HANDOFF"}
	if t < TypeMyCall || t > TypeHandoff {
		return fmt.Sprintf("type %d", uint8(t))
	}
	return names[t-TypeMyCall]
}

// MaxSites bounds a topology.
const MaxSites = 256

// Packet is one message. Its times are on the local steady clock; they are UTC
// only on the wire.
type Packet struct {
	Sent time.Time
	// Probe asks the receiver to answer, to show that it is alive.
	Probe bool
	// Silence is the longest that the sender will now go without a broadcast.
	Silence time.Duration
	Body    Body
}

// Body is one of the six packet types. Each describes its layout once, to a
// codec that either reads or writes.
type Body interface {
	Type() Type
	fmt.Stringer
	code(*codec)
}

func newBody(t Type) Body {
	switch t {
	case TypeMyCall:
		return &MyCall{}
	case TypeNewSwitch:
		return &NewSwitch{}
	case TypeSwitchPos:
		return &SwitchPos{}
	case TypeTopology:
		return &Topology{}
	case TypeUserPos:
		return &UserPos{}
	case TypeHandoff:
		return &Handoff{}
	}
	return nil
}

// Rank identifies one run of a switch, and orders switches for election.
type Rank struct {
	Callsign string
	Start    uint32 // UTC seconds since 1970
}

// Beats reports whether r should be master rather than o: the oldest start
// wins, then the lowest callsign.
func (r Rank) Beats(o Rank) bool {
	if r.Start != o.Start {
		return r.Start < o.Start
	}
	return r.Callsign < o.Callsign
}

// Channel is a link's place in a switch's beam.
type Channel struct{ Frequency, Slot uint8 }

func (ch *Channel) code(c *codec) {
	c.u8(&ch.Frequency)
	c.u8(&ch.Slot)
}

func (ch Channel) String() string { return fmt.Sprintf("frequency %d slot %d", ch.Frequency, ch.Slot) }

// MyCall announces a switch, during an election and as its keep-alive.
type MyCall struct {
	Start uint32
	// Master is whom the sender follows: itself if master, nobody if electing.
	Master Rank
	Epoch  uint16 // of the topology it holds from that master; 0 for none
	Path   Path
}

// Type implements Body.
func (*MyCall) Type() Type { return TypeMyCall }

func (b *MyCall) code(c *codec) {
	c.u32(&b.Start)
	c.callsign(&b.Master.Callsign)
	c.u32(&b.Master.Start)
	c.u16(&b.Epoch)
	b.Path.code(c)
}

func (b *MyCall) String() string {
	return fmt.Sprintf("started %s, master %s, epoch %d, %v", startText(b.Start), orNone(b.Master.Callsign), b.Epoch, b.Path)
}

// NewSwitch invites a switch to join the sender's group.
type NewSwitch struct{ Start uint32 }

// Type implements Body.
func (*NewSwitch) Type() Type { return TypeNewSwitch }

func (b *NewSwitch) code(c *codec) { c.u32(&b.Start) }

func (b *NewSwitch) String() string { return "started " + startText(b.Start) }

// SwitchPos tells the master where a member is.
type SwitchPos struct {
	Start uint32
	Path  Path
}

// Type implements Body.
func (*SwitchPos) Type() Type { return TypeSwitchPos }

func (b *SwitchPos) code(c *codec) {
	c.u32(&b.Start)
	b.Path.code(c)
}

func (b *SwitchPos) String() string { return fmt.Sprintf("started %s, %v", startText(b.Start), b.Path) }

// Site is a switch's row in a topology.
type Site struct {
	Callsign string
	Position geo.Point
}

// Topology is the master's table of its group.
type Topology struct {
	Start uint32 // the master's
	Epoch uint16
	Sites []Site
}

// Type implements Body.
func (*Topology) Type() Type { return TypeTopology }

func (b *Topology) code(c *codec) {
	c.u32(&b.Start)
	c.u16(&b.Epoch)
	list(c, &b.Sites, MaxSites, func(s *Site) {
		c.callsign(&s.Callsign)
		c.require(s.Callsign != "")
		c.point(&s.Position)
	})
}

func (b *Topology) String() string {
	text := fmt.Sprintf("epoch %d:", b.Epoch)
	for _, s := range b.Sites {
		text += fmt.Sprintf(" %s@%v", s.Callsign, s.Position)
	}
	return text
}

// UserPos is a remote's position, its trajectory, and whom it listens to.
type UserPos struct {
	Switch  string  // that serves it, if any
	Channel Channel // that it uses there
	Next    string  // whose HANDOFF it has accepted and not yet made, if any
	// ToleranceM is how far it will stray from Path before it speaks again.
	ToleranceM uint16
	Path       Path
}

// Type implements Body.
func (*UserPos) Type() Type { return TypeUserPos }

func (b *UserPos) code(c *codec) {
	c.callsign(&b.Switch)
	b.Channel.code(c)
	c.callsign(&b.Next)
	c.u16(&b.ToleranceM)
	b.Path.code(c)
}

func (b *UserPos) String() string {
	return fmt.Sprintf("switch %s, next %s, tolerance %d m, %v", orNone(b.Switch), orNone(b.Next), b.ToleranceM, b.Path)
}

// Action is what a HANDOFF does.
type Action uint8

// The actions.
const (
	// Grant gives the remote a channel from a time on.
	Grant Action = iota
	// Predicted is a Grant made on the strength of a trajectory: a virtual message.
	Predicted
	// Withdraw is the anti-message of a grant that has not taken effect.
	Withdraw
	// Release ends a link.
	Release
)

func (a Action) String() string { return [...]string{"grant", "predicted", "withdraw", "release"}[a] }

// Handoff is a switch's word to one remote about their link.
type Handoff struct {
	Action  Action
	At      time.Time
	Channel Channel
	Path    Path // the switch's
}

// Type implements Body.
func (*Handoff) Type() Type { return TypeHandoff }

func (b *Handoff) code(c *codec) {
	c.u8((*uint8)(&b.Action))
	c.require(b.Action <= Release)
	if b.Action == Grant || b.Action == Predicted {
		c.time(&b.At)
		b.Channel.code(c)
		b.Path.code(c)
	}
}

func (b *Handoff) String() string {
	if b.Action == Withdraw || b.Action == Release {
		return b.Action.String()
	}
	return fmt.Sprintf("%v from %s, %v, %v", b.Action, b.At.UTC().Format(time.TimeOnly), b.Channel, b.Path)
}

func startText(start uint32) string { return time.Unix(int64(start), 0).UTC().Format(time.RFC3339) }

func orNone(callsign string) string {
	if callsign == "" {
		return "none"
	}
	return callsign
}
