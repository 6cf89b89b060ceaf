package beamformer

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"time"

	"rdrn/internal/base/outbox"
)

const (
	defaultBaud  = 115200
	pollPeriod   = time.Second
	replyTimeout = 300 * time.Millisecond
	// maxMisses is how many replies in a row may be missing from a device in service.
	maxMisses = 4
	// maxOutput bounds the frames that wait to be taken.
	maxOutput = 16
)

// Config describes the line to an Array.
type Config struct {
	// Baud is the line's speed, which sets the time-outs. The default is 115200.
	Baud int
}

// image is a table as the device holds it. Its tag is a digest of its beams, so
// it means the same to every run of the host.
type image struct {
	id    uint64
	tag   uint32
	beams []byte
}

func newImage(t Table) image {
	if t.ID == 0 {
		return image{}
	}
	beams := encodeBeams(t.Beams[:min(len(t.Beams), maxBeams)])
	return image{id: t.ID, tag: max(crc32.ChecksumIEEE(beams), 1), beams: beams}
}

// request is the one command that awaits its reply.
type request struct {
	command byte
	bank    uint8
	tag     uint32
	timeout time.Time
}

// Array is the Driver for rdrn's protocol. Every reply gives the device's whole
// state, and each command is whatever next brings that closer to what is wanted.
// So a lost frame, a reboot and a reopened port need no handling of their own.
type Array struct {
	baud      int
	committed image
	prepared  image
	heading   uint16

	open     bool
	deframer deframer
	sequence byte
	awaited  request
	misses   int
	pollAt   time.Time
	resting  bool // after a refusal, nothing is sent before the next poll
	out      outbox.Outbox[[]byte]
	frame    []byte // the last one sent

	known   bool
	device  report
	loaded  [2]uint32 // the tags in the two banks that are used
	problem string
}

var _ Driver = (*Array)(nil)

// NewArray returns a driver whose port is closed.
func NewArray(cfg Config) *Array { return &Array{baud: cmp.Or(max(cfg.Baud, 0), defaultBaud)} }

// Opened implements Driver.
func (a *Array) Opened(now time.Time) {
	a.Closed(now)
	a.open = true
	a.Tick(now)
}

// Closed implements Driver.
func (a *Array) Closed(time.Time) {
	a.open = false
	a.awaited = request{}
	a.out = outbox.Outbox[[]byte]{}
	a.misses = 0
	a.deframer = deframer{dropped: a.deframer.dropped}
	a.forget()
}

func (a *Array) forget() {
	a.known = false
	a.loaded = [2]uint32{}
	a.problem = ""
	a.resting = false
}

// Prepare loads a spare bank, which changes nothing on the air.
func (a *Array) Prepare(now time.Time, t Table, _ time.Time) {
	a.prepared = newImage(t)
	a.Tick(now)
}

// Commit is one short frame if the table was prepared, and otherwise loads it first.
func (a *Array) Commit(now time.Time, t Table) {
	a.committed = newImage(t)
	a.Tick(now)
}

// SetHeading implements Driver.
func (a *Array) SetHeading(now time.Time, deg float64) {
	a.heading = direction(deg)
	a.Tick(now)
}

// Input implements Driver.
func (a *Array) Input(now time.Time, data []byte) {
	a.deframer.feed(data, func(command, sequence byte, payload []byte) {
		if a.awaited.command == 0 || command != a.awaited.command|replyBit || sequence != a.sequence || len(payload) < reportLen {
			a.deframer.dropped++
			return
		}
		a.answered(now, a.awaited, decodeReport(payload))
	})
	a.Tick(now)
}

