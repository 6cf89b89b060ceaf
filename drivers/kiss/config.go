package kiss

import (
	"fmt"
	"time"

	"rdrn/internal/base/limit"
)

// timeUnit is the unit of the KISS timing parameters.
const timeUnit = 10 * time.Millisecond

// Config describes the host's end of a line. A nil parameter is not sent, so
// the TNC keeps its own. Times are rounded up to 10 ms, and may be at most 2.55 s.
type Config struct {
	Entry Entry
	Port  int // It selects one radio of a TNC that has several, from 0 to 15.

	TxDelay, SlotTime, TxTail *time.Duration
	Persistence               *int // It is from 0 to 255. The chance of sending in a slot is (n+1)/256.
	FullDuplex                *bool
}

// preamble returns the write that follows entry: FENDs to end whatever the TNC
// took for a frame, then the parameters.
func (c Config) preamble() ([]byte, error) {
	if !c.Entry.valid() {
		return nil, fmt.Errorf("KISS entry %d: use none, tnc2, kantronics or kenwood", int(c.Entry))
	}
	if c.Port < 0 || c.Port > limit.KISSPort {
		return nil, fmt.Errorf("KISS port %d: use 0 to 15", c.Port)
	}
	b := []byte{fend, fend}
	set := func(command, value byte) { b = appendFrame(b, typeByte(c.Port, command), []byte{value}, false) }
	for _, p := range []struct {
		name    string
		command byte
		value   *time.Duration
	}{{"TX delay", cmdTxDelay, c.TxDelay}, {"slot time", cmdSlotTime, c.SlotTime}, {"TX tail", cmdTxTail, c.TxTail}} {
		if p.value == nil {
			continue
		}
		if *p.value < 0 || *p.value > limit.KISSTime {
			return nil, fmt.Errorf("KISS %s %v: use 0s to 2.55s", p.name, *p.value)
		}
		unitsRoundedUp := (*p.value + timeUnit - 1) / timeUnit
		set(p.command, byte(unitsRoundedUp))
	}
	if p := c.Persistence; p != nil {
		if *p < 0 || *p > limit.KISSPersistence {
			return nil, fmt.Errorf("KISS persistence %d: use 0 to 255", *p)
		}
		set(cmdPersistence, byte(*p))
	}
	if c.FullDuplex != nil {
		var on byte
		if *c.FullDuplex {
			on = 1
		}
		set(cmdFullDuplex, on)
	}
	return b, nil
}

// apply records the parameter that a command sets. It reports whether the command sets one.
func (c *Config) apply(command, value byte) bool {
	span := time.Duration(value) * timeUnit
	switch command {
	case cmdTxDelay:
		c.TxDelay = &span
	case cmdSlotTime:
		c.SlotTime = &span
	case cmdTxTail:
		c.TxTail = &span
	case cmdPersistence:
		c.Persistence = new(int(value))
	case cmdFullDuplex:
		c.FullDuplex = new(value != 0)
	default:
		return false
	}
	return true
}
