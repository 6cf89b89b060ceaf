package agent

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"rdrn/internal/config"
	"rdrn/mib"
)

const (
	maxEvents  = 1024
	maxAnswers = 16
	// A receiver's name, and our own address, are looked up again this often
	// while there is something to send, and sooner after a failure.
	redialAfter   = time.Minute
	retryAfter    = 5 * time.Second
	lookUpTimeout = 5 * time.Second
)

// These are the reasons for which a notification is lost.
const (
	overflowed = iota
	unsent
	unanswered
	refused
)

var lossReasons = [...]string{
	overflowed: "notification queue full",
	unsent:     "trap not sent",
	unanswered: "inform not answered",
	refused:    "inform refused",
}

// target sends to one receiver. Each has a goroutine and a socket of its own,
// so that a slow name server or a dead receiver delays nothing else.
type target struct {
	host     string
	port     uint16
	inform   bool
	notifier *mib.Notifier
	lookUp   func(ctx context.Context, host string) ([]net.IPAddr, error)
	log      *slog.Logger

	events  chan mib.Event
	answers chan []byte
	lost    [len(lossReasons)]atomic.Uint64

	conn    net.Conn // nil until a dial succeeds
	reading sync.WaitGroup
	redial  time.Time // when the receiver is next to be looked up
	dialErr error
	sendErr error
	counted mib.NotifierCounts
	failing bool
}

func newTarget(cfg config.Trap, engine *mib.Engine, log *slog.Logger) (t *target, err error) {
	t = &target{
		inform: cfg.Inform, lookUp: net.DefaultResolver.LookupIPAddr, log: log.With("receiver", cfg.Address),
		events: make(chan mib.Event, maxEvents), answers: make(chan []byte, maxAnswers),
	}
	t.host, t.port, err = config.SplitAddress(cfg.Address, config.TrapPort)
	if err != nil {
		return nil, err
	}
	t.notifier, err = mib.NewNotifier(mib.NotifierConfig{
		Community: cfg.Community,
		Engine:    engine,
		User:      cfg.User,
		Inform:    cfg.Inform,
		FirstID:   uint32(random()),
	})
	return t, err
}

func (t *target) run(ctx context.Context, subject Subject) {
	defer t.hangUp()
	notify := func(e mib.Event) {
		s := subject.Snapshot()
		t.notifier.Notify(time.Now(), s.Callsign, s.Uptime, e)
	}
	for ctx.Err() == nil {
		var due <-chan time.Time
		if deadline := t.notifier.Deadline(); !deadline.IsZero() {
			due = time.After(time.Until(deadline))
		}
		select {
		case <-ctx.Done():
		case e := <-t.events:
			notify(e)
		case answer := <-t.answers:
			t.notifier.Receive(time.Now(), answer)
		case <-due:
			t.notifier.Tick(time.Now())
		}
		t.flush(ctx)
	}
	// The events that are queued when the daemon stops are sent too, if that needs no waiting.
	for range len(t.events) {
		notify(<-t.events)
	}
	t.flush(ctx)
}

// flush sends what is due, counts what was lost, and logs when trouble starts or ends.
func (t *target) flush(ctx context.Context) {
	for _, datagram := range t.notifier.Drain() {
		t.sendErr = t.send(ctx, datagram)
		if t.sendErr != nil && !t.inform {
			t.lost[unsent].Add(1)
		}
	}
	counts := t.notifier.Counts()
	t.lost[overflowed].Add(counts.Overflowed - t.counted.Overflowed)
	t.lost[unanswered].Store(counts.Unanswered)
	t.lost[refused].Store(counts.Refused)
	t.counted = counts

	err := cmp.Or(t.sendErr, t.notifier.Trouble())
	switch {
	case ctx.Err() != nil:
	case err != nil && !t.failing:
		t.log.Warn("cannot notify an SNMP receiver; check it and its [[snmp.trap]] section", "reason", err.Error())
	case err == nil && t.failing:
		t.log.Info("notifies an SNMP receiver again")
	}
	t.failing = err != nil
}

func (t *target) send(ctx context.Context, datagram []byte) error {
	if !time.Now().Before(t.redial) {
		t.dialErr = t.dial(ctx)
		t.redial = time.Now().Add(redialAfter)
		if t.conn == nil {
			t.redial = time.Now().Add(retryAfter)
		}
	}
	if t.conn == nil {
		return t.dialErr
	}
	_, err := t.conn.Write(datagram)
	if errors.Is(err, syscall.ECONNREFUSED) {
		_, err = t.conn.Write(datagram) // The refusal was of an earlier datagram.
	}
	if soon := time.Now().Add(retryAfter); err != nil && soon.Before(t.redial) {
		t.redial = soon
	}
	return err
}

// dial replaces the socket. After an error the old one stays, since a receiver
// seldom moves just when its name server fails.
func (t *target) dial(ctx context.Context) (err error) {
	var addresses []net.IPAddr
	if ip, parseErr := netip.ParseAddr(t.host); parseErr == nil {
		addresses = []net.IPAddr{{IP: ip.AsSlice(), Zone: ip.Zone()}}
	} else {
		ctx, cancel := context.WithTimeout(ctx, lookUpTimeout)
		defer cancel()
		addresses, err = t.lookUp(ctx, t.host)
		if err != nil {
			return err
		}
	}
	// IPv4 comes first: receivers listen there unless told otherwise, and UDP cannot find out which works.
	slices.SortStableFunc(addresses, func(a, b net.IPAddr) int { return len(b.IP.To4()) - len(a.IP.To4()) })
	err = errors.New("its name has no address")
	for _, address := range addresses {
		var conn net.Conn
		conn, err = net.Dial("udp", net.JoinHostPort(address.String(), strconv.Itoa(int(t.port))))
		if err == nil {
			t.hangUp()
			t.conn = conn
			t.reading.Go(func() { t.read(conn) })
			return nil
		}
	}
	return err
}

func (t *target) hangUp() {
	if t.conn != nil {
		_ = t.conn.Close()
	}
	t.reading.Wait()
}

func (t *target) read(conn net.Conn) {
	const maxAnswer = 4096 // An answer only echoes the inform.
	buf := make([]byte, maxAnswer)
	for {
		n, err := conn.Read(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			select {
			case t.answers <- bytes.Clone(buf[:n]):
			default: // The inform will be sent again.
			}
		}
	}
}
