package ax25

import "fmt"

// Kind says what an Event reports.
type Kind int

// These are the kinds of event.
const (
	// Connected says that a link is up, whichever side called.
	Connected Kind = iota + 1
	// Disconnected says that a link was closed by either side, and is gone.
	Disconnected
	// Failed says that the peer refused the call or stopped answering, and the link is gone.
	Failed
	// Reset says that the link is starting afresh, most often because the peer
	// restarted. What is still queued will be sent.
	Reset
	// Data carries the next payload from the peer.
	Data
	// Unnumbered carries the payload of a UI frame, whatever its destination.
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
	Kind Kind
	Peer Address
	// To is the frame's destination in an Unnumbered event, and otherwise this station.
	To Address
	// PID and Data are set in Data and Unnumbered events.
	PID  byte
	Data []byte
	// Via lists the digipeaters that an Unnumbered event's frame has passed.
	Via []Address
	// Reason explains a Disconnected, Failed or Reset event to a person.
	Reason string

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
	Links       int    // links that exist now

	// These count the frames and events that were dropped, by reason.
	Malformed     uint64
	Echoes        uint64 // our own frames, handed back or repeated
	Overheard     uint64 // frames for other stations, or still on their way along a path
	Duplicates    uint64 // UI and I frames already delivered
	OutOfSequence uint64
	Busy          uint64 // I frames refused after SetBusy, or with Events not drained
	Unexpected    uint64 // frames that mean nothing in the link's state
	TableFull     uint64 // calls refused
	Overflow      uint64 // lost because Frames or Events was not drained
}

// Dropped returns the number of malformed frames. The other drops are a normal
// part of sharing a channel.
func (s Stats) Dropped() uint64 { return s.Malformed }
