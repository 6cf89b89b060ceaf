package apps

import (
	"bytes"
	"errors"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

// echoes holds the messages that are to be sent back, until they are due and there is room.
type echoes struct {
	waiting []echo
	bytes   int
}

type echo struct {
	sctp.Message
	due time.Duration
}

func (e *echoes) full() bool { return e.bytes >= sctp.MaxMessage }

func (e *echoes) add(m sctp.Message, due time.Duration) {
	if !e.full() {
		m.Data = bytes.Clone(m.Data)
		e.waiting = append(e.waiting, echo{m, due})
		e.bytes += len(m.Data)
	}
}

// flush sends the messages that are due, until one would block.
func (e *echoes) flush(now time.Duration, send func(sctp.Message) error) {
	for len(e.waiting) > 0 && e.waiting[0].due <= now {
		if err := send(e.waiting[0].Message); errors.Is(err, sctp.ErrWouldBlock) {
			return
		}
		e.bytes -= len(e.waiting[0].Data)
		e.waiting[0] = echo{}
		e.waiting = e.waiting[1:]
	}
}

// connection is a server's end of one association. It uses the socket interface.
type connection struct {
	*Apps
	traffic.Server
	count  *sender
	socket *sctp.Socket
	from   netip.Addr
	timer  *sim.Timer

	message           []byte
	echoes            echoes
	sent              uint64
	readsAt, writesAt time.Duration
	busy              bool
}

// serve starts a server. Its count is nil if it has no ID.
func (a *Apps) serve(s traffic.Server, count *sender) {
	listener := a.SCTP.Socket()
	err := listener.Bind(s.Port, s.Bind...)
	if err == nil {
		err = listener.Listen()
	}
	if err != nil && count != nil {
		count.Problem = err.Error()
	}
	message := pattern(max(s.Size, traffic.MinSCTPMessage))
	listener.Ready = func() {
		for {
			socket, err := listener.Accept()
			if err != nil {
				return
			}
			c := &connection{Apps: a, Server: s, count: count, socket: socket, message: message}
			c.from = socket.Association().Peer().Addresses[0]
			c.timer = a.k.NewTimer(c.attend)
			socket.Ready = c.attend
			c.readsAt = a.k.Elapsed() + s.FirstRead
		}
	}
}

// attend does the reading and writing that is due.
func (c *connection) attend() {
	if c.busy {
		c.timer.After(0)
		return
	}
	now := c.k.Elapsed()
	c.busy = true
	c.echoes.flush(now, c.socket.Send)
	for now >= c.readsAt && !c.echoes.full() {
		m, err := c.socket.Receive()
		if err != nil {
			break
		}
		if c.hear(c.from, m, c.count, c.message) && c.Echo {
			c.echoes.add(m, now+c.EchoDelay)
			c.echoes.flush(now, c.socket.Send)
		}
		c.socket.Recycle(m.Data)
	}
	for c.sent < c.Count && now >= c.writesAt && c.offer(c.count, sctp.Message{Data: c.message}, c.socket.Send) {
		c.sent++
		c.writesAt = now + c.Think
	}
	c.busy = false
	c.wait(now)
}

// wait sets the timer for the next read, write or echo, unless it is running.
func (c *connection) wait(now time.Duration) {
	if c.timer.Running() {
		return
	}
	var echoAt, soonest time.Duration
	if len(c.echoes.waiting) > 0 {
		echoAt = c.echoes.waiting[0].due
	}
	for _, at := range [...]time.Duration{c.readsAt, c.writesAt, echoAt} {
		if at > now && (soonest == 0 || at < soonest) {
			soonest = at
		}
	}
	if soonest > 0 {
		c.timer.After(soonest - now)
	}
}
