package emulate

import (
	"fmt"
	"strings"

	"rdrn/internal/lab/world"
	"rdrn/internal/node"
	"rdrn/ncp"
)

// host runs a site's daemon, when it is powered.
type host struct {
	*service
	site        *world.Site
	cables      [node.Devices]*Cable
	radio, wire socket
}

func (e *emulation) newHost(site *world.Site) world.Host {
	h := &host{service: &service{run: e, name: site.Callsign, role: site.Role, net: loopback}, site: site}
	h.onEvent = func(event ncp.Event) { e.recorder.Event(h.name, event) }
	h.onEnd = func(how string) {
		h.releaseCables()
		e.recorder.Running(h.name, false, how)
	}
	e.hosts = append(e.hosts, h)
	e.services = append(e.services, h.service)
	return h
}

// install makes the site's cables and its daemon's configuration.
func (h *host) install() error {
	for d := range node.Devices {
		c, err := NewCable()
		if err != nil {
			return err
		}
		h.cables[d] = c
		h.run.workers.Go(func() {
			relay(c.Device, func(data []byte) { h.run.post(func() { h.site.Write(d, data) }) })
		})
	}
	if err := h.setUpAgent(); err != nil {
		return err
	}
	cfg := h.run.scenario.Config(h.site.Node, nil)
	url := func(d node.Device) string {
		return fmt.Sprintf("serial://%s?baud=%d", h.cables[d].Port.Name(), world.SerialBaud)
	}
	cfg.GPS.Device = url(node.GPS)
	cfg.TNC.Device = url(node.TNC)
	cfg.Antenna.Device = url(node.Antenna)
	if h.site.Antenna.IsDish() {
		cfg.Antenna.Device = strings.Replace(cfg.Antenna.Device, "serial", "gs232", 1)
	}
	cfg.Orderwire.KeyFile = keyFile
	cfg.SNMP = h.snmp
	cfg.State.Dir = "."
	cfg.Log.Level = "debug"
	cfg.Log.Format = "json"
	if cfg.Data.On() {
		if err := h.installData(&cfg.Data); err != nil {
			return err
		}
	}
	return h.configure(cfg)
}

func (h *host) releaseCables() {
	for _, c := range h.cables {
		c.release()
	}
}

func (h *host) Receive(d node.Device, data []byte) { h.cables[d].write(data) }

func (h *host) Power(on bool) {
	if on {
		h.releaseCables()
		if err := h.start(); err != nil {
			h.run.fail(fmt.Errorf("starting %s: %w", h.name, err))
			return
		}
		h.run.recorder.Running(h.name, true, "is switched on")
	} else if p := h.process; p != nil {
		// A power cut gives no warning.
		h.run.recorder.RecordData(h.name, h.dataStatus())
		h.process = nil
		_ = p.Process.Kill()
		<-p.done
		h.run.recorder.Running(h.name, false, "is switched off")
		h.run.writeNodesFile()
	}
}
