package mib

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"rdrn/internal/base/snmpv3"
)

// EngineConfig holds an Engine's settings.
type EngineConfig struct {
	// ID is 5 to 32 bytes long, and must differ from that of every other engine.
	ID []byte
	// Boots counts the engine's starts, from 1. The caller must store it before anything
	// is sent: if an ID starts twice with the same count, old messages can be replayed.
	Boots uint32
	// Started is the present time, on the steady clock that later calls will use.
	Started time.Time
	// Salt must be random, and new at each start.
	Salt  uint64
	Users []User
}

// User is a v3 user. One with a PrivPassword is served only at authPriv, and
// any other only at authNoPriv.
type User struct {
	Name string
	// Auth is "sha224", "sha256" (the default), "sha384" or "sha512".
	Auth, AuthPassword string
	// Priv is "aes128" (the default), "aes192" or "aes256".
	Priv, PrivPassword string
	// Write allows Set, and needs a PrivPassword.
	Write bool
}

// Engine is the v3 identity and users that an Agent and its Notifiers share.
// It is safe for concurrent use, but belongs to one Agent.
type Engine struct {
	id      []byte
	boots   uint32
	started time.Time
	salt    atomic.Uint64
	users   map[string]*keys
}

// NewEngine derives the users' keys, which takes milliseconds for each.
func NewEngine(cfg EngineConfig) (*Engine, error) {
	if len(cfg.ID) < snmpv3.MinEngineID || len(cfg.ID) > snmpv3.MaxEngineID {
		return nil, fmt.Errorf("mib: an engine ID has %d to %d bytes, not %d", snmpv3.MinEngineID, snmpv3.MaxEngineID, len(cfg.ID))
	}
	if cfg.Boots == 0 || cfg.Boots > snmpv3.MaxBoots {
		return nil, fmt.Errorf("mib: engine boots run from 1 to %d, not %d", snmpv3.MaxBoots, cfg.Boots)
	}
	e := &Engine{
		id:      slices.Clone(cfg.ID),
		boots:   cfg.Boots,
		started: cfg.Started,
		users:   map[string]*keys{},
	}
	e.salt.Store(cfg.Salt)
	for _, u := range cfg.Users {
		if e.users[u.Name] != nil {
			return nil, fmt.Errorf("mib: user %q is given twice", u.Name)
		}
		k, err := localize(u, e.id)
		if err != nil {
			return nil, fmt.Errorf("mib: user %q: %w", u.Name, err)
		}
		e.users[u.Name] = k
	}
	return e, nil
}

// time returns snmpEngineTime, the seconds since the start. It stops at its limit, after 68 years.
func (e *Engine) time(now time.Time) uint32 { return engineTimeAt(now, e.started, 0) }

// engineTimeAt returns the present reading of an engine's clock, given its reading at an earlier time.
func engineTimeAt(now, then time.Time, readingThen uint32) uint32 {
	elapsed := max(0, now.Sub(then)/time.Second)
	return uint32(min(math.MaxInt32, int64(readingThen)+int64(elapsed)))
}
