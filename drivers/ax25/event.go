package ax25

import "fmt"

// Kind says what an Event reports.
type Kind int

// The kinds of event.
const (
	// Connected: a link is up, whichever side called.
	Connected Kind = iota + 1
	// Disconnected: a link was closed by either side, and is gone.
	Disconnected
	// Failed: the peer refused the call or stopped answering, and the link is gone.
	Failed
	// Reset: the link is starting afresh, most often because the peer
	// restarted. What is still queued will be sent.
	Reset
	// Data: the next payload from the peer.
	Data
	// Unnumbered: a UI frame, for any destination.
	Unnumbered
)

func (k Kind) String() string {
	if k < Connected || k > Unnumbered {
		return fmt.Sprintf("Kind(%d)", int(k))
	}
	return [...]string{"connected", "disconnected", "failed", "reset", "data", "unnumbered"}[k-Connected]
}

// Event is something that the layer above must know.
type Event struct {
	Kind   Kind
	Peer   Address
	To     Address   // the frame's destination in Unnumbered, otherwise this station
	PID    byte      // in Data and Unnumbered
	Data   []byte    // in Data and Unnumbered
	Via    []Address // in Unnumbered: the digipeaters that it has passed
	Reason string    // in Disconnected, Failed and Reset, for people to read

	// Unacknowledged holds, oldest first, the payloads given up by a
	// Disconnected, Failed or Reset. The peer may have received some of them.
	Unacknowledged [][]byte
}

// Stats counts what a Station has done.
type Stats struct {
	Sent, Heard uint64 // frames to and from the TNC
	Resent      uint64 // I frames sent again
	Timeouts    uint64 // expiries of T1
	Digipeated  uint64
	Resets      uint64
	Failures    uint64
	Evictions   uint64 // idle links forgotten to make room
	Abandoned   uint64 // payloads aborted, or reported as Unacknowledged
	Links       int    // in the table now

	// Frames and events dropped, by reason.
	Malformed     uint64
	Echoes        uint64 // our own frames, handed back or repeated
	Overheard     uint64 // for other stations, or still on their way along a path
	Duplicates    uint64 // UI and I frames already delivered
	OutOfSequence uint64
	Busy          uint64 // I frames refused after SetBusy, or with Events not drained
	Unexpected    uint64 // meaningless in the state of the link
	TableFull     uint64 // calls refused
	Overflow      uint64 // lost because Frames or Events was not drained
}

// Dropped returns the number of malformed frames. The other drops are a normal
// part of sharing a channel.
func (s Stats) Dropped() uint64 { return s.Malformed }
