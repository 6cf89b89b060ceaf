package apps

import (
	"cmp"
	"encoding/binary"
	"math"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/rsvp"
	"rdrn/sim/internal/tcp"
	"rdrn/sim/traffic"
)

// sender numbers the messages of a flow, or of all a generator's sessions.
type sender struct {
	traffic.Sent
	acknowledged func() uint64 // nil unless the flow uses SCTP
}

func (a *Apps) newSender(id uint16) *sender {
	a.senders = append(a.senders, &sender{Sent: traffic.Sent{ID: id}})
	return a.senders[len(a.senders)-1]
}

// source sends one flow. It begins when it first has a circuit, connection or
// reservation. If it then loses its circuit, the messages that it makes meanwhile are lost.
type source struct {
	*Apps
	traffic.Flow
	count   *sender
	end     time.Time
	circuit Circuit
	conn    *tcp.Conn
	user    *rsvp.User
	timer   *sim.Timer
	started bool // an SCTP flow's start time has come
	begun   bool // the flow has had somewhere to send
	owed    int  // messages that TCP or SCTP has had no room for
	client
	message []byte
}

func (a *Apps) newSource(s *sender, flow traffic.Flow) *source {
	f := &source{Apps: a, Flow: flow, count: s, message: pattern(flow.Size)}
	f.timer = a.k.NewTimer(f.tick)
	return f
}

func (f *source) over() bool { return !f.end.IsZero() && !f.k.Now().Before(f.end) }

// from returns the flow's own address. Each flow has its own port, so that RSVP can tell them apart.
func (f *source) from() netip.AddrPort {
	const (
		firstPort = 10000
		ports     = 50000
	)
	return netip.AddrPortFrom(f.IP.Address(), firstPort+f.ID%ports)
}

func (f *source) to() netip.AddrPort { return netip.AddrPortFrom(f.Address, discardPort) }

func (f *source) failed(why string) {
	const retry = 500 * time.Millisecond
	f.circuit = nil
	f.conn = nil
	f.count.Problem = why
	f.k.After(retry, f.connect)
}

func (f *source) connect() {
	switch {
	case f.over():
	case f.Reserve:
		f.announce()
	case f.Kind == traffic.UDP:
		f.begin()
	case f.Kind == traffic.SCTP:
		f.associate()
	case f.Kind == traffic.TCP:
		f.conn = f.TCP.Dial(f.to())
		if f.conn == nil {
			f.failed("too many connections")
			return
		}
		f.conn.Priority = f.Priority
		f.conn.Writable = f.begin
		f.count.Problem = cmp.Or(f.count.Problem, "not connected")
		f.conn.Closed = func(err error) {
			if err != nil {
				f.failed(err.Error())
			}
		}
	case f.Dial == nil:
		f.count.Problem = "no ATM"
	default:
		f.circuit = f.Dial(f.Flow, f.begin, f.failed)
	}
}

// spec returns the token bucket that the flow announces. It leaves room for the network's
// jitter, and for the bursts of a Poisson source.
func (f *source) spec() rsvp.Spec {
	const (
		headers = 28 // IP and UDP
		jitterS = 0.1
	)
	slack := 1.05
	burst := 4.0
	packet := float64(f.Size + headers)
	if f.Poisson {
		slack = 1.3
		burst = 32
	}
	rate := max(1, slack*f.RateBPS/8*packet/float64(f.Size))
	return rsvp.Spec{
		Rate:  float32(rate),
		Depth: float32(burst*packet + jitterS*rate),
		Peak:  float32(math.Inf(1)),
		Least: uint32(packet),
		Most:  uint32(packet),
	}
}

// announce tells RSVP of the flow. The flow begins shortly after the first reservation,
// so that those of more distant receivers can come. With none, it begins after a while.
func (f *source) announce() {
	const (
		waitForOthers = 500 * time.Millisecond
		waitForFirst  = 3 * time.Second
	)
	start := f.k.NewTimer(func() { f.timer.After(0) })
	reserved := false
	start.After(waitForFirst)
	f.count.Problem = "no reservation"
	f.user = f.RSVP.Open(session(f.Address), func(e rsvp.Event) {
		if e.Kind == rsvp.Unreserved && !f.over() {
			f.count.Problem = "no reservation"
		}
		if e.Kind != rsvp.Reserved {
			return
		}
		f.count.Problem = ""
		if f.count.Reserved.IsZero() {
			f.count.Reserved = f.k.Now()
		}
		if !reserved && start.Running() {
			start.After(waitForOthers)
		}
		reserved = true
	})
	if f.user != nil {
		f.user.Send(f.from(), f.spec())
	}
}

func (f *source) begin() {
	f.count.Problem = ""
	if !f.begun && f.RateBPS > 0 {
		f.timer.After(0)
	}
	f.begun = true
	f.write()
}

// next writes the header of the next message, and returns the message.
func (f *source) next() []byte {
	be := binary.BigEndian
	header := be.AppendUint16(f.message[:0], f.ID)
	header = be.AppendUint16(header, uint16(f.Size))
	header = be.AppendUint32(header, uint32(f.count.Messages))
	be.AppendUint64(header, uint64(f.now()))
	f.count.Messages++
	return f.message
}

// tick makes one message, and sets the timer for the next.
func (f *source) tick() {
	const maxOwed = 1 << 16
	if f.over() {
		return
	}
	gap := 8 * float64(f.Size) / f.RateBPS
	if f.Poisson {
		gap *= f.Rand.ExpFloat64()
	}
	f.timer.After(max(1, time.Duration(gap*float64(time.Second))))
	switch {
	case f.Kind == traffic.TCP || f.Kind == traffic.SCTP:
		f.owed = min(f.owed+1, maxOwed)
		f.write()
	case f.Kind == traffic.UDP:
		f.IP.SendUDP(ip.Datagram{From: f.from(), To: f.to(), Priority: f.Priority, Data: f.next()})
	case f.circuit != nil:
		f.circuit.Send(f.next(), f.Priority)
	default:
		f.count.Messages++
	}
}

// write gives TCP or SCTP the messages that are owed. A flow with no rate writes all that there is room for.
func (f *source) write() {
	if f.association != nil {
		f.writeSCTP()
	}
	for f.conn != nil && !f.over() && (f.owed > 0 || f.RateBPS == 0) && f.conn.Room() >= f.Size {
		f.owed = max(0, f.owed-1)
		f.conn.Write(f.next())
	}
}

// finish lets what is on its way arrive, and then frees what the flow holds.
func (f *source) finish() {
	const drain = 5 * time.Second
	if f.conn != nil {
		f.conn.Close()
	}
	f.linger(0)
	f.k.After(drain, f.release)
}

func (f *source) release() {
	if f.circuit != nil {
		f.circuit.HangUp()
	}
	if f.user != nil {
		f.user.Release()
	}
}
