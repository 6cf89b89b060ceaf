// Package node joins the pure parts of a switch or remote: device drivers,
// AX.25 and NCP. Bytes from three devices go in, and bytes for them come out.
// Like its parts it does no I/O and reads no clock, so the daemons and the
// simulator run the very same node.
package node

import (
	"fmt"
	"math"
	"time"

	"rdrn/drivers/ax25"
	"rdrn/drivers/beamformer"
	"rdrn/drivers/gps"
	"rdrn/drivers/kiss"
	"rdrn/drivers/rotator"
	"rdrn/internal/base/outbox"
	"rdrn/internal/config"
	"rdrn/internal/service/alarm"
	"rdrn/ncp"
	"rdrn/vnc/predict"
)

// Device is one of a node's three devices.
type Device int

// The devices, and their number.
const (
	GPS Device = iota
	TNC
	Antenna
	Devices
)

func (d Device) String() string { return [...]string{"gps", "tnc", "antenna"}[d] }

// The kinds of event that a node adds to those of NCP. Peer names the device.
const (
	EventReady  ncp.EventKind = "device-ready" // its first time in service
	EventDevice ncp.EventKind = "device"
	EventFault  ncp.EventKind = "fault"
)

// typicalBits is a short packet on the air, with its AX.25 frame.
const typicalBits = 8 * 100

// Write is bytes for a device, to be written in one piece, or else a new speed for its port.
type Write struct {
	Device Device
	Data   []byte
	Baud   int
}

// Output is the work that a node asks for.
type Output struct {
	Writes []Write
	Events []ncp.Event
	// Frames is the orderwire traffic sent and heard, if it is being captured.
	Frames []Frame
	// Datagrams are for the data radio, Packets for the TUN device, and Wired for a wired network.
	Datagrams      []Datagram
	Packets, Wired [][]byte
	Hooks          []Hook

	memory outbox.Bytes // behind the bytes of all but Events and Hooks
}

// Frame is an AX.25 frame and its UTC.
type Frame struct {
	At   time.Time
	Data []byte
}

// Node is a switch or a remote. Take its Output after each call.
type Node struct {
	cfg             *config.Node
	role            config.Role
	boot            time.Time
	passive         bool
	captures, hooks bool // from cfg

	locator *Locator
	clock   gps.Clock
	tnc     *kiss.Host
	station *ax25.Station
	ncp     *ncp.Node
	antenna beamformer.Driver

	data           *dataPlane // nil if there is none
	grants, hooked []ncp.Grant
	preparedFor    time.Time // when the antenna's next table is due

	link     ax25.Config
	protocol ncp.Config
	// firstTable is added to NCP's table IDs, which start again when the node is set up.
	firstTable uint64
	adminDown  bool

	told                ncp.Antenna // what NCP last heard of the antenna
	health              [Devices]health
	stopping, darkening bool
	onAir               bool // the TNC was ready when last seen
	duty                duty
	heading             float64
	// nextCheckup is when a silent device could next change its state.
	nextCheckup time.Time
	// stirred holds the parts that have been called since they last settled, and
	// unasked those whose deadline in due may have changed.
	stirred, unasked partSet
	due              [parts]time.Time
	controlDue       time.Time // the first of those, or nextCheckup
	callsigns        map[ax25.Address]string
	drops            map[string]uint64
	tally            tally
	watch            alarm.Board
	served           []servedRemote
	out              Output
}

// New returns a node whose devices are all closed. The seed drives its jitter.
// It reads and adds to the routes, which may be nil.
func New(cfg *config.Node, role config.Role, seed uint64, routes *predict.Memory, now time.Time) (*Node, error) {
	n := &Node{
		cfg: cfg, role: role, boot: now, captures: cfg.Orderwire.Capture != "", hooks: cfg.Hooks.Any(),
		locator: NewLocator(cfg.GPS),
		drops:   map[string]uint64{}, callsigns: map[ax25.Address]string{},
		unasked: allParts,
	}
	for d := range n.health {
		n.health[d].state = Starting
	}
	host, err := cfg.TNC.KISS()
	if err == nil {
		n.tnc, err = kiss.NewHost(host)
	}
	if err != nil {
		return nil, fmt.Errorf("setting up the TNC: %w", err)
	}

	n.antenna, err = NewAntenna(cfg.Antenna)
	if err != nil {
		return nil, fmt.Errorf("setting up the antenna: %w", err)
	}

	link := ax25.Config{
		Baud: cfg.Orderwire.Baud, KeyUp: ax25.DefaultKeyUp(cfg.Orderwire.Baud),
		Path: cfg.Orderwire.Path, Digipeat: cfg.Orderwire.Digipeat, Seed: seed,
		T3: time.Hour, // NCP finds a dead peer itself; this only clears away forgotten links
	}
	if cfg.TNC.TxDelay != nil {
		link.KeyUp = *cfg.TNC.TxDelay
	}
	link.Local, err = ax25.ParseAddress(cfg.Callsign)
	if err != nil {
		return nil, fmt.Errorf("setting up AX.25: %w", err)
	}

	protocol := cfg.NCPConfig()
	protocol.Callsign = cfg.Callsign
	protocol.Seed = seed
	protocol.Array = cfg.Antenna.Geometry()
	protocol.Keys = cfg.Orderwire.Keys
	protocol.Encrypt = cfg.Orderwire.Encrypt
	protocol.Digipeat = cfg.Orderwire.Digipeat
	protocol.Predictor.Memory = routes
	protocol.DutyCycle = cfg.Orderwire.DutyCycle
	n.duty = duty{share: cfg.Orderwire.DutyCycle, baud: link.Baud, keyUp: link.KeyUp}
	if cfg.TNC.TxTail != nil {
		n.duty.keyUp += *cfg.TNC.TxTail
	}
	hop := link.KeyUp + typicalBits*time.Second/time.Duration(link.Baud)
	protocol.PacketTime = hop * time.Duration(1+len(link.Path))
	// An earlier run may have left beams on the air.
	n.antenna.Commit(now, dark)
	n.link = link
	n.protocol = protocol
	if cfg.Data.On() {
		if err := n.startData(now, seed); err != nil {
			return nil, err
		}
	}
	return n, n.restart(now)
}

