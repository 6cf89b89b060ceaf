package agent

import (
	"log/slog"
	"reflect"
	"sync"

	"rdrn/internal/config"
	"rdrn/mib"
)

// Keeper runs a daemon's agent, and replaces it when its configuration changes.
type Keeper struct {
	start func(config.SNMP) (*server, error)
	log   *slog.Logger

	mu     sync.Mutex
	cfg    config.SNMP
	server *server
}

// Start starts an agent, which does nothing if the configuration has it off.
// Only v3 needs the engine file.
func Start(cfg config.SNMP, engineFile string, subject Subject, log *slog.Logger) (k *Keeper, err error) {
	start := func(cfg config.SNMP) (*server, error) { return startServer(cfg, engineFile, subject, log) }
	k = &Keeper{cfg: cfg, log: log, start: start}
	k.server, err = k.start(cfg)
	return k, err
}

// Configure restarts the agent with a new configuration. After an error, the agent goes on with the old one.
func (k *Keeper) Configure(cfg config.SNMP) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.server != nil && reflect.DeepEqual(cfg, k.cfg) {
		return nil
	}
	k.server.close() // The new server may want the same port.
	var err error
	k.server, err = k.start(cfg)
	if err == nil {
		k.cfg = cfg
		return nil
	}
	var again error
	k.server, again = k.start(k.cfg)
	if again != nil {
		k.log.Error("has no SNMP agent until its configuration is read again", "error", again)
	}
	return err
}

// Notify sends an event to every receiver, and waits for none.
func (k *Keeper) Notify(e mib.Event) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.server != nil {
		k.server.notify(e)
	}
}

// Close stops the agent. It does not wait for informs to be acknowledged.
func (k *Keeper) Close() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.server.close()
}
