package textfile

import (
	"strconv"
	"strings"
)

// Error is a fault in a user's input: where it is, what it is, and what to do.
type Error struct {
	File    string
	Line    int // Lines count from 1. It is 0 if the fault has no line.
	Key     string
	Problem string
	Remedy  string
}

// Error prints "file:line: key: problem; remedy", leaving out the empty parts.
func (e *Error) Error() string {
	place := e.File
	switch {
	case e.Line > 0 && place == "":
		place = "line " + strconv.Itoa(e.Line)
	case e.Line > 0:
		place += ":" + strconv.Itoa(e.Line)
	}
	return join(": ", place, e.Key, join("; ", e.Problem, e.Remedy))
}

func join(separator string, parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, separator)
}

// Quote makes a piece of a user's file fit to stand in a message: short, on one
// line, and with nothing that a terminal would obey.
func Quote(text string) string {
	const most = 60
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return strconv.Quote(text)
}
