// Package transcript runs the scripts that test ncp. Only tests import it.
//
// A transcript puts one real node among scripted peers, in virtual time. A line
// that begins with # is a comment, any other unindented line is a command, and
// the indented lines below a command are what the node did in answer, each after
// its time in seconds. `go test -update` rewrites those.
//
//	switch CALLSIGN [SETTINGS]  starts a switch afresh, at time 0
//	remote CALLSIGN [SETTINGS]  starts a remote afresh
//	wait TIME                   lets time pass, with a fix each second
//	hear CALLSIGN PACKET [...]  gives the node a packet; see packets.go
//	crowd remotes=N             gives it a report from each of many distant remotes
//	antenna [beams=N] [blind=FROM,DEGREES]
//	move at=EAST,NORTH          puts the node elsewhere, from its next fix
//	vcis CALLSIGN was=N is=N    replaces one of a remote's VCIs
//	links                       prints the node's links
//
// SETTINGS are vnc=off, reckoning=on, compute=TIME, slots=N and beams=N. Positions
// are metres east and north of where the node starts. A round of an election takes
// 2 s, and a frequency has one slot unless slots is given.
package transcript

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "rewrite the output in the transcripts")

const indent = "    "

// Subject says which of a node's doings a transcript shows.
type Subject int

// These are the subjects.
const (
	Handoff Subject = iota
	Election
)

// Runner runs transcripts.
type Runner struct {
	subject Subject
	text    strings.Builder
	stage   *stage
}

// NewRunner returns a Runner that shows one subject.
func NewRunner(subject Subject) *Runner { return &Runner{subject: subject} }

// Printf adds a line to the output of the command that is running.
func (r *Runner) Printf(format string, args ...any) {
	seconds := r.stage.now.Sub(epoch).Seconds()
	fmt.Fprintf(&r.text, "%s%5.1f  %s\n", indent, seconds, fmt.Sprintf(format, args...))
}

// Run carries out the commands of a transcript, and returns it with fresh output.
func (r *Runner) Run(transcript string) (string, error) {
	r.text.Reset()
	r.stage = nil
	for line := range strings.Lines(transcript) {
		if strings.HasPrefix(line, indent) {
			continue
		}
		r.text.WriteString(line)
		if strings.TrimSpace(line) == "" || line[0] == '#' {
			continue
		}
		if err := r.command(parse(line)); err != nil {
			return "", fmt.Errorf("%q: %w", strings.TrimSpace(line), err)
		}
	}
	return r.text.String(), nil
}

// Check fails a test unless a file holds the output that its commands give.
func (r *Runner) Check(t *testing.T, file string) {
	t.Helper()
	want, err := os.ReadFile(file)
	require.NoError(t, err)
	got, err := r.Run(string(want))
	require.NoError(t, err, file)
	if *update {
		require.NoError(t, os.WriteFile(file, []byte(got), 0o644))
		return
	}
	require.Equal(t, string(want), got, "%s: if the change is meant, run the test with -update", file)
}

func (r *Runner) command(c *command) error {
	verb := c.word()
	if verb == "switch" || verb == "remote" {
		r.stage = newStage(r)
		r.stage.start(verb, c)
		return c.finish()
	}
	s := r.stage
	if s == nil {
		return fmt.Errorf("no node has been started for %s", verb)
	}
	switch verb {
	case "wait":
		s.wait(c.parseDuration(c.word()))
	case "hear":
		s.hear(c)
	case "crowd":
		s.hearCrowd(c)
	case "antenna":
		s.setAntenna(c)
	case "move":
		s.position = c.position("at", s.position)
	case "vcis":
		s.replaceVCI(c)
	case "links":
		s.printLinks()
	default:
		return fmt.Errorf("there is no command %s", verb)
	}
	return c.finish()
}
