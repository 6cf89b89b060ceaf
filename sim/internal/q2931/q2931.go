// Package q2931 holds the wire format of ATM signalling: Q.2931 messages with
// PNNI's transit list and crankback, carried in SSCOP's sequenced-data PDUs. It
// only encodes and decodes, and keeps no state.
package q2931

import (
	"fmt"

	"rdrn/sim/atm"
)

// Type is the type of a message.
type Type uint8

// These are the message types in use.
const (
	CallProceeding  Type = 0x02
	Setup           Type = 0x05
	Connect         Type = 0x07
	ConnectAck      Type = 0x0F
	Release         Type = 0x4D
	ReleaseComplete Type = 0x5A
	Notify          Type = 0x6E
)

// Cause says why a call was released (Q.2610).
type Cause uint8

// These are the causes in use.
const (
	NoRoute          Cause = 3
	NormalClearing   Cause = 16
	CallRejected     Cause = 21
	OutOfOrder       Cause = 27
	ScopedAbort      Cause = 31 // "normal, unspecified": it ends a branch, and not the call
	NoCellRate       Cause = 37
	NoVCI            Cause = 45
	InvalidReference Cause = 81
	TimerExpired     Cause = 102
)

func (c Cause) String() string {
	if text, known := causes[c]; known {
		return text
	}
	return fmt.Sprint("cause ", uint8(c))
}

var causes = map[Cause]string{
	NoRoute:          "no route",
	NormalClearing:   "normal clearing",
	CallRejected:     "rejected",
	OutOfOrder:       "link lost",
	ScopedAbort:      "scoped abort",
	NoCellRate:       "no cell rate",
	NoVCI:            "no VCI",
	InvalidReference: "unknown call",
	TimerExpired:     "time-out",
}

// Service says what a call carries. It is sent as the broadband low-layer
// information.
type Service uint8

// These are the services.
const (
	Native Service = iota // AAL5 packets in an application's own format
	LLC                   // RFC 2684 LLC/SNAP
)

// Step is a step in the handoff of a call.
type Step uint8

// These are the steps.
const (
	// Prepare travels from a remote along its call, and asks for a branch to
	// another switch.
	Prepare Step = iota + 1
	// Branch marks the SETUP that builds the branch, and the CONNECT that answers
	// it.
	Branch
	// Ready and Refused answer Prepare. Refused also says that a branch has since failed.
	Ready
	Refused
	// Abort withdraws a Prepare.
	Abort
)

// Mobility is our own information element, which describes a handoff. It travels
// as user-user information, with these fields in bits:
//
//	protocol=0:8 step:8 replaced:8 reference:24 VCI:16 remote:48 switch:48 scope…
type Mobility struct {
	Step Step
	// Replaced says that the new switch could not give the call the same VCI.
	Replaced bool
	// Reference and VCI identify the call on the radio link, as the remote knows
	// it.
	Reference Reference
	VCI       uint16
	// Remote is the remote that moves, and Switch is the switch that it moves to.
	Remote, Switch string
	// Scope is the smallest peer group that holds both switches.
	Scope string
}

// Reference names a call on one link, in 24 bits. The top one is set at the end that did not choose it.
type Reference uint32

// ReferenceFlag is the top bit of a Reference.
const ReferenceFlag = 1 << 23

// Other returns the same reference as the other end has it.
func (r Reference) Other() Reference { return r ^ ReferenceFlag }

// Message is a signalling message of any type. Nodes are named by their callsigns.
// Called, Calling, Traffic, Service and Idle are sent only in a SETUP. Each other
// element is sent in any message in which it is not zero.
type Message struct {
	Type      Type
	Reference Reference
	Label     atm.Label
	Cause     Cause

	Called, Calling string
	Traffic         atm.Traffic
	Service         Service
	// Idle marks a direction in which the call sends nothing. Index 0 is forward,
	// from the caller, and index 1 is backward.
	Idle [2]bool
	// Route is the designated transit list: the switches that are still to be
	// crossed. Passed lists the switches that have been crossed.
	Route, Passed []string
	// Blocked, in a release, names the two ends of a link to route around. This is
	// crankback.
	Blocked  [2]string
	Mobility Mobility
}

// MaxHops is the most switches in a route.
const MaxHops = 64
