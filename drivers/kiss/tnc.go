package kiss

import (
	"bytes"
	"strings"
)

const (
	maxLine     = 128
	prompt      = "cmd:"
	kenwoodTrap = "TC 0\r"
)

// TNCConfig describes a simulated TNC. Any callback may be nil.
type TNCConfig struct {
	// Entry other than None starts the TNC in command mode, which only that
	// kind's own commands end.
	Entry    Entry
	Port     int
	Transmit func(frame []byte) // to the radio; it may keep the frame
	ToHost   func(data []byte)  // to the serial line; the data is valid only during the call
	// Tune is called when the host sets a parameter, with all that it has set.
	Tune func(Config)
}

// TNC is a simulated TNC with one radio. It is not safe for concurrent use.
type TNC struct {
	cfg      TNCConfig
	set      Config
	inKISS   bool
	armed    bool // KISS will start at the next restart
	line     []byte
	trap     int // bytes of kenwoodTrap just seen
	deframer deframer
	heard    []byte // the last frame for the host
	stats    Stats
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
	t.heard = appendFrame(t.heard[:0], byte(t.cfg.Port<<4)|cmdData, frame, false)
	t.toHost(t.heard)
}

// Input takes bytes from the host.
func (t *TNC) Input(data []byte) {
	for _, c := range data {
		switch {
		case !t.inKISS:
			t.typed(c)
		case t.cfg.Entry == Kenwood && t.springsTrap(c):
			t.leaveKISS()
		default:
			if body := t.deframer.feed(c, &t.stats); len(body) > 0 {
				t.obey(body)
			}
		}
	}
}

func (t *TNC) springsTrap(c byte) bool {
	if c != kenwoodTrap[t.trap] {
		t.trap = 0
	}
	if c == kenwoodTrap[t.trap] {
		t.trap++
	}
	return t.trap == len(kenwoodTrap)
}

func (t *TNC) obey(body []byte) {
	switch {
	case body[0] == cmdReturn:
		if t.cfg.Entry != None {
			t.leaveKISS()
		}
	case len(body) == 2 && int(body[0]>>4) == t.cfg.Port && t.set.apply(body[0]&0x0F, body[1]):
		if t.cfg.Tune != nil {
			t.cfg.Tune(t.set)
		}
	case t.stats.admit(body, t.cfg.Port) && t.cfg.Transmit != nil:
		t.cfg.Transmit(bytes.Clone(body[1:]))
	}
}

func (t *TNC) leaveKISS() {
	t.inKISS = false
	t.armed = false
	t.trap = 0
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
	case d.arm:
		t.armed = true
		answer = prompt
	case d.restart:
		t.inKISS = t.armed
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
