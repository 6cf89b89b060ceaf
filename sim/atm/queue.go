package atm

import "time"

// Class is a service category. A port serves the classes strictly in this order.
type Class uint8

// The classes. CBR is voice: a radio link does not retransmit it.
const (
	Signalling Class = iota
	CBR
	VBR
	ABR
	UBR
)

func (c Class) String() string {
	return [...]string{"signalling", "cbr", "vbr", "abr", "ubr", "unknown"}[min(c, UBR+1)]
}

// Traffic is a circuit's contract. Rates are in cells a second.
type Traffic struct {
	Class Class `json:"class"`
	// PCR is the peak rate. UBR may leave it 0.
	PCR float64 `json:"pcr"`
	// SCR and MBS are VBR's sustained rate, and its longest burst in cells.
	SCR float64 `json:"scr"`
	MBS int     `json:"mbs"`
	// MCR is the rate that ABR is promised.
	MCR float64 `json:"mcr"`
}

// Discipline orders the cells of one class that wait at a port. A circuit's
// cells never pass each other, so only the first of each competes.
type Discipline interface {
	// Rank places a cell that arrived at a time since the switch started. The
	// lowest goes first, and of equals the earliest.
	Rank(priority int, arrived time.Duration) time.Duration
}

// Rationer is a Discipline that keeps the end of a queue for some priorities.
type Rationer interface {
	// Share is how full, from 0 to 1, a queue may be for a packet still to enter it.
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

// Trace is one cell's fate at one port.
type Trace struct {
	// Port is named after the node at its far end; it is empty where a circuit begins. Origin is the node that sent the cell.
	Port, Origin string
	Header
	Class  Class
	Waited time.Duration
	// Dropped is why it was, or empty if it was sent.
	Dropped string
}
