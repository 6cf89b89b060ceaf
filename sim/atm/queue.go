package atm

import "time"

// Class is a service category. A port serves the classes strictly in this order.
type Class uint8

// These are the classes. CBR is meant for voice, so a radio link does not
// retransmit its cells.
const (
	Signalling Class = iota
	CBR
	VBR
	ABR
	UBR
)

// String returns the class's name in lower case.
func (c Class) String() string {
	names := [...]string{"signalling", "cbr", "vbr", "abr", "ubr", "unknown"}
	return names[min(c, UBR+1)]
}

// Traffic is a circuit's contract. Rates are in cells a second.
type Traffic struct {
	Class Class `json:"class"`
	// PCR is the peak rate. UBR may leave it 0.
	PCR float64 `json:"pcr"`
	// SCR is the sustained rate of a VBR circuit.
	SCR float64 `json:"scr"`
	// MBS is the longest burst of a VBR circuit, in cells.
	MBS int `json:"mbs"`
	// MCR is the rate that ABR is promised.
	MCR float64 `json:"mcr"`
}

// Discipline orders the cells of one class that wait at a port. The cells of one
// circuit never pass each other, so only the first cell of each circuit competes.
type Discipline interface {
	// Rank returns a cell's place in the order. arrived is the time since the
	// switch started. The lowest rank goes first, and among equal ranks the
	// earliest cell.
	Rank(priority int, arrived time.Duration) time.Duration
}

// Rationer is an optional ability of a Discipline: it reserves the last part of a
// queue's space for some priorities.
type Rationer interface {
	// Share returns how full a queue may be, from 0 to 1, and still admit a packet
	// of this priority.
	Share(priority int) float64
}

// FIFO ignores priorities.
type FIFO struct{}

// Rank implements Discipline.
func (FIFO) Rank(int, time.Duration) time.Duration { return 0 }

// Strict serves a priority only while no higher one waits, and drops the lowest first.
type Strict struct{}

// Rank implements Discipline.
func (Strict) Rank(priority int, _ time.Duration) time.Duration { return -time.Duration(priority) }

// Share implements Rationer.
func (Strict) Share(priority int) float64 {
	return float64(Priorities+1+priority) / (2 * Priorities)
}

// Ageing raises a cell by one priority for each Step that it has waited, so none starves.
type Ageing struct{ Step time.Duration }

// Rank implements Discipline.
func (a Ageing) Rank(priority int, arrived time.Duration) time.Duration {
	return arrived - time.Duration(priority)*a.Step
}

// Trace records what happened to one cell at one port.
type Trace struct {
	// Port is named after the node at its far end. It is empty where a circuit begins.
	Port string
	// Origin is the node that sent the cell.
	Origin string
	Header
	Class  Class
	Waited time.Duration
	// Dropped is the reason why the cell was dropped, or empty if it was sent.
	Dropped string
}
