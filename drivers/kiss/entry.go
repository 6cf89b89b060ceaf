package kiss

import (
	"fmt"
	"strings"
	"time"
)

// Entry is the way in which a TNC is put into KISS mode.
type Entry int

// These are the ways of entry. Each is named after the TNCs that need it.
const (
	None       Entry = iota // a modem that speaks only KISS, and is sent no text
	TNC2                    // TAPR TNC-2 and its clones
	Kantronics              // KPC and KAM
	Kenwood                 // a radio's built-in TNC, in packet mode
)

// dialect is what one kind of TNC must be told.
type dialect struct {
	name       string
	selectKISS string        // This command makes the TNC enter KISS mode at its next restart.
	restart    string        // This command restarts it.
	pause      time.Duration // The TNC needs this long after any other command.
	boot       time.Duration // It needs this long after the restart.
}

var dialects = [...]dialect{
	None:       {name: "none"},
	TNC2:       {"tnc2", "KISS ON", "RESTART", 250 * time.Millisecond, 2 * time.Second},
	Kantronics: {"kantronics", "INTFACE KISS", "RESET", 250 * time.Millisecond, 3 * time.Second},
	Kenwood:    {"kenwood", "KISS ON", "RESTART", time.Second, 3 * time.Second},
}

// ParseEntry reads "none", "tnc2", "kantronics" or "kenwood", in either case.
// Empty text means none.
func ParseEntry(text string) (Entry, error) {
	for e, d := range dialects {
		if text == "" || strings.EqualFold(text, d.name) {
			return Entry(e), nil
		}
	}
	return None, fmt.Errorf("KISS entry %q: use none, tnc2, kantronics or kenwood", text)
}

func (e Entry) valid() bool { return e >= 0 && int(e) < len(dialects) }

func (e Entry) String() string {
	if !e.valid() {
		return fmt.Sprintf("Entry(%d)", int(e))
	}
	return dialects[e].name
}

// step is one write of an entry sequence, and the pause that follows it.
type step struct {
	text  string
	pause time.Duration
}

// steps returns the entry sequence. It begins with FEND and CR, so that it is safe
// in either mode. In command mode, they end any half-typed line. In KISS mode, they
// open a frame with the unknown command 0x0D, and the TNC discards the text that follows.
func (e Entry) steps() []step {
	if e == None {
		return nil
	}
	d := dialects[e]
	return []step{{"\xC0\r", d.pause}, {d.selectKISS + "\r", d.pause}, {d.restart + "\r", d.boot}}
}
