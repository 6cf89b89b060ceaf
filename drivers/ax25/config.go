package ax25

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	defaultBaud     = 1200
	defaultWindow   = 4
	defaultRetries  = 15
	defaultMaxLinks = 256
	defaultMaxQueue = 64
	defaultT3       = 10 * time.Minute
	// t2Margin is what the default T2 adds to the airtime of a full frame.
	t2Margin = 100 * time.Millisecond
)

// Config describes a Station. Only Local is required.
type Config struct {
	Local Address
	// Baud is the speed of the radio channel, not of the serial port. The default is 1200.
	Baud int
	// KeyUp is the TNC's TXDELAY. The default is DefaultKeyUp(Baud).
	KeyUp time.Duration
	// Path lists the digipeaters for broadcasts, and for links that this station opens.
	Path []Address
	// Digipeat makes the station repeat frames whose next hop is Local.
	Digipeat bool
	// Seed drives the timers' jitter. Local is mixed into it, so stations may share one.
	Seed uint64

	// Window is how many I frames may be in flight on a link (k), from 1 to 7. The default is 4.
	Window int
	// Retries is how many tries may bring no progress before a link fails (N2). The default is 15.
	Retries int
	// MaxLinks bounds the links that are open at once. The default is 256.
	MaxLinks int
	// MaxQueue bounds the payloads held for one peer. The default is 64.
	MaxQueue int

	// T2 is how long an acknowledgement waits for an I frame that could carry it.
	// The default is the airtime of a full frame plus 100 ms.
	T2 time.Duration
	// T3 is the silence after which a link is polled. The default is 10
	// minutes, and a negative value means never.
	T3 time.Duration
	// IdleClose, if set, takes the place of T3: a link that is silent for this long is
	// closed with DISC. The next Send opens it again.
	IdleClose time.Duration
}

// DefaultKeyUp returns the usual delay between keying a transmitter and its
// first frame: 300 ms for voice radios, 100 ms for data radios at 9600 baud
// and above.
func DefaultKeyUp(baud int) time.Duration {
	if baud < 9600 {
		return 300 * time.Millisecond
	}
	return 100 * time.Millisecond
}

func (c Config) validate() error {
	switch {
	case c.Local.IsZero():
		return errors.New("AX.25 station: set the local callsign")
	case len(c.Path) > maxPath:
		return fmt.Errorf("AX.25 station: the path has %d digipeaters, but a frame holds at most %d", len(c.Path), maxPath)
	case slices.Contains(c.Path, Address{}) || slices.Contains(c.Path, c.Local):
		return errors.New("AX.25 station: each digipeater in the path must be another station's callsign")
	case c.Window < 0 || c.Window >= modulus:
		return fmt.Errorf("AX.25 station: window %d: use 1 to 7", c.Window)
	case min(c.Baud, c.Retries, c.MaxLinks, c.MaxQueue) < 0:
		return errors.New("AX.25 station: the baud rate, retries and limits may not be negative")
	case min(c.KeyUp, c.T2, c.IdleClose) < 0:
		return errors.New("AX.25 station: the key-up delay, T2 and idle time may not be negative")
	}
	return nil
}

func (c Config) withDefaults() Config {
	const fullFrame = minFrame + 1 + MaxPayload // The extra byte is the PID.
	c.Baud = cmp.Or(c.Baud, defaultBaud)
	c.KeyUp = cmp.Or(c.KeyUp, DefaultKeyUp(c.Baud))
	c.Window = cmp.Or(c.Window, defaultWindow)
	c.Retries = cmp.Or(c.Retries, defaultRetries)
	c.MaxLinks = cmp.Or(c.MaxLinks, defaultMaxLinks)
	c.MaxQueue = cmp.Or(c.MaxQueue, defaultMaxQueue)
	c.T2 = cmp.Or(c.T2, c.airtime(fullFrame)+t2Margin)
	c.T3 = cmp.Or(c.T3, defaultT3)
	return c
}

// airtime estimates the time on the air of a frame of n bytes, with its FCS,
// two flags and the stuffing that random data needs.
func (c *Config) airtime(n int) time.Duration {
	const (
		fcsAndFlags       = 4
		bitsPerStuffedBit = 62
	)
	bits := (n + fcsAndFlags) * 8
	return time.Duration(bits+bits/bitsPerStuffedBit) * time.Second / time.Duration(c.Baud)
}
