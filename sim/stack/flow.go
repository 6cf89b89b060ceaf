package stack

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/nsap"
	"rdrn/sim/internal/pnni"
	"rdrn/sim/internal/q2931"
	"rdrn/sim/internal/tcp"
)

// FlowKind is how a flow is carried. Later releases may add kinds.
type FlowKind string

// The first four have a circuit of their own, of that class. The others go by IP.
const (
	CBR FlowKind = "cbr"
	VBR FlowKind = "vbr"
	ABR FlowKind = "abr"
	UBR FlowKind = "ubr"
	UDP FlowKind = "udp"
	TCP FlowKind = "tcp"
)

// The lengths that a message may have. It begins with flow:16 length:16 number:32 time:64.
const (
	MinMessage = 16
	MaxMessage = 9000
)

// discardPort is where flows over IP go.
const discardPort = 9

// Flow is test traffic: numbered messages, which the far end counts and discards.
type Flow struct {
	// ID tells it from the sender's other flows.
	ID   uint16
	Kind FlowKind
	// To is the far end of a circuit, and Address that of a flow over IP.
	To      string
	Address netip.Addr
	// RateBPS counts the messages' bits. With 0, TCP sends as fast as it can.
	RateBPS  float64
	Size     int
	Priority uint8
	// Poisson spaces the messages at random.
	Poisson bool
	// It ends at Stop, or with 0 never.
	Start, Stop time.Duration
}

func (f Flow) overIP() bool { return f.Kind == UDP || f.Kind == TCP }

func (f Flow) validate() error {
	_, native := f.contract()
	switch {
	case !native && !f.overIP():
		return fmt.Errorf("stack: flow %d is of the unknown kind %q", f.ID, f.Kind)
	case native && !nsap.Valid(f.To) || f.overIP() && !f.Address.Is4():
		return fmt.Errorf("stack: flow %d has no destination", f.ID)
	case f.Size < MinMessage || f.Size > MaxMessage || f.Priority >= atm.Priorities || !(f.RateBPS <= 1e9 && (f.RateBPS >= 1 || f.RateBPS == 0 && f.Kind == TCP)):
		return fmt.Errorf("stack: flow %d has a size, priority or rate that is out of range", f.ID)
	}
	return nil
}

// contract leaves a little slack, so that a source which has been held up can catch up.
func (f Flow) contract() (atm.Traffic, bool) {
	cells := f.RateBPS / 8 / float64(f.Size) * float64(atm.Cells(f.Size))
	t, known := map[FlowKind]atm.Traffic{
		CBR: {Class: atm.CBR, PCR: math.Ceil(1.05 * cells)},
		VBR: {Class: atm.VBR, PCR: math.Ceil(8 * cells), SCR: math.Ceil(1.2 * cells), MBS: 32 * atm.Cells(f.Size)},
		ABR: {Class: atm.ABR, PCR: lineRate},
		UBR: {Class: atm.UBR},
	}[f.Kind]
	return t, known
}

// source sends one flow. It begins once it first has a circuit or connection;
// from then on, what it makes while it has none is lost.
type source struct {
	*Stack
	Flow
	end     time.Time
	call    *pnni.Call
	conn    *tcp.Conn
	timer   *sim.Timer
	begun   bool
	owed    int // messages that TCP has had no room for
	sent    uint64
	problem string
	message []byte
}

func (f *source) over() bool { return !f.end.IsZero() && !f.k.Now().Before(f.end) }

func (f *source) connect() {
	const retry = 500 * time.Millisecond
	failed := func(why string) {
		f.call, f.conn, f.problem = nil, nil, why
		f.k.After(retry, f.connect)
	}
	switch contract, _ := f.contract(); {
	case f.over():
	case f.Kind == UDP:
		f.begin()
	case f.Kind == TCP:
		if f.conn = f.tcp.Dial(netip.AddrPortFrom(f.Address, discardPort)); f.conn == nil {
			failed("too many connections")
			return
		}
		f.conn.Priority, f.conn.Writable = f.Priority, f.begin
		f.conn.Closed = func(err error) {
			if err != nil {
				failed(err.Error())
			}
		}
	default:
		f.call = f.calls.Dial(f.To, contract, q2931.Native, true)
		f.call.Connected, f.call.Released = f.begin, func(cause q2931.Cause) { failed(cause.String()) }
	}
}

func (f *source) begin() {
	if f.problem = ""; !f.begun && f.RateBPS > 0 {
		f.timer.After(0)
	}
	f.begun = true
	f.write()
}

func (f *source) next() []byte {
	be := binary.BigEndian
	be.AppendUint64(be.AppendUint32(be.AppendUint16(be.AppendUint16(f.message[:0], f.ID), uint16(f.Size)), uint32(f.sent)), uint64(f.k.Now().UnixNano()))
	f.sent++
	return f.message
}

func (f *source) tick() {
	if f.over() {
		return
	}
	gap := 8 * float64(f.Size) / f.RateBPS
	if f.Poisson {
		gap *= f.rng.ExpFloat64()
	}
	f.timer.After(max(1, time.Duration(gap*float64(time.Second))))
	switch {
	case f.Kind == TCP:
		f.owed = min(f.owed+1, 1<<16)
		f.write()
	case f.Kind == UDP:
		from := netip.AddrPortFrom(f.ip.Address(), discardPort)
		f.ip.SendUDP(ip.Datagram{From: from, To: netip.AddrPortFrom(f.Address, discardPort), Priority: f.Priority, Data: f.next()})
	case f.call != nil:
		f.call.Send(f.next(), f.Priority)
	default:
		f.sent++
	}
}

func (f *source) write() {
	for f.conn != nil && !f.over() && (f.owed > 0 || f.RateBPS == 0) && f.conn.Room() >= f.Size {
		f.owed = max(0, f.owed-1)
		f.conn.Write(f.next())
	}
}

// finish lets what is on its way arrive, and then frees the circuit.
func (f *source) finish() {
	const drain = 5 * time.Second
	if f.conn != nil {
		f.conn.Close()
	}
	f.k.After(drain, func() {
		if f.call != nil {
			f.call.HangUp()
		}
	})
}
