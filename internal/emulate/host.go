package emulate

import (
	"bufio"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"rdrn/internal/daemon"
	"rdrn/internal/eventlog"
	"rdrn/internal/node"
	"rdrn/internal/textfile"
	"rdrn/internal/world"
)

// host runs a site's daemon, when it is powered.
type host struct {
	run    *emulation
	site   *world.Site
	cables [node.Devices]*cable
	snmp   string
	secret string

	process *process // nil when none is running
}

// process is one run of a daemon.
type process struct {
	*exec.Cmd
	ready bool
	last  string        // its last line that was not an event, which explains a crash
	done  chan struct{} // closed once it has been reaped
}

func (h *host) file(extension string) string {
	return filepath.Join(h.run.dir, h.site.Callsign+extension)
}

// install makes the site's cables and its daemon's configuration.
func (h *host) install() error {
	for d := range node.Devices {
		c, err := newCable()
		if err != nil {
			return err
		}
		h.cables[d] = c
		h.run.workers.Go(func() {
			relay(c.device, func(data []byte) { h.run.post(func() { h.site.Write(d, data) }) })
		})
	}
	// The port is held until every node has one, so that no two get the same.
	free, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		return fmt.Errorf("finding a port for SNMP: %w", err)
	}
	h.run.reserved = append(h.run.reserved, free)
	h.snmp, h.secret = free.LocalAddr().String(), rand.Text()

	cfg := h.run.scenario.Config(h.site.Node, nil)
	url := func(d node.Device) string {
		return fmt.Sprintf("serial://%s?baud=%d", h.cables[d].port.Name(), world.SerialBaud)
	}
	cfg.GPS.Device, cfg.TNC.Device, cfg.Antenna.Device = url(node.GPS), url(node.TNC), url(node.Antenna)
	if h.site.Rotator {
		cfg.Antenna.Device = strings.Replace(cfg.Antenna.Device, "serial", "gs232", 1)
	}
	cfg.Orderwire.KeyFile = keyFile
	cfg.SNMP.Listen, cfg.SNMP.Community = h.snmp, h.secret
	cfg.State.Dir = "."
	cfg.Log.Level, cfg.Log.Format = "debug", "json"
	text, err := cfg.Encode()
	if err != nil {
		return err
	}
	if err := textfile.WritePrivate(h.file(".log"), nil); err != nil {
		return err
	}
	return textfile.WritePrivate(h.file(".toml"), text)
}

func (h *host) Receive(d node.Device, data []byte) { h.cables[d].write(data) }

func (h *host) Power(on bool) {
	if on {
		if err := h.start(); err != nil {
			h.run.fail(fmt.Errorf("starting %s: %w", h.site.Callsign, err))
		}
	} else if p := h.process; p != nil {
		// A power cut gives no warning.
		h.process = nil
		_ = p.Process.Kill()
		<-p.done
		h.run.recorder.Running(h.site.Callsign, false, "is switched off")
		h.run.publish()
	}
}

func (h *host) start() error {
	log, err := os.OpenFile(h.file(".log"), os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	lines, stderr, err := os.Pipe()
	if err != nil {
		_ = log.Close()
		return err
	}
	defer stderr.Close()
	p := &process{Cmd: exec.Command(h.run.programs[h.site.Role], "--config", h.file(".toml"), "--"+daemon.LifelineFlag), done: make(chan struct{})}
	// Its own process group keeps Ctrl-C from it, so that we stop it in good
	// order. If we are killed, the end of its standard input stops it.
	p.Stderr, p.SysProcAttr = stderr, &syscall.SysProcAttr{Setpgid: true}
	p.Stdin = h.run.lifeline
	for _, c := range h.cables {
		c.release()
	}
	if err := p.Start(); err != nil {
		_, _ = log.Close(), lines.Close()
		return err
	}
	h.process = p
	h.run.recorder.Running(h.site.Callsign, true, "is switched on")
	h.run.workers.Go(func() {
		_ = p.Wait() // ProcessState tells how it ended
		close(p.done)
	})
	h.run.workers.Go(func() {
		defer log.Close()
		defer lines.Close()
		h.follow(p, io.TeeReader(lines, log))
		<-p.done
		h.run.post(func() { h.ended(p) })
	})
	return nil
}

// follow turns a daemon's log into events, until the log ends.
func (h *host) follow(p *process, log io.Reader) {
	for lines := bufio.NewScanner(log); lines.Scan(); {
		line := lines.Text()
		e, isEvent := eventlog.Parse(lines.Bytes())
		h.run.post(func() {
			switch {
			case h.process != p:
			case !isEvent:
				p.last = line
			case e.Kind == eventlog.Ready:
				p.ready = true
				h.run.publish()
			default:
				h.run.recorder.Event(h.site.Callsign, e)
			}
		})
	}
	_, _ = io.Copy(io.Discard, log) // past an overlong line, or a full disk
}

// ended notes a daemon that has gone by itself. Someone may have stopped it on
// purpose, to see what the others do; only a crash fails the run.
func (h *host) ended(p *process) {
	if h.process != p {
		return
	}
	h.process = nil
	for _, c := range h.cables {
		c.release()
	}
	h.run.recorder.Running(h.site.Callsign, false, fmt.Sprintf("has ended (%v)", p.ProcessState))
	h.run.publish()
	if p.ProcessState.ExitCode() > 0 || !p.ready {
		h.run.fail(fmt.Errorf("%s's %s ended with %v: %s", h.site.Callsign, h.site.Role.Daemon(), p.ProcessState, p.last))
	}
}

// signal sends a signal to the daemon, if there is one.
func (h *host) signal(s syscall.Signal) {
	if h.process != nil {
		_ = h.process.Process.Signal(s)
	}
}
