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

// echoes holds messages until they are due to go back, and there is room.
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

func (e *echoes) flush(now time.Duration, send func(sctp.Message) error) {
	for len(e.waiting) > 0 && e.waiting[0].due <= now && !errors.Is(send(e.waiting[0].Message), sctp.ErrWouldBlock) {
		e.bytes, e.waiting[0], e.waiting = e.bytes-len(e.waiting[0].Data), echo{}, e.waiting[1:]
	}
}

// visitor is one of a server's associations, by the socket calls.
type visitor struct {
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
		for socket, err := listener.Accept(); err == nil; socket, err = listener.Accept() {
			v := &visitor{Apps: a, Server: s, count: count, socket: socket, from: socket.Association().Peer().Addresses[0], message: message}
			v.timer = a.k.NewTimer(v.attend)
			socket.Ready = v.attend
			v.readsAt = a.k.Elapsed() + s.FirstRead
		}
	}
}

func (v *visitor) attend() {
	if v.busy {
		v.timer.After(0)
		return
	}
	now := v.k.Elapsed()
	v.busy = true
	v.echoes.flush(now, v.socket.Send)
	for now >= v.readsAt && !v.echoes.full() {
		m, err := v.socket.Receive()
		if err != nil {
			break
		}
		if v.hear(v.from, m, v.count, v.message) && v.Echo {
			v.echoes.add(m, now+v.EchoDelay)
			v.echoes.flush(now, v.socket.Send)
		}
		v.socket.Recycle(m.Data)
	}
	for v.sent < v.Count && now >= v.writesAt && v.offer(v.count, sctp.Message{Data: v.message}, v.socket.Send) {
		v.sent++
		v.writesAt = now + v.Think
	}
	v.busy = false
	v.wait(now)
}

func (v *visitor) wait(now time.Duration) {
	if v.timer.Running() {
		return
	}
	waits := [...]time.Duration{v.readsAt, v.writesAt, 0}
	soonest := time.Duration(0)
	if len(v.echoes.waiting) > 0 {
		waits[2] = v.echoes.waiting[0].due
	}
	for _, at := range waits {
		if at > now && (soonest == 0 || at < soonest) {
			soonest = at
		}
	}
	if soonest > 0 {
		v.timer.After(soonest - now)
	}
}
