package config

import (
	"cmp"
	"net/netip"
	"time"

	"rdrn/internal/textfile"
	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

// SCTP holds the parameters that a table gives. Each that is nil is left as it was.
type SCTP struct {
	RTOInitial      *time.Duration `toml:"rto_initial"`
	RTOMin          *time.Duration `toml:"rto_min"`
	RTOMax          *time.Duration `toml:"rto_max"`
	RTOAlpha        *float64       `toml:"rto_alpha"`
	RTOBeta         *float64       `toml:"rto_beta"`
	AssocMaxRetrans *int           `toml:"assoc_max_retrans"`
	PathMaxRetrans  *int           `toml:"path_max_retrans"`
	MaxInitRetrans  *int           `toml:"max_init_retrans"`
	CookieLife      *time.Duration `toml:"cookie_life"`
	Heartbeat       *time.Duration `toml:"heartbeat_interval"`
	SackFrequency   *int           `toml:"sack_frequency"`
	SackPeriod      *time.Duration `toml:"sack_period"`
	GapReports      *int           `toml:"gap_reports"`
	MaxBurst        *int           `toml:"max_burst"`
	Window          *int           `toml:"window"`
	SendQueue       *int           `toml:"send_queue"`
	Nagle           *bool          `toml:"nagle"`
	NaglePoint      *int           `toml:"nagle_point"`
	CountHeaders    *bool          `toml:"count_headers"`
	MTU             *int           `toml:"mtu"`
	Streams         *int           `toml:"streams"`
	DropReports     *bool          `toml:"drop_reports"`
}

// Over returns the table with what it lacks taken from another.
func (s SCTP) Over(base SCTP) SCTP {
	return SCTP{
		cmp.Or(s.RTOInitial, base.RTOInitial), cmp.Or(s.RTOMin, base.RTOMin), cmp.Or(s.RTOMax, base.RTOMax), cmp.Or(s.RTOAlpha, base.RTOAlpha), cmp.Or(s.RTOBeta, base.RTOBeta),
		cmp.Or(s.AssocMaxRetrans, base.AssocMaxRetrans), cmp.Or(s.PathMaxRetrans, base.PathMaxRetrans), cmp.Or(s.MaxInitRetrans, base.MaxInitRetrans),
		cmp.Or(s.CookieLife, base.CookieLife), cmp.Or(s.Heartbeat, base.Heartbeat), cmp.Or(s.SackFrequency, base.SackFrequency), cmp.Or(s.SackPeriod, base.SackPeriod),
		cmp.Or(s.GapReports, base.GapReports), cmp.Or(s.MaxBurst, base.MaxBurst), cmp.Or(s.Window, base.Window), cmp.Or(s.SendQueue, base.SendQueue),
		cmp.Or(s.Nagle, base.Nagle), cmp.Or(s.NaglePoint, base.NaglePoint), cmp.Or(s.CountHeaders, base.CountHeaders), cmp.Or(s.MTU, base.MTU),
		cmp.Or(s.Streams, base.Streams), cmp.Or(s.DropReports, base.DropReports),
	}
}

func or[T any](given *T, otherwise T) T { return *cmp.Or(given, &otherwise) }

// Params returns the table over the defaults.
func (s SCTP) Params() *sctp.Params {
	d := sctp.DefaultParams()
	return &sctp.Params{
		RTOInitial: or(s.RTOInitial, d.RTOInitial), RTOMin: or(s.RTOMin, d.RTOMin), RTOMax: or(s.RTOMax, d.RTOMax), RTOAlpha: or(s.RTOAlpha, d.RTOAlpha), RTOBeta: or(s.RTOBeta, d.RTOBeta),
		AssocMaxRetrans: or(s.AssocMaxRetrans, d.AssocMaxRetrans), PathMaxRetrans: or(s.PathMaxRetrans, d.PathMaxRetrans), MaxInitRetrans: or(s.MaxInitRetrans, d.MaxInitRetrans),
		CookieLife: or(s.CookieLife, d.CookieLife), HeartbeatInterval: or(s.Heartbeat, d.HeartbeatInterval), SackFrequency: or(s.SackFrequency, d.SackFrequency),
		SackPeriod: or(s.SackPeriod, d.SackPeriod), GapReports: or(s.GapReports, d.GapReports), MaxBurst: or(s.MaxBurst, d.MaxBurst), Window: or(s.Window, d.Window),
		SendQueue: or(s.SendQueue, d.SendQueue), Nagle: or(s.Nagle, d.Nagle), NaglePoint: or(s.NaglePoint, d.NaglePoint), CountHeaders: or(s.CountHeaders, d.CountHeaders),
		MTU: or(s.MTU, d.MTU), Streams: or(s.Streams, d.Streams), DropReports: or(s.DropReports, d.DropReports),
	}
}

// Check checks every value of a table that is in a file.
func (s SCTP) Check(c *Checker, key string) {
	const most, mostBytes = 1000, 1 << 28
	if !c.Has(key) {
		return
	}
	p := s.Params()
	Within(c, key+".rto_max", p.RTOMax, time.Millisecond, time.Hour)
	Within(c, key+".rto_min", p.RTOMin, time.Millisecond, p.RTOMax)
	Within(c, key+".rto_initial", p.RTOInitial, time.Millisecond, p.RTOMax)
	Within(c, key+".rto_alpha", p.RTOAlpha, 0.001, 1)
	Within(c, key+".rto_beta", p.RTOBeta, 0.001, 1)
	Within(c, key+".assoc_max_retrans", p.AssocMaxRetrans, 0, most)
	Within(c, key+".path_max_retrans", p.PathMaxRetrans, 0, most)
	Within(c, key+".max_init_retrans", p.MaxInitRetrans, 0, most)
	Within(c, key+".cookie_life", p.CookieLife, time.Millisecond, time.Hour)
	Within(c, key+".heartbeat_interval", p.HeartbeatInterval, time.Millisecond, year)
	Within(c, key+".sack_frequency", p.SackFrequency, 1, most)
	Within(c, key+".sack_period", p.SackPeriod, 0, 500*time.Millisecond)
	Within(c, key+".gap_reports", p.GapReports, 1, most)
	Within(c, key+".max_burst", p.MaxBurst, 1, most)
	Within(c, key+".window", p.Window, 1500, mostBytes)
	Within(c, key+".send_queue", p.SendQueue, 1, mostBytes)
	Within(c, key+".mtu", p.MTU, 576, 9000)
	Within(c, key+".nagle_point", p.NaglePoint, 0, p.MTU)
	Within(c, key+".streams", p.Streams, 1, 1<<16-1)
}

// Application holds the keys that an SCTP flow and a server have in common.
type Application struct {
	Port      int           `toml:"port"`
	Bind      []string      `toml:"bind"`
	Count     int           `toml:"count"`
	ThinkTime time.Duration `toml:"think_time"`
	Echo      bool          `toml:"echo"`
	EchoDelay time.Duration `toml:"echo_delay"`
}

func (c *Checker) unicast(key string, texts ...string) {
	for _, text := range texts {
		if !Address(text).IsGlobalUnicast() {
			c.Fail(key, `write it as "172.16.1.1"`, "%s is not a node's IPv4 address", textfile.Quote(text))
		}
	}
}

func addresses(texts []string) (list []netip.Addr) {
	for _, text := range texts {
		list = append(list, Address(text))
	}
	return list
}

func (a *Application) check(c *Checker, key string) {
	const discard = 9
	if !c.Has(key + ".port") {
		a.Port = discard
	}
	Within(c, key+".port", a.Port, 1, 1<<16-1)
	c.unicast(key+".bind", a.Bind...)
	Within(c, key+".count", a.Count, 0, 1<<31-1)
	Within(c, key+".think_time", a.ThinkTime, 0, year)
	Within(c, key+".echo_delay", a.EchoDelay, 0, year)
}

func (a *Application) load() traffic.Application {
	return traffic.Application{Port: uint16(a.Port), Bind: addresses(a.Bind), Count: uint64(a.Count), Echo: a.Echo, EchoDelay: a.EchoDelay}
}

// Client holds the keys that only an SCTP flow has.
type Client struct {
	Application
	LocalPort int           `toml:"local_port"`
	Primary   string        `toml:"primary"`
	Streams   int           `toml:"streams"`
	Unordered bool          `toml:"unordered"`
	Lifetime  time.Duration `toml:"lifetime"`
}

func (f *Client) check(c *Checker, key string, isSCTP bool) {
	for _, name := range [...]string{"port", "bind", "count", "think_time", "echo", "echo_delay", "local_port", "primary", "streams", "unordered", "lifetime"} {
		if !isSCTP && c.Has(key+"."+name) {
			c.Fail(key+"."+name, `remove it, or use kind = "sctp"`, "is only for SCTP")
		}
	}
	if !isSCTP {
		return
	}
	if f.Application.check(c, key); f.Primary != "" {
		c.unicast(key+".primary", f.Primary)
	}
	Within(c, key+".local_port", f.LocalPort, 0, 1<<16-1)
	Within(c, key+".streams", cmp.Or(f.Streams, 1), 1, 1<<16-1)
	Within(c, key+".lifetime", f.Lifetime, 0, year)
}

func (f *Client) load() traffic.Client {
	return traffic.Client{
		Application: f.Application.load(), LocalPort: uint16(f.LocalPort), Primary: Address(f.Primary), Streams: f.Streams, Unordered: f.Unordered, Lifetime: f.Lifetime,
	}
}

// Service holds the keys of a server that a node's file and a scenario have in common.
type Service struct {
	Application
	Size      int           `toml:"size"`
	FirstRead time.Duration `toml:"delay_first_read"`
}

// Check checks every value, and fills in the defaults.
func (s *Service) Check(c *Checker, key string) {
	if s.check(c, key); !c.Has(key + ".size") {
		s.Size = bulkSize
	}
	Within(c, key+".size", s.Size, traffic.MinSCTPMessage, sctp.MaxMessage)
	Within(c, key+".delay_first_read", s.FirstRead, 0, year)
}

// Server is a [[data.server]] section.
type Server struct {
	ID int `toml:"id"`
	Service
}
