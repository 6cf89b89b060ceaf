package ax25

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Config describes a Station. Only Local is required.
type Config struct {
	Local    Address
	Baud     int           // of the radio channel, not the serial port; default 1200
	KeyUp    time.Duration // the TNC's TXDELAY; default DefaultKeyUp(Baud)
	Path     []Address     // digipeaters for broadcasts and for links that we open
	Digipeat bool          // repeat frames whose next hop is Local
	Seed     uint64        // for timer jitter; Local is mixed in

	Window   int // I frames in flight on a link (k), 1 to 7; default 4
	Retries  int // tries without progress before a link fails (N2); default 15
	MaxLinks int // default 256
	MaxQueue int // payloads held for one peer; default 64

	// T2 is how long an acknowledgement waits for a reply to ride on. The
	// default is the airtime of a full frame and 100 ms.
	T2 time.Duration
	// T3 is the silence after which a link is polled. The default is 10
	// minutes, and a negative value means never.
	T3 time.Duration
	// IdleClose, if set, takes the place of T3: a link silent for so long is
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
	c.Baud = cmp.Or(c.Baud, 1200)
	c.KeyUp = cmp.Or(c.KeyUp, DefaultKeyUp(c.Baud))
	c.Window = cmp.Or(c.Window, 4)
	c.Retries = cmp.Or(c.Retries, 15)
	c.MaxLinks = cmp.Or(c.MaxLinks, 256)
	c.MaxQueue = cmp.Or(c.MaxQueue, 64)
	c.T2 = cmp.Or(c.T2, c.airtime(minFrame+1+MaxPayload)+100*time.Millisecond)
	c.T3 = cmp.Or(c.T3, 10*time.Minute)
	return c
}

// airtime estimates the time on the air of a frame of n bytes, with its FCS,
// two flags and the stuffing that random data needs.
func (c *Config) airtime(n int) time.Duration {
	bits := (n + 4) * 8
	return time.Duration(bits+bits/62) * time.Second / time.Duration(c.Baud)
}
