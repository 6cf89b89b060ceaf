// Package wire is the byte format of the Network Control Protocol: its six
// packets, their authentication and their segments. docs/ncp.md draws the
// layout. The package keeps no state of the protocol, only what it needs to
// refuse a replay.
package wire

import (
	"fmt"
	"hash/crc32"
	"math"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/limit"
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

// MaxLinks bounds one switch's backbone links, and MaxHeard the switches that a
// MYCALL lists, so that it fits in one frame.
const (
	MaxLinks = limit.BackboneLinks
	MaxHeard = 64
)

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

// AllSlots is the Slot of a backbone link, which has its beam to itself.
const AllSlots = 255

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
	// MaxLinks is how many backbone links its antenna can spare.
	MaxLinks uint8
	Path     Path
	// Hears has the Mark of each switch that it hears directly, if it digipeats.
	Hears []uint16
}

// Mark is a callsign in two bytes: the low half of its CRC-32.
func Mark(callsign string) uint16 { return uint16(crc32.ChecksumIEEE([]byte(callsign))) }

// Type implements Body.
func (*MyCall) Type() Type { return TypeMyCall }

func (b *MyCall) code(c *codec) {
	c.u32(&b.Start)
	c.callsign(&b.Master.Callsign)
	c.u32(&b.Master.Start)
	c.u16(&b.Epoch)
	c.u8(&b.MaxLinks)
	b.Path.code(c)
	list(c, &b.Hears, MaxHeard, c.u16)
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
	Start    uint32
	MaxLinks uint8
	Path     Path
	// Links are those it has now, which a new master should keep.
	Links []Neighbour
}

// Neighbour is the far end of a backbone link.
type Neighbour struct {
	Callsign  string
	Frequency uint8
}

// Type implements Body.
func (*SwitchPos) Type() Type { return TypeSwitchPos }

func (b *SwitchPos) code(c *codec) {
	c.u32(&b.Start)
	c.u8(&b.MaxLinks)
	b.Path.code(c)
	list(c, &b.Links, MaxLinks, func(n *Neighbour) {
		c.callsign(&n.Callsign)
		c.u8(&n.Frequency)
	})
}

func (b *SwitchPos) String() string { return fmt.Sprintf("started %s, %v", startText(b.Start), b.Path) }

// Site is a switch's row in a topology.
type Site struct {
	Callsign string
	Position geo.Point
}

// Link joins two Sites, by their index.
type Link struct{ A, B, Frequency uint8 }

// Topology is the master's table of its group, and its plan of the backbone.
type Topology struct {
	Start uint32 // the master's
	Epoch uint16
	// At is when the links take effect, and when the switches are at these positions.
	At    time.Time
	Sites []Site
	Links []Link
}

// Type implements Body.
func (*Topology) Type() Type { return TypeTopology }

func (b *Topology) code(c *codec) {
	c.u32(&b.Start)
	c.u16(&b.Epoch)
	c.time(&b.At)
	list(c, &b.Sites, MaxSites, func(s *Site) {
		c.callsign(&s.Callsign)
		c.require(s.Callsign != "")
		c.point(&s.Position)
	})
	list(c, &b.Links, MaxSites*MaxLinks/2, func(l *Link) {
		c.u8(&l.A)
		c.u8(&l.B)
		c.u8(&l.Frequency)
		c.require(l.A < l.B && int(l.B) < len(b.Sites))
	})
}

func (b *Topology) String() string {
	text := fmt.Sprintf("epoch %d:", b.Epoch)
	for _, s := range b.Sites {
		text += fmt.Sprintf(" %s@%v", s.Callsign, s.Position)
	}
	for _, l := range b.Links {
		text += fmt.Sprintf(" %s-%s/%d", b.Sites[l.A].Callsign, b.Sites[l.B].Callsign, l.Frequency)
	}
	return text
}

// UserPos is a remote's position, its trajectory, and whom it listens to.
type UserPos struct {
	Switch  string  // that serves it, if any
	Channel Channel // that it uses there
	// RangeDam is how far away that switch is, in tens of metres, for those that cannot hear it.
	RangeDam uint16
	Next     string // whose HANDOFF it has accepted and not yet made, if any
	// ToleranceM is how far it will stray from Path before it speaks again.
	ToleranceM uint16
	// Quality is its link's SIR in dB, or NoQuality.
	Quality int8
	Path    Path
	// Other is a second future, which has OtherPercent of being the one that
	// comes. It is sent only if it leads to another switch than Path does.
	OtherPercent uint8
	Other        Path
}

// NoQuality is the Quality of a remote that has no link, or cannot tell.
const NoQuality = math.MinInt8

// Type implements Body.
func (*UserPos) Type() Type { return TypeUserPos }

func (b *UserPos) code(c *codec) {
	c.callsign(&b.Switch)
	b.Channel.code(c)
	c.u16(&b.RangeDam)
	c.callsign(&b.Next)
	c.u16(&b.ToleranceM)
	c.i8(&b.Quality)
	b.Path.code(c)
	c.u8(&b.OtherPercent)
	if b.OtherPercent > 0 {
		c.require(b.OtherPercent <= 100)
		b.Other.code(c)
	}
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
	// Redirect ends any link, and names a switch to ask instead.
	Redirect
)

func (a Action) String() string {
	return [...]string{"grant", "predicted", "withdraw", "release", "redirect"}[a]
}

// Handoff is a switch's word to one remote about their link.
type Handoff struct {
	Action  Action
	At      time.Time
	Channel Channel
	Path    Path   // the switch's
	To      string // of a Redirect
	// VCIs is sent only to a remote that has had circuits prepared, so one that
	// has no data plane never sees the list.
	VCIs []Replacement
}

// MaxVCIs bounds the replacements in one HANDOFF. The new link tells of any more.
const MaxVCIs = 32

// Replacement is a circuit's VCI on the old link and on the new.
type Replacement struct{ Was, Is uint16 }

// Type implements Body.
func (*Handoff) Type() Type { return TypeHandoff }

func (b *Handoff) code(c *codec) {
	c.u8((*uint8)(&b.Action))
	c.require(b.Action <= Redirect)
	if b.Action == Redirect {
		c.callsign(&b.To)
	}
	if b.Action == Grant || b.Action == Predicted {
		c.time(&b.At)
		b.Channel.code(c)
		b.Path.code(c)
		if len(b.VCIs) > 0 || (c.reading && len(c.buf) > 0) {
			list(c, &b.VCIs, MaxVCIs, func(r *Replacement) {
				c.u16(&r.Was)
				c.u16(&r.Is)
			})
			c.require(len(b.VCIs) > 0)
		}
	}
}

func (b *Handoff) String() string {
	if b.Action == Redirect {
		return "redirect to " + orNone(b.To)
	}
	if b.Action == Withdraw || b.Action == Release {
		return b.Action.String()
	}
	text := fmt.Sprintf("%v from %s, %v, %v", b.Action, b.At.UTC().Format(time.TimeOnly), b.Channel, b.Path)
	for _, r := range b.VCIs {
		text += fmt.Sprintf(", VCI %d>%d", r.Was, r.Is)
	}
	return text
}

func startText(start uint32) string { return time.Unix(int64(start), 0).UTC().Format(time.RFC3339) }

func orNone(callsign string) string {
	if callsign == "" {
		return "none"
	}
	return callsign
}
