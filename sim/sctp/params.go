// Package sctp is SCTP (RFC 9260) over IPv4 and IPv6, with partial reliability
// (RFC 3758), AUTH (RFC 4895), ADD-IP (RFC 5061), stream reset (RFC 6525) and
// packet-drop reports. An Association is used through callbacks, and a Socket through calls.
//
// A Host runs on a sim.Kernel. It does no I/O, starts no goroutine and reads no
// clock: IP packets come in by Input, and leave by Config.Send.
package sctp

import (
	"errors"
	"time"
)

// MaxMessage is the length of the longest message that can be sent or received.
const MaxMessage = 1 << 20

// Params holds the protocol parameters of a host. Start from DefaultParams.
type Params struct {
	RTOInitial, RTOMin, RTOMax time.Duration
	RTOAlpha, RTOBeta          float64
	// These are the most timeouts in a row that an association, a path and a handshake survive.
	AssocMaxRetrans, PathMaxRetrans, MaxInitRetrans int
	CookieLife, HeartbeatInterval                   time.Duration

	// A SACK is sent for every SackFrequency packets, or after SackPeriod if that is sooner.
	SackFrequency int
	SackPeriod    time.Duration
	// GapReports is how many SACKs must miss a chunk for a fast retransmission.
	GapReports int
	// MaxBurst bounds the packets of data that one event can send.
	MaxBurst int

	// Window is the receive buffer, and SendQueue bounds what has yet to be sent, both in bytes.
	Window, SendQueue int
	// With Nagle, no packet is begun while data is in flight and fewer than NaglePoint bytes wait.
	// A NaglePoint of 0 stands for a full packet.
	Nagle      bool
	NaglePoint int
	// CountHeaders charges a chunk's header to the congestion window, as well as its data.
	CountHeaders bool
	MTU          int
	// Streams is how many streams are offered in each direction.
	Streams int
	// DropReports makes the host report each packet with a wrong checksum, if the peer supports that.
	DropReports bool
	// Scheduler makes the scheduler of each association. If it is nil, the streams take turns.
	Scheduler func() Scheduler
}

// DefaultParams returns the values of RFC 9260 §16, and common values where that gives none.
func DefaultParams() Params {
	return Params{
		RTOInitial:        time.Second,
		RTOMin:            time.Second,
		RTOMax:            time.Minute,
		RTOAlpha:          0.125,
		RTOBeta:           0.25,
		AssocMaxRetrans:   10,
		PathMaxRetrans:    5,
		MaxInitRetrans:    8,
		CookieLife:        time.Minute,
		HeartbeatInterval: 30 * time.Second,
		SackFrequency:     2,
		SackPeriod:        200 * time.Millisecond,
		GapReports:        3,
		MaxBurst:          4,
		Window:            65535,
		SendQueue:         65536,
		Nagle:             true,
		CountHeaders:      true,
		MTU:               1500,
		Streams:           64,
	}
}

// Validate says what is wrong with the parameters, if anything.
func (p Params) Validate() error {
	const (
		leastMTU  = 576
		mostMTU   = 9000
		mostBytes = 1 << 28
	)
	fraction := func(v float64) bool { return v > 0 && v <= 1 }
	switch {
	case min(p.RTOInitial, p.RTOMin, p.CookieLife, p.HeartbeatInterval) <= 0, p.SackPeriod < 0,
		p.RTOMax < max(p.RTOMin, p.RTOInitial):
		return errors.New("sctp: times must be positive, and the largest RTO no less than the least or the first")
	case !fraction(p.RTOAlpha) || !fraction(p.RTOBeta):
		return errors.New("sctp: alpha and beta must be above 0, and at most 1")
	case min(p.AssocMaxRetrans, p.PathMaxRetrans, p.MaxInitRetrans, p.NaglePoint) < 0,
		min(p.SackFrequency, p.GapReports, p.MaxBurst, p.SendQueue, p.Streams) < 1:
		return errors.New("sctp: a count is too small")
	case p.Window < leastWindow, max(p.Window, p.SendQueue) > mostBytes,
		p.MTU < leastMTU, p.MTU > mostMTU, p.Streams >= 1<<16:
		return errors.New("sctp: the window, send queue, MTU or number of streams is out of range")
	}
	return nil
}
