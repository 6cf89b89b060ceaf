package tool

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// The wait between a log's lines doubles, so that a sweep of days leaves a short log.
const (
	firstProgressLine = 5 * time.Second
	lastProgressLine  = 10 * time.Minute
)

// sweepProgress shows a bar on a terminal, and an occasional line anywhere else.
type sweepProgress struct {
	to       io.Writer
	terminal bool
	bar      *progressbar.ProgressBar

	began, next time.Time
	before      int // runs that were done when it began
}

func newSweepProgress(to io.Writer) *sweepProgress {
	file, ok := to.(*os.File)
	return &sweepProgress{to: to, terminal: ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"}
}

func (p *sweepProgress) note(text string) { fmt.Fprintln(p.to, text) }

func (p *sweepProgress) advance(done, total int) {
	now := time.Now()
	took := now.Sub(p.began)
	switch {
	case p.began.IsZero():
		p.began = now
		p.next = now.Add(firstProgressLine)
		p.before = done
		if p.terminal && done < total {
			p.bar = progressbar.NewOptions(total-done,
				progressbar.OptionSetWriter(p.to),
				progressbar.OptionSetWidth(30),
				progressbar.OptionShowCount(),
				progressbar.OptionThrottle(100*time.Millisecond),
				progressbar.OptionSetRenderBlankState(true),
				progressbar.OptionShowElapsedTimeOnFinish())
		}
	case p.bar != nil:
		_ = p.bar.Add(1) // A terminal that has gone away is no reason to stop.
	case done == total:
		fmt.Fprintf(p.to, "%d of %d runs done, in %v.\n", done, total, took.Round(100*time.Millisecond))
	case now.After(p.next):
		left := time.Duration(float64(took) * float64(total-done) / float64(done-p.before))
		fmt.Fprintf(p.to, "%d of %d runs done, about %v to go.\n", done, total, left.Round(time.Second))
		p.next = now.Add(min(took, lastProgressLine))
	}
}

// end ends the line that the bar is on.
func (p *sweepProgress) end() {
	if p.bar != nil {
		fmt.Fprintln(p.to)
	}
}
