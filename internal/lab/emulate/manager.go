package emulate

import (
	"cmp"
	"fmt"
	"net"
	"time"

	"rdrn/internal/config"
)

// managerName is in lower case, so that no callsign has the same files.
const managerName = "vncd"

// installManager configures a vncd that polls every node by SNMPv3. An
// emulation runs without one if the program is missing.
func (e *emulation) installManager() error {
	program, missing := findProgram(managerName)
	if missing != nil {
		e.recorder.Say(managerName, "is not started: "+missing.Error())
		return nil //nolint:nilerr // the nodes do not need it
	}
	s := &service{run: e, name: managerName, role: "manager", program: program, net: loopback}
	s.onEnd = func(how string) { e.recorder.Say(managerName, how) }
	if err := s.setUpAgent(); err != nil {
		return err
	}
	free, err := net.Listen("tcp", cmp.Or(e.options.HTTP, "127.0.0.1:0"))
	if err != nil {
		return fmt.Errorf("finding a port for the map: %w; give --http another address", err)
	}
	e.reserved = append(e.reserved, free)

	cfg := config.DefaultManager()
	cfg.HTTP.Listen = free.Addr().String()
	cfg.SNMP = s.snmp
	cfg.State.Dir = "."
	cfg.Log.Format = "json"
	// Loopback is free, so a small network's map can be fresher than in the field.
	cfg.Polling.Period = time.Second
	cfg.Polling.NodeMaxPeriod = 2 * time.Second
	cfg.Polling.BudgetBPS = 4e6
	for _, h := range e.hosts {
		cfg.Nodes = append(cfg.Nodes, config.Target{Name: h.name, Address: h.snmp.Listen, V3: h.snmp.Users[0].Credentials})
	}
	e.manager = s
	e.mapURL = "http://" + cfg.HTTP.Listen + "/"
	e.services = append(e.services, s)
	return s.configure(cfg)
}
