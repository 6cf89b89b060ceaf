package config

import (
	"cmp"
	"reflect"
	"time"

	"rdrn/sim/sctp"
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
	for info, field := range reflect.ValueOf(&s).Elem().Fields() {
		if field.IsNil() {
			field.Set(reflect.ValueOf(base).FieldByIndex(info.Index))
		}
	}
	return s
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
	const (
		most      = 1000
		mostBytes = 1 << 28
	)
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
