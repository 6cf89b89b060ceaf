package port

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"
)

const (
	maxQueued = 512
	readSize  = 4096
	// The wait before a device is opened again doubles from minBackOff up to maxBackOff.
	minBackOff = 100 * time.Millisecond
	maxBackOff = time.Second
	// flushTimeout is how long a port that is closing may take to send what is queued.
	flushTimeout = 500 * time.Millisecond
	// stallTimeout is how long past its time on the line a write may take.
	stallTimeout = 3 * time.Second
)

// These are the reasons for which Write refuses bytes.
var (
	ErrClosed = errors.New("the port is not open")
	ErrFull   = errors.New("the port's queue is full")
)

// ErrStalled is why a device that is open but takes no bytes is Lost.
var ErrStalled = errors.New("has stopped taking bytes")

// Kind says what an Event is.
type Kind int

// These are the kinds of event.
const (
	// Opened says that the device is open. It may have been reset since it was last open.
	Opened Kind = iota + 1
	// Data says that bytes have come.
	Data
	// Lost says that the device has gone, or was not there. It comes once for each outage.
	Lost
)

// Event is something that happened to a device.
type Event struct {
	Kind Kind
	Data []byte // The receiver of the event may keep it.
	Err  error  // It says why the device was lost, and what to try.
}

// connection is one opening of a device.
type connection interface {
	io.ReadWriteCloser
	SetWriteDeadline(time.Time) error
	setBaud(int) error
	// writeTime is how long a healthy device may take to accept some bytes.
	writeTime(n int) time.Duration
}

// request is a speed to set or, if that is 0, bytes to write.
type request struct {
	data []byte
	baud int
}

// Keeper keeps one device open. Its methods never wait for the device, apart
// from Close, and are safe for concurrent use.
type Keeper struct {
	deliver func(Event)
	cancel  context.CancelFunc
	done    chan struct{}

	mu    sync.Mutex
	spec  Spec
	queue chan request // It is nil while the device is closed.
}

// Keep opens a device, and opens it again whenever it is lost, until Close.
// deliver is called for one event at a time, in order.
func Keep(spec Spec, deliver func(Event)) *Keeper {
	ctx, cancel := context.WithCancel(context.Background())
	k := &Keeper{spec: spec, deliver: deliver, cancel: cancel, done: make(chan struct{})}
	go k.run(ctx)
	return k
}

// Write queues bytes to go out in one write. Bytes meant for one opening of the
// device never reach the next.
func (k *Keeper) Write(data []byte) error { return k.enqueue(request{data: bytes.Clone(data)}) }

// SetBaud changes a serial port's speed, for this opening and later ones.
func (k *Keeper) SetBaud(baud int) error {
	k.mu.Lock()
	k.spec.Baud = baud
	k.mu.Unlock()
	return k.enqueue(request{baud: baud})
}

func (k *Keeper) enqueue(r request) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.queue == nil {
		return ErrClosed
	}
	select {
	case k.queue <- r:
		return nil
	default:
		return ErrFull
	}
}

// Close gives what is queued half a second to go out, and closes the device.
// No event is delivered once it has returned.
func (k *Keeper) Close() {
	k.cancel()
	<-k.done
}

func (k *Keeper) run(ctx context.Context) {
	defer close(k.done)
	reported := false
	for backOff := minBackOff; ; backOff = min(2*backOff, maxBackOff) {
		conn, err := k.open(ctx)
		if err == nil {
			opened := time.Now()
			err = k.serve(ctx, conn)
			reported = false
			if time.Since(opened) > maxBackOff {
				backOff = minBackOff
			}
		}
		if ctx.Err() == nil && !reported {
			reported = true
			k.deliver(Event{Kind: Lost, Err: err})
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(backOff):
		}
	}
}

func (k *Keeper) open(ctx context.Context) (connection, error) {
	k.mu.Lock()
	spec := k.spec
	k.mu.Unlock()
	if spec.Address != "" {
		return openTCP(ctx, spec)
	}
	return openSerial(spec)
}

func (k *Keeper) setQueue(queue chan request) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.queue = queue
}

// serve reads and writes until either fails or the context ends, and says why.
func (k *Keeper) serve(parent context.Context, conn connection) error {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	queue := make(chan request, maxQueued)
	k.setQueue(queue)
	k.deliver(Event{Kind: Opened})

	var reader sync.WaitGroup
	reader.Go(func() { fail(k.read(conn)) })
	written := make(chan struct{})
	go func() {
		defer close(written)
		for r := range queue {
			if err := carryOut(conn, r); err != nil {
				fail(err)
				return
			}
		}
	}()

	<-ctx.Done()
	k.setQueue(nil)
	close(queue)
	select {
	case <-written:
	case <-time.After(flushTimeout):
	}
	_ = conn.Close() // This ends any read or write that is in progress.
	<-written
	reader.Wait()

	k.mu.Lock()
	defer k.mu.Unlock()
	return fmt.Errorf("%v %w", k.spec, context.Cause(ctx))
}

func (k *Keeper) read(conn connection) error {
	buf := make([]byte, readSize)
	for {
		n, err := conn.Read(buf)
		if n > 0 {
			k.deliver(Event{Kind: Data, Data: bytes.Clone(buf[:n])})
		}
		if errors.Is(err, io.EOF) {
			return errors.New("has closed or been unplugged")
		}
		if err != nil {
			return fmt.Errorf("has failed or been unplugged (%w)", err)
		}
	}
}

func carryOut(conn connection, r request) error {
	if r.baud != 0 {
		if err := conn.setBaud(r.baud); err != nil {
			return fmt.Errorf("cannot be set to %d baud (%w)", r.baud, err)
		}
		return nil
	}
	_ = conn.SetWriteDeadline(time.Now().Add(stallTimeout + conn.writeTime(len(r.data))))
	// Both kinds of connection write everything, or give an error.
	_, err := conn.Write(r.data)
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return ErrStalled
	case err != nil:
		return fmt.Errorf("has failed or been unplugged (%w)", err)
	}
	return nil
}
