package vnc

import (
	"cmp"
	"time"
)

const (
	defaultMaxQueue = 1024
	// sendsPerMessage is the default ratio of MaxSend to MaxQueue.
	sendsPerMessage = 4
)

// Config describes a logical process with state S, inputs In and outputs Out.
type Config[S, In, Out any] struct {
	// Name is unique among the senders of any one receiver.
	Name    string
	Initial S
	// Lookahead (Λ) is how far past the real time the process may run.
	Lookahead time.Duration
	// Window, if positive, also keeps the process within this much of the time
	// given to SetGVT, or of the real time if that is later.
	Window time.Duration
	// Confirm, if positive, lets only real messages commit. A prediction waits
	// this long past its time for a real message with the same time and sender,
	// and is then withdrawn. Each committed output is sent as a real message at
	// its time, even if it was predicted. Set it on every process of a chain
	// whose links can lose virtual messages or deliver them after their time.
	//
	// With zero, a prediction commits at its time unless it has been refuted,
	// and one that comes true costs no further message.
	Confirm time.Duration
	// MaxQueue bounds the receive queue, the state queue and the anti-messages
	// held. When one is full, the message furthest in the future is dropped.
	// The default is 1024.
	MaxQueue int
	// MaxSend bounds the send queue, the outputs that wait for Advance, and
	// those that wait to be confirmed. The default is four times MaxQueue.
	MaxSend int

	// Step returns the state that follows a message, and may send outputs for
	// the message's time or later. It can be run and undone many times, so it
	// must have no other effect and must not alter the state it is given.
	Step func(state S, m Message[In], send func(at time.Time, v Out)) S
	// Agrees is the tolerance (Θ): whether a real message is close enough to
	// the state predicted for its time that nothing needs to be redone. With
	// nil, every real message is stepped.
	Agrees func(state S, observed Message[In]) bool
	// Same, if set, makes cancellation lazy: an output that is produced again
	// after a rollback is neither cancelled nor sent twice.
	Same func(a, b Out) bool
	// Commit, if set, is called once for each state that can no longer be
	// undone. Effects on the real system belong here.
	Commit func(state S, m Message[In])
	// Check, if set, turns on check mode, which is slow and meant for tests.
	// Each event is run, rolled back and run again, and Check is called with an
	// error that wraps ErrMutated or ErrNotDeterministic for each fault found.
	Check func(error)
}

func (c Config[S, In, Out]) withDefaults() Config[S, In, Out] {
	c.Lookahead = max(c.Lookahead, 0)
	c.MaxQueue = cmp.Or(max(c.MaxQueue, 0), defaultMaxQueue)
	defaultMaxSend := max(sendsPerMessage*c.MaxQueue, c.MaxQueue) // the product may overflow
	c.MaxSend = cmp.Or(max(c.MaxSend, 0), defaultMaxSend)
	return c
}

// Stats counts what a process has done, and gives the lengths of its queues.
type Stats struct {
	ReceiveQueue, SendQueue, StateQueue int

	// Verified counts real messages that were within tolerance of a prediction.
	Verified uint64
	// These count rollbacks by their cause: a real message out of tolerance, a message
	// earlier than the local virtual time, and an anti-message for work already done.
	RollbacksTolerance, RollbacksOrder, RollbacksCancel uint64
	// AntiMessages counts the anti-messages sent.
	AntiMessages uint64
	// These count the virtual messages that were dropped: because they were too late to
	// matter, because they had been seen before, and because there was no room.
	DroppedLate, DroppedDuplicate, DroppedOverflow uint64

	// Committed counts the events committed, and Undone the events rolled back.
	Committed, Undone uint64
	// Annihilated counts virtual messages that met their anti-message.
	Annihilated uint64
	// Refuted counts predictions withdrawn because reality differed or, with
	// Confirm, never came. The latter also count as tolerance rollbacks.
	Refuted uint64
	// DroppedAnti counts anti-messages that were forgotten early, because there was no room.
	DroppedAnti uint64
	// DroppedOutput and DroppedReal count the virtual and the real outputs that were dropped
	// at MaxSend. After DroppedReal rises, what receivers have committed is incomplete.
	DroppedOutput, DroppedReal uint64
	// DroppedFuture counts the messages that Futures discards with a future. It also counts
	// those that it refuses, because there is no room or the probability is not from 0 to 1.
	DroppedFuture uint64
}