// restart gives the node an AX.25 station and an NCP that know nothing.
func (n *Node) restart(now time.Time) error {
	station, err := ax25.NewStation(n.link)
	if err != nil {
		return fmt.Errorf("setting up AX.25: %w", err)
	}
	begin := ncp.NewRemote
	if n.role == config.Switch {
		begin = ncp.NewSwitch
	}
	protocol, err := begin(n.protocol, now)
	if err == nil {
		n.station = station
		n.ncp = protocol
		n.told = ncp.Antenna{}
	}
	return err
}

// NewAntenna returns the driver that an antenna's configuration calls for.
func NewAntenna(cfg config.Antenna) (beamformer.Driver, error) {
	if settings, isRotator := cfg.Rotator(); isRotator {
		return rotator.New(settings)
	}
	return beamformer.NewArray(beamformer.Config{Baud: cfg.Port.Baud}), nil
}

// RecordRoutes brings the routes that New was given up to date.
func (n *Node) RecordRoutes(now time.Time) { n.ncp.Status(now) }

// Passive makes a new node only watch its devices: it neither transmits nor steers.
func (n *Node) Passive() {
	n.passive = true
	n.antenna.Commit(n.boot, beamformer.Table{})
	n.stir(antennaPart)
}

// Opened says that a device's port is open.
func (n *Node) Opened(now time.Time, d Device) {
	n.health[d].opened(now)
	switch d {
	case GPS:
		n.locator.Opened(now)
	case TNC:
		st := n.tnc.Stats()
		n.health[d].frames = st.Received
		n.health[d].garbage = st.Dropped()
		n.tnc.Opened(now)
	default:
		n.antenna.Opened(now)
	}
	n.settle(now)
}

// Lost says that a device's port has closed, or could not be opened.
func (n *Node) Lost(now time.Time, d Device, why error) {
	n.health[d].lost(why)
	switch d {
	case TNC:
		n.tnc.Closed(now)
	case Antenna:
		n.antenna.Closed(now)
	default:
		n.locator.Closed(now)
	}
	n.settle(now)
}

// Input takes bytes read from a device. Garbage is counted, and harmless.
func (n *Node) Input(now time.Time, d Device, data []byte) {
	switch d {
	case GPS:
		n.locator.Input(now, data)
		n.stir(gpsPart)
	case TNC:
		n.stir(tncPart)
		for _, frame := range n.tnc.Input(now, data) {
			n.capture(now, frame)
			if !n.passive {
				n.station.Receive(now, frame)
				n.stir(linkPart)
				n.flow(now)
			}
		}
	default:
		n.antenna.Input(now, data)
		n.stir(antennaPart)
	}
	if n.stirred != 0 {
		n.flow(now)
	}
}

// Output returns the work asked for since the last call.
func (n *Node) Output() Output {
	out := n.out
	n.out = Output{}
	return out
}

// Recycle takes back the last Output, once nothing refers to it, so that the next need not be allocated.
func (n *Node) Recycle(o Output) {
	n.out = Output{Writes: o.Writes[:0], Events: o.Events[:0], Datagrams: o.Datagrams[:0], Wired: o.Wired[:0], memory: o.memory[:0]}
}

// Shutdown returns the TNC to its command mode and turns the beams off. From
// then on the node only finishes that, which it has once Dark.
func (n *Node) Shutdown(now time.Time) {
	if exit := n.tnc.Exit(); exit != nil {
		n.write(TNC, exit)
	}
	n.tnc.Closed(now)
	n.stopping = true
	if !n.passive || n.adminDown {
		n.passive = true
		n.darkening = true
		n.antenna.Commit(now, dark)
	}
	n.settle(now)
}

// Dark reports whether no beam is known to be left to turn off.
func (n *Node) Dark() bool {
	st := n.antenna.Status()
	return !st.Ready || st.Active == dark.ID || !n.darkening
}

// dark has no beams, and an ID that NCP, counting up from 1, never reaches.
var dark = beamformer.Table{ID: math.MaxUint64}

func (n *Node) write(d Device, pieces ...[]byte) {
	for _, data := range pieces {
		n.out.Writes = append(n.out.Writes, Write{Device: d, Data: n.out.memory.Keep(data)})
	}
}
