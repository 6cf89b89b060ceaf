package local

import (
	"time"

	"rdrn/ncp/internal/wire"
)

// Link describes a link that the node has or expects, for status and for the
// layers above NCP.
type Link struct {
	Peer     string
	PeerPath *wire.Path
	Channel  wire.Channel
	// BeamFrom is when this node's beam is wanted.
	BeamFrom time.Time
	// From is when the link is to begin.
	From time.Time
	// Due is when the link was needed, which is before From if it was not predicted.
	Due time.Time
	// InUse says that the remote has moved to the link. It is false on the backbone.
	InUse bool
	// VCIs holds, on a remote, the circuits that must change their VCI on this link.
	VCIs map[uint16]uint16
}

// Peer describes a node that this one knows of, for status.
type Peer struct {
	Callsign string
	Path     *wire.Path
	Heard    time.Time
	// Link is nil if the node has no link to the peer, and expects none.
	Link *Link
}
