package config

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"rdrn/internal/base/limit"
	"rdrn/internal/config/tomlfile"
)

const (
	maxTargets = 10000
	maxWatches = 256
	maxSeries  = 20000
)

// managerName matches the names that are safe to use for vncd's state file.
var managerName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.-]{0,31}$`)

// Manager is the configuration of vncd.
type Manager struct {
	Name    string     `toml:"name"`
	HTTP    HTTP       `toml:"http"`
	VNC     ManagerVNC `toml:"vnc"`
	Polling Polling    `toml:"polling"`
	Nodes   []Target   `toml:"node"`
	Agents  []Agent    `toml:"agent"`
	SNMP    SNMP       `toml:"snmp"`
	State   State      `toml:"state"`
	Log     Log        `toml:"log"`
}

// HTTP is the [http] section.
type HTTP struct {
	Listen string `toml:"listen"`
}

// ManagerVNC is vncd's [vnc] section.
type ManagerVNC struct {
	Lookahead        time.Duration `toml:"lookahead"`
	TolerancePercent float64       `toml:"tolerance_percent"`
	ToleranceM       float64       `toml:"tolerance_m"`
	MinProbability   float64       `toml:"min_probability"`
}

// Polling is the [polling] section.
type Polling struct {
	Period        time.Duration `toml:"period"`
	MaxPeriod     time.Duration `toml:"max_period"`
	NodeMaxPeriod time.Duration `toml:"node_max_period"`
	Calibration   time.Duration `toml:"calibration"`
	Timeout       time.Duration `toml:"timeout"`
	BudgetBPS     float64       `toml:"budget_bps"`
}

// Target is an agent to poll, with either a community or a v3 user.
type Target struct {
	Name      string      `toml:"name"`
	Address   string      `toml:"address"`
	Community string      `toml:"community" secret:"true"`
	V3        Credentials `toml:"v3"`
}

// Agent is a target that is not a node.
type Agent struct {
	Target
	Watch []Watch `toml:"watch"`
}

// Watch is a counter or gauge to predict. Once checked, its OID is in dotted numbers.
type Watch struct {
	Name             string   `toml:"name"`
	OID              string   `toml:"oid"`
	High             *float64 `toml:"high"`
	Low              *float64 `toml:"low"`
	TolerancePercent float64  `toml:"tolerance_percent"`
	Floor            float64  `toml:"tolerance_floor"`
}

// DefaultManager returns the values that hold where vncd's file is silent.
func DefaultManager() *Manager {
	return &Manager{
		Name: "vncd",
		HTTP: HTTP{Listen: "127.0.0.1:8161"},
		VNC:  ManagerVNC{Lookahead: time.Minute, TolerancePercent: 5, ToleranceM: 200, MinProbability: 0.2},
		Polling: Polling{
			Period:        2 * time.Second,
			MaxPeriod:     5 * time.Minute,
			NodeMaxPeriod: 6 * time.Second,
			Calibration:   30 * time.Second,
			Timeout:       2 * time.Second,
			BudgetBPS:     500e3,
		},
		SNMP: SNMP{Listen: "127.0.0.1:1163"},
		Log:  Default().Log,
	}
}

// EngineFile is where vncd keeps its SNMP engine's ID and boots.
func (m *Manager) EngineFile() string { return m.State.engineFile(m.Name) }

// Encode returns the text of a file that LoadManager reads back as m.
func (m *Manager) Encode() ([]byte, error) { return encode(m, DefaultManager()) }

// LoadManager reads and checks vncd's file.
func LoadManager(path string) (*Manager, error) {
	m := DefaultManager()
	doc, err := tomlfile.Load(path, m)
	if err != nil {
		return nil, err
	}
	c := &Checker{Doc: doc}
	if !managerName.MatchString(m.Name) {
		c.Fail("name", "use up to 32 letters, digits, dots and dashes", "%q cannot name its state file", m.Name)
	}
	if !isListenAddress(m.HTTP.Listen) {
		c.Fail("http.listen", `write it as "127.0.0.1:8161"`, "%q is not an address and port", m.HTTP.Listen)
	}
	Within(c, "vnc.lookahead", m.VNC.Lookahead, limit.MinLookahead, limit.MaxLookahead)
	Within(c, "vnc.tolerance_percent", m.VNC.TolerancePercent, limit.MinTolerancePercent, limit.MaxTolerancePercent)
	Within(c, "vnc.tolerance_m", m.VNC.ToleranceM, 1, 100e3)
	Within(c, "vnc.min_probability", m.VNC.MinProbability, 0, 1)
	Within(c, "polling.period", m.Polling.Period, limit.MinUpdatePeriod, limit.MaxUpdatePeriod)
	Within(c, "polling.max_period", m.Polling.MaxPeriod, 100*time.Millisecond, 24*time.Hour)
	Within(c, "polling.node_max_period", m.Polling.NodeMaxPeriod, 100*time.Millisecond, time.Hour)
	Within(c, "polling.calibration", m.Polling.Calibration, 0, 24*time.Hour)
	Within(c, "polling.timeout", m.Polling.Timeout, 100*time.Millisecond, time.Minute)
	Within(c, "polling.budget_bps", m.Polling.BudgetBPS, 100, 1e10)
	m.checkTargets(c)
	m.SNMP.Check(c, DefaultManager().SNMP.Listen)
	m.State.check(c)
	m.Log.check(c)
	return m, c.Err()
}

func (m *Manager) checkTargets(c *Checker) {
	if n := len(m.Nodes) + len(m.Agents); n == 0 {
		c.Fail("node", "add a [[node]] with the address and community of an esd or rnd", "there is nothing to poll")
	} else if n > maxTargets {
		c.Fail("agent", fmt.Sprintf("give each vncd at most %d", maxTargets), "%d agents are too many", n)
		return
	}
	names := map[string]bool{}
	series := 0
	check := func(key string, t *Target) {
		t.check(c, key)
		name := cmp.Or(t.Name, t.Address)
		if names[name] {
			c.Fail(key, "list it once, or give each a name of its own", "%s is listed twice", name)
		}
		names[name] = true
	}
	for i := range m.Nodes {
		check(fmt.Sprint("node.", i), &m.Nodes[i])
	}
	for i := range m.Agents {
		key := fmt.Sprint("agent.", i)
		check(key, &m.Agents[i].Target)
		checkWatches(c, key, m.Agents[i].Watch)
		series += len(m.Agents[i].Watch)
	}
	if series > maxSeries {
		c.Fail("agent", fmt.Sprintf("give each vncd at most %d", maxSeries), "%d watches are too many", series)
	}
}

func (t *Target) check(c *Checker, key string) {
	t.Name = strings.TrimSpace(t.Name)
	t.Address = strings.TrimSpace(t.Address)
	_, _, err := SplitAddress(t.Address, AgentPort)
	if t.Address == "" {
		c.Fail(key+".address", `add address = "HOST:PORT"`, "is missing")
	} else if err != nil {
		c.Fail(key+".address", "", "%v", err)
	}
	hasUser := t.V3 != (Credentials{})
	switch {
	case hasUser && t.Community != "":
		c.Fail(key+".community", "remove one of them", "contradicts v3")
	case hasUser:
		t.V3.Check(c, key+".v3")
	case t.Community == "":
		c.Fail(key+".community", "add a community, or a v3 table with a user's name and passwords", "is missing")
	}
}

func checkWatches(c *Checker, agent string, watches []Watch) {
	if len(watches) == 0 || len(watches) > maxWatches {
		c.Fail(agent, fmt.Sprintf(`give it 1 to %d, such as watch = [{ oid = "ifInOctets.2" }]`, maxWatches), "has %d watches", len(watches))
		return
	}
	names := map[string]bool{}
	for i := range watches {
		w := &watches[i]
		key := fmt.Sprint(agent, ".watch.", i)
		w.Name = cmp.Or(strings.TrimSpace(w.Name), strings.TrimSpace(w.OID))
		var err error
		w.OID, err = ParseOID(w.OID)
		if err != nil {
			c.Fail(key+".oid", `give dotted numbers, or a name such as "ifInOctets.2"`, "%v", err)
		} else if names[w.Name] {
			c.Fail(key, "list it once, or give each a name of its own", "%s is listed twice", w.Name)
		}
		names[w.Name] = true
		Within(c, key+".tolerance_percent", w.TolerancePercent, 0, 100)
		Within(c, key+".tolerance_floor", w.Floor, 0, 1e18)
		high := valueOr(w.High, math.MaxFloat64)
		low := valueOr(w.Low, -math.MaxFloat64)
		if !(low < high) || math.IsInf(low, 0) || math.IsInf(high, 0) {
			c.Fail(key, "give finite thresholds, with low below high", "has a threshold that cannot be met")
		}
	}
}
