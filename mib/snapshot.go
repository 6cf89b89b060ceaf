package mib

import (
	"time"

	"rdrn/internal/geo"
)

// Position is a latitude and longitude in degrees.
type Position = geo.Point

// Snapshot is a node's state at one moment. Its slices may be in any order.
// RDRN-MIB.txt describes each field.
type Snapshot struct {
	Description string        `json:"description"`
	Contact     string        `json:"contact"`
	Location    string        `json:"location"`
	Uptime      time.Duration `json:"uptime_ns"`
	// Time is the node's UTC; zero until its clock is set.
	Time     time.Time `json:"time,omitzero"`
	Callsign string    `json:"callsign"`
	Role     string    `json:"role"`
	State    string    `json:"state"`
	// Master is a switch's master, and Switch a remote's switch.
	Master string `json:"master,omitempty"`
	Switch string `json:"switch,omitempty"`
	Fix    *Fix   `json:"fix,omitempty"`

	VNC       bool          `json:"vnc"`
	Lookahead time.Duration `json:"lookahead_ns"`

	Devices     []Device     `json:"devices"`
	Peers       []Peer       `json:"peers,omitempty"`
	Processes   []Process    `json:"processes,omitempty"`
	Predictions []Prediction `json:"predictions,omitempty"`
	Counters    Counters     `json:"counters"`
	Drops       []Drop       `json:"drops,omitempty"`
}

// Fix is the node's last fix. What the receiver left out is nil.
type Fix struct {
	Position   Position      `json:"position"`
	Age        time.Duration `json:"age_ns"`
	SpeedMPS   *float64      `json:"speed_mps,omitempty"`
	CourseDeg  *float64      `json:"course_deg,omitempty"`
	HDOP       *float64      `json:"hdop,omitempty"`
	Satellites *int          `json:"satellites,omitempty"`
}

// Device is the GPS, the TNC or the antenna.
type Device struct {
	Kind    string `json:"kind"`
	URL     string `json:"url"`
	State   string `json:"state"`
	Detail  string `json:"detail"`
	Outages uint64 `json:"outages"`
	Errors  uint64 `json:"errors"`
}

// Peer is another node.
type Peer struct {
	Callsign   string        `json:"callsign"`
	Role       string        `json:"role"`
	Position   Position      `json:"position"`
	RangeM     float64       `json:"range_m"`
	BearingDeg float64       `json:"bearing_deg"`
	Heard      time.Duration `json:"heard_ago_ns"`
	Link       *Link         `json:"link,omitempty"`
}

// Link is a channel granted between this node and a peer.
type Link struct {
	Active     bool    `json:"active"` // else only prepared
	Frequency  int     `json:"frequency"`
	Slot       int     `json:"slot"`
	AzimuthDeg float64 `json:"azimuth_deg"`
	// Backbone says that it joins two switches, and so has every slot.
	Backbone bool `json:"backbone,omitempty"`
	// SIR is this end's estimate in dB, and PeerSIR a remote's report.
	SIR     *float64 `json:"sir_db,omitempty"`
	PeerSIR *float64 `json:"peer_sir_db,omitempty"`
}

// Process is a logical process.
type Process struct {
	Name         string    `json:"name"`
	LVT          time.Time `json:"lvt"`
	ReceiveQueue int       `json:"receive_queue"`
	SendQueue    int       `json:"send_queue"`
	StateQueue   int       `json:"state_queue"`
	Rollbacks
}

// Rollbacks counts rollbacks by cause, and the anti-messages sent.
type Rollbacks struct {
	Tolerance    uint64 `json:"rollbacks_tolerance"`
	Order        uint64 `json:"rollbacks_order"`
	Cancel       uint64 `json:"rollbacks_cancel"`
	AntiMessages uint64 `json:"anti_messages"`
}

// Prediction is a (time, value, probability) row. Its Quantity is "latitude",
// "longitude" or "azimuth", with a Value in degrees, or "switch", with the
// callsign as its Text.
type Prediction struct {
	Subject     string    `json:"subject"`
	Quantity    string    `json:"quantity"`
	Time        time.Time `json:"time"`
	Value       float64   `json:"value"`
	Text        string    `json:"text,omitempty"`
	Probability float64   `json:"probability"`
}

// Counters are totals since the node started.
type Counters struct {
	PacketsIn   uint64 `json:"packets_in"`
	PacketsOut  uint64 `json:"packets_out"`
	PacketsBad  uint64 `json:"packets_bad"`
	Handoffs    uint64 `json:"handoffs"`
	BeamUpdates uint64 `json:"beam_updates"`
	Hits        uint64 `json:"hits"`
	Misses      uint64 `json:"misses"`
	Rollbacks
}

// Drop counts what was dropped for one reason.
type Drop struct {
	Reason string `json:"reason"`
	Count  uint64 `json:"count"`
}
