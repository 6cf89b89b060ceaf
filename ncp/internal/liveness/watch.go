// Package liveness notices when a peer has fallen silent. It says when to probe
// a peer and when to give it up, and leaves it to the caller to do so.
//
// Every packet promises how long its sender may stay silent. A peer that breaks
// that promise is in doubt, and is given time to answer a probe, since its
// broadcast may only have been missed. The caller sends that probe only to a peer
// that it depends on. Any peer that stays silent is then lost.
//
//	        promise broken            no answer
//	heard ─────────────────▶ in doubt ──────────▶ lost
//	  ▲                         │
//	  └─────── any packet ──────┘
package liveness

import (
	"time"

	"rdrn/ncp/internal/local"
)

// Verdict is what a Watch tells its owner to do.
type Verdict int

// These are the verdicts of Watch.Tick.
const (
	// Wait means that the peer still has time.
	Wait Verdict = iota
	// Silent means that the peer has broken its promise to speak. The watch now
	// waits for the answer to a probe.
	Silent
	// Unanswered means that the time for an answer has passed. The owner must
	// either give the peer up, or call Watch.AwaitAnswer.
	Unanswered
)

// Watch times the silence of one peer. It works once its peer is in a Table.
type Watch struct {
	until       time.Time
	waits       int
	digipeaters int

	queue *queue
	place int // The queue keeps this up to date.
}

// Heard restarts the watch on a packet that promises another within a time.
func (w *Watch) Heard(n *local.Node, peer string, promised time.Duration) {
	w.waits = 0
	w.digipeaters = n.Digipeaters(peer)
	allowed := n.Timers.AllowedSilence(promised) + n.Jitter(n.Timers.ProbeSpread())
	w.set(n.Now.Add(allowed))
}

// Tick moves the watch on if its time has come.
func (w *Watch) Tick(n *local.Node) Verdict {
	if !n.Due(w.until) {
		return Wait
	}
	n.TickAgain()
	if w.InDoubt() {
		return Unanswered
	}
	w.AwaitAnswer(n)
	return Silent
}

// AwaitAnswer gives the peer time to answer a probe. It sends nothing.
func (w *Watch) AwaitAnswer(n *local.Node) {
	w.waits++
	w.set(n.Now.Add(n.Timers.PatienceVia(w.digipeaters)))
}

// Waits returns how many times the peer has been given to answer since it was last heard.
func (w *Watch) Waits() int { return w.waits }

// Deadline returns when the peer's time runs out. It is the zero time for a
// peer that has never been heard.
func (w *Watch) Deadline() time.Time { return w.until }

// InDoubt reports whether the peer has been silent for longer than it promised.
func (w *Watch) InDoubt() bool { return w.waits > 0 }

// Digipeaters returns how many lay on the way when the peer was last heard.
func (w *Watch) Digipeaters() int { return w.digipeaters }

func (w *Watch) set(until time.Time) {
	w.until = until
	w.queue.moved(w)
}