func (a *Array) answered(now time.Time, asked request, r report) {
	if r.bank == noBank && a.device.bank != noBank {
		a.loaded = [2]uint32{} // it has been reset
	}
	a.known = true
	a.device = r
	a.awaited = request{}
	a.misses = 0
	a.pollAt = now.Add(pollPeriod)
	a.resting = true
	switch {
	case r.version != version:
		a.problem = fmt.Sprintf("it speaks version %d of the protocol, not %d; update its firmware or rdrn", r.version, version)
	case r.banks < 2 || r.beams == 0:
		a.problem = "it must have a beam and two banks; check its firmware"
	case r.result == resultFault:
		a.problem = "it reports a fault of its own"
	case r.result == resultTag:
		a.loaded = [2]uint32{}
		a.resting = false // it was reset after the load
	case r.result != resultOK:
		a.problem = fmt.Sprintf("it refuses command %d with result %d; check its firmware", asked.command, r.result)
	default:
		// A device that claims success and changes nothing must not be hammered.
		a.resting = (asked.command == cmdCommit && r.tag != asked.tag) || (asked.command == cmdHeading && uint32(r.heading) != asked.tag)
		a.problem = ""
		if asked.command == cmdLoad {
			a.loaded[asked.bank] = asked.tag
		}
	}
}

// Tick implements Driver.
func (a *Array) Tick(now time.Time) {
	if a.awaited.command != 0 && !a.awaited.timeout.After(now) {
		a.awaited = request{}
		a.pollAt = now
		a.misses++
		if a.misses >= maxMisses {
			a.forget()
		}
	}
	polling := !a.pollAt.After(now)
	if !a.open || a.awaited.command != 0 || (a.resting && !polling) {
		return
	}
	spare := uint8(0)
	if a.device.bank == 0 {
		spare = 1
	}
	var room [5]byte
	stale := a.committed.id != 0 && a.committed.tag != a.device.tag
	switch {
	// After a missed reply nobody knows which bank is live, so ask.
	case !a.known, a.misses > 0, a.device.version != version:
		a.send(now, request{command: cmdStatus}, nil)
	case stale && a.loaded[spare] == a.committed.tag:
		a.send(now, request{command: cmdCommit, tag: a.committed.tag}, binary.BigEndian.AppendUint32(append(room[:0], spare), a.committed.tag))
	case a.heading != a.device.heading && (!stale || a.device.bank == noBank):
		a.send(now, request{command: cmdHeading, tag: uint32(a.heading)}, binary.BigEndian.AppendUint16(room[:0], a.heading))
	case stale:
		a.load(now, spare, a.committed)
	case a.prepared.id != 0 && a.prepared.tag != a.loaded[spare] && a.prepared.tag != a.device.tag:
		a.load(now, spare, a.prepared)
	case polling:
		a.send(now, request{command: cmdStatus}, nil)
	}
}

func (a *Array) load(now time.Time, bank uint8, t image) {
	a.loaded[bank] = 0
	a.send(now, request{command: cmdLoad, bank: bank, tag: t.tag}, append(binary.BigEndian.AppendUint32([]byte{bank}, t.tag), t.beams...))
}

func (a *Array) send(now time.Time, r request, payload []byte) {
	const (
		bitsPerByte = 10
		replyLen    = 2 * (reportLen + 6)
	)
	a.sequence++
	a.frame = appendFrame(a.frame[:0], r.command, a.sequence, payload)
	r.timeout = now.Add(replyTimeout + time.Duration(len(a.frame)+replyLen)*bitsPerByte*time.Second/time.Duration(a.baud))
	a.awaited = r
	if a.out.Len() < maxOutput {
		a.out.Add(a.out.Keep(a.frame))
	}
}

// Deadline implements Driver.
func (a *Array) Deadline() time.Time {
	switch {
	case !a.open:
		return time.Time{}
	case a.awaited.command != 0:
		return a.awaited.timeout
	}
	return a.pollAt
}

// Output implements Driver.
func (a *Array) Output() [][]byte { return a.out.Take() }

// Status implements Driver.
func (a *Array) Status() Status {
	s := Status{Problem: a.problem, Dropped: a.deframer.dropped}
	switch {
	case !a.open:
		s.Problem = "its port is closed"
	case !a.known:
		s.Problem = "it does not answer; check its power, cable and speed"
	case s.Problem == "":
		s.Ready = true
		s.MaxBeams = min(int(a.device.beams), maxBeams)
		if a.device.tag == a.committed.tag {
			s.Active = a.committed.id
		}
	}
	return s
}
