package emulate

import (
	"bufio"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"rdrn/internal/base/snmpv3"
	"rdrn/internal/base/textfile"
	"rdrn/internal/config"
	daemon "rdrn/internal/service"
	"rdrn/internal/service/eventlog"
	"rdrn/ncp"
)

// service is a daemon of the emulation: a node's, or the manager.
type service struct {
	run     *emulation
	name    string
	role    config.Role
	program string
	snmp    config.SNMP
	net     network

	onEvent func(ncp.Event)
	onEnd   func(how string) // called when the daemon ends by itself
	process *process         // nil when none is running
}

// process is one run of a daemon.
type process struct {
	*exec.Cmd
	ready bool
	last  string        // its last line that was not an event, which explains a crash
	done  chan struct{} // closed once it has been reaped
}

func (s *service) file(extension string) string { return filepath.Join(s.run.dir, s.name+extension) }

// setUpAgent gives the daemon's agent a free port and random secrets.
func (s *service) setUpAgent() error {
	free, err := s.freePort()
	if err != nil {
		return err
	}
	user := config.Credentials{
		Name:         "operator",
		Auth:         snmpv3.DefaultHash,
		AuthPassword: rand.Text(),
		Priv:         snmpv3.DefaultCipher,
		PrivPassword: rand.Text(),
	}
	s.snmp = config.SNMP{Listen: free.String(), Community: rand.Text(), Users: []config.User{{Credentials: user, Write: true}}}
	if to := s.run.options.Trap; to != "" {
		s.snmp.Traps = []config.Trap{{Address: to, Community: s.snmp.Community}}
	}
	return nil
}

// configure writes the daemon's file, and empties its log.
func (s *service) configure(cfg interface{ Encode() ([]byte, error) }) error {
	text, err := cfg.Encode()
	if err != nil {
		return err
	}
	if err := textfile.WritePrivate(s.file(".log"), nil); err != nil {
		return err
	}
	return textfile.WritePrivate(s.file(".toml"), text)
}

func (s *service) start() error {
	log, err := os.OpenFile(s.file(".log"), os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	lines, stderr, err := os.Pipe()
	if err != nil {
		_ = log.Close()
		return err
	}
	defer stderr.Close()
	p := &process{Cmd: s.net.command(s.program, "--config", s.file(".toml"), "--"+daemon.LifelineFlag), done: make(chan struct{})}
	// Its own process group keeps Ctrl-C from it, so that we stop it in good
	// order. If we are killed, the end of its standard input stops it.
	p.Stderr = stderr
	p.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p.Stdin = s.run.lifeline
	if err := p.Start(); err != nil {
		_ = log.Close()
		_ = lines.Close()
		return err
	}
	s.process = p
	s.run.workers.Go(func() {
		_ = p.Wait() // ProcessState tells how it ended.
		close(p.done)
	})
	s.run.workers.Go(func() {
		defer log.Close()
		defer lines.Close()
		s.follow(p, io.TeeReader(lines, log))
		<-p.done
		s.run.post(func() { s.ended(p) })
	})
	return nil
}

// follow turns a daemon's log into events, until the log ends.
func (s *service) follow(p *process, log io.Reader) {
	lines := bufio.NewScanner(log)
	for lines.Scan() {
		line := lines.Text()
		e, isEvent := eventlog.Parse(lines.Bytes())
		s.run.post(func() {
			switch {
			case s.process != p:
			case !isEvent:
				p.last = line
			case e.Kind == eventlog.Ready:
				p.ready = true
				s.run.writeNodesFile()
			case s.onEvent != nil:
				s.onEvent(e)
			}
		})
	}
	_, _ = io.Copy(io.Discard, log) // The scan stops early at an overlong line, or a full disk.
}

// ended notes a daemon that has ended by itself. Someone may have stopped it on
// purpose, to see what the others do; only a crash fails the run.
func (s *service) ended(p *process) {
	if s.process != p {
		return
	}
	s.process = nil
	s.onEnd(fmt.Sprintf("has ended (%v)", p.ProcessState))
	s.run.writeNodesFile()
	if p.ProcessState.ExitCode() > 0 || !p.ready {
		s.run.fail(fmt.Errorf("%s's %s ended with %v: %s", s.name, filepath.Base(s.program), p.ProcessState, p.last))
	}
}

// signal sends a signal to the daemon, if there is one.
func (s *service) signal(sig syscall.Signal) {
	if s.process != nil {
		_ = s.process.Process.Signal(sig)
	}
}
