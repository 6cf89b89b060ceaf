package config

import (
	"cmp"
	"math"
	"reflect"
	"time"

	"rdrn/sim/sctp"
)

// SCTP holds the parameters that a table gives. A parameter that the table does not give is nil.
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

func valueOr[T any](given *T, otherwise T) T { return *cmp.Or(given, &otherwise) }

// Params returns the table's parameters, with the default for each that it lacks.
func (s SCTP) Params() *sctp.Params {
	d := sctp.DefaultParams()
	return &sctp.Params{
		RTOInitial:        valueOr(s.RTOInitial, d.RTOInitial),
		RTOMin:            valueOr(s.RTOMin, d.RTOMin),
		RTOMax:            valueOr(s.RTOMax, d.RTOMax),
		RTOAlpha:          valueOr(s.RTOAlpha, d.RTOAlpha),
		RTOBeta:           valueOr(s.RTOBeta, d.RTOBeta),
		AssocMaxRetrans:   valueOr(s.AssocMaxRetrans, d.AssocMaxRetrans),
		PathMaxRetrans:    valueOr(s.PathMaxRetrans, d.PathMaxRetrans),
		MaxInitRetrans:    valueOr(s.MaxInitRetrans, d.MaxInitRetrans),
		CookieLife:        valueOr(s.CookieLife, d.CookieLife),
		HeartbeatInterval: valueOr(s.Heartbeat, d.HeartbeatInterval),
		SackFrequency:     valueOr(s.SackFrequency, d.SackFrequency),
		SackPeriod:        valueOr(s.SackPeriod, d.SackPeriod),
		GapReports:        valueOr(s.GapReports, d.GapReports),
		MaxBurst:          valueOr(s.MaxBurst, d.MaxBurst),
		Window:            valueOr(s.Window, d.Window),
		SendQueue:         valueOr(s.SendQueue, d.SendQueue),
		Nagle:             valueOr(s.Nagle, d.Nagle),
		NaglePoint:        valueOr(s.NaglePoint, d.NaglePoint),
		CountHeaders:      valueOr(s.CountHeaders, d.CountHeaders),
		MTU:               valueOr(s.MTU, d.MTU),
		Streams:           valueOr(s.Streams, d.Streams),
		DropReports:       valueOr(s.DropReports, d.DropReports),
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
	Within(c, key+".streams", p.Streams, 1, math.MaxUint16)
}
