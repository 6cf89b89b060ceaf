package kiss

import (
	"bytes"
	"strings"
)

const (
	maxLine = 128
	prompt  = "cmd:"
	// kenwoodExit makes a Kenwood leave KISS mode, even in the middle of a frame.
	kenwoodExit = "TC 0\r"
)

// TNCConfig describes a simulated TNC. Any callback may be nil.
type TNCConfig struct {
	// Entry other than None starts the TNC in command mode, which only that
	// kind's own commands end.
	Entry Entry
	Port  int
	// Transmit is given each frame for the radio, and may keep it.
	Transmit func(frame []byte)
	// ToHost is given the bytes for the serial line. They are valid only during the call.
	ToHost func(data []byte)
	// Tune is called when the host sets a parameter, with all that it has set.
	Tune func(Config)
}

// TNC is a simulated TNC with one radio. It is not safe for concurrent use.
type TNC struct {
	cfg          TNCConfig
	set          Config // The host has set these parameters.
	inKISS       bool
	kissSelected bool   // KISS mode will start at the next restart.
	line         []byte // This much of a command has been typed.
	exitMatched  int    // This many bytes of kenwoodExit have just been seen.
	deframer     deframer
	heard        []byte // Heard builds each frame for the host in this memory.
	stats        Stats
}

// NewTNC returns a TNC that has just been switched on. An unknown Entry is None.
func NewTNC(cfg TNCConfig) *TNC {
	if !cfg.Entry.valid() {
		cfg.Entry = None
	}
	return &TNC{
		cfg:      cfg,
		set:      Config{Entry: cfg.Entry, Port: cfg.Port},
		inKISS:   cfg.Entry == None,
		deframer: deframer{kenwood: cfg.Entry == Kenwood},
	}
}

// InKISS reports whether the TNC is in KISS mode.
func (t *TNC) InKISS() bool { return t.inKISS }

// Stats returns the counters. Sent counts frames to the host.
func (t *TNC) Stats() Stats { return t.stats }

// Heard takes a frame from the radio. It is lost in command mode.
func (t *TNC) Heard(frame []byte) {
	if !t.inKISS {
		t.stats.Closed++
		return
	}
	t.stats.Sent++
	t.heard = appendFrame(t.heard[:0], typeByte(t.cfg.Port, cmdData), frame, false)
	t.toHost(t.heard)
}

// Input takes bytes from the host.
func (t *TNC) Input(data []byte) {
	for _, c := range data {
		switch {
		case !t.inKISS:
			t.typed(c)
		case t.cfg.Entry == Kenwood && t.matchExit(c):
			t.leaveKISS()
		default:
			if body := t.deframer.feed(c, &t.stats); len(body) > 0 {
				t.handleFrame(body)
			}
		}
	}
}

// matchExit takes the next byte, and reports whether it completes kenwoodExit.
func (t *TNC) matchExit(c byte) bool {
	if c != kenwoodExit[t.exitMatched] {
		t.exitMatched = 0
	}
	if c == kenwoodExit[t.exitMatched] {
		t.exitMatched++
	}
	return t.exitMatched == len(kenwoodExit)
}

// handleFrame acts on a frame from the host: it leaves KISS mode, sets a parameter or transmits.
func (t *TNC) handleFrame(body []byte) {
	if body[0] == cmdReturn {
		if t.cfg.Entry != None {
			t.leaveKISS()
		}
		return
	}
	if len(body) == 2 && portOf(body[0]) == t.cfg.Port {
		isParameter := t.set.apply(commandOf(body[0]), body[1])
		if isParameter {
			if t.cfg.Tune != nil {
				t.cfg.Tune(t.set)
			}
			return
		}
	}
	isData := t.stats.admit(body, t.cfg.Port)
	if isData && t.cfg.Transmit != nil {
		t.cfg.Transmit(bytes.Clone(body[1:]))
	}
}

func (t *TNC) leaveKISS() {
	t.inKISS = false
	t.kissSelected = false
	t.exitMatched = 0
	t.deframer.reset()
	t.toHost([]byte("\r\n" + prompt))
}

// typed takes a byte in command mode, where each line is echoed and answered.
func (t *TNC) typed(c byte) {
	if c != '\r' {
		if len(t.line) < maxLine {
			t.line = append(t.line, c)
		}
		return
	}
	line := string(t.line)
	d := dialects[t.cfg.Entry]
	t.line = t.line[:0]
	answer := "?EH\r\n" + prompt
	switch strings.ToUpper(strings.Join(strings.Fields(line), " ")) {
	case "":
		answer = prompt
	case d.selectKISS:
		t.kissSelected = true
		answer = prompt
	case d.restart:
		t.inKISS = t.kissSelected
		answer = "Simulated " + d.name + " TNC\r\n"
		if !t.inKISS {
			answer += prompt
		}
	}
	t.toHost([]byte(line + "\r\n" + answer))
}

func (t *TNC) toHost(data []byte) {
	if t.cfg.ToHost != nil {
		t.cfg.ToHost(data)
	}
}
