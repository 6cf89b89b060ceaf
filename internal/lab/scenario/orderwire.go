package scenario

import (
	"slices"
	"strings"
	"time"

	"rdrn/drivers/ax25"
	"rdrn/internal/config"
)

// These bound the frequencies for which the method of diffraction holds.
const (
	minFrequencyMHz = 30
	maxFrequencyMHz = 100e3
)

// defaultOrderwire is a radio of 5 W in the 70 cm band, with a whip, heard down to -110 dBm.
func defaultOrderwire() Orderwire {
	return Orderwire{Baud: config.DefaultBaud, RangeM: 60000, DutyCycle: 1, FrequencyMHz: 435, BudgetDB: 147}
}

// Orderwire is the [orderwire] section: the shared channel.
type Orderwire struct {
	Baud   int     `toml:"baud"`
	RangeM float64 `toml:"range_m"`
	Loss   float64 `toml:"loss"`
	// KeyUp, if set, replaces the usual key-up delay for the speed.
	KeyUp      *time.Duration  `toml:"key_up"`
	Digipeat   bool            `toml:"digipeat"`
	Encrypt    bool            `toml:"encrypt"`
	DutyCycle  float64         `toml:"duty_cycle"`
	LossByType ByType[float64] `toml:"loss_by_type"`
	// PacketTime is from keying up until the receiver has processed the packet.
	PacketTime ByType[time.Duration] `toml:"packet_time"`
	// FrequencyMHz and BudgetDB apply in the physical world. BudgetDB is the most loss that a frame can bear.
	FrequencyMHz float64 `toml:"frequency_mhz"`
	BudgetDB     float64 `toml:"budget_db"`
	// SlotTime and CarrierDetect, if not zero, replace the radios' own. No file sets them.
	SlotTime, CarrierDetect time.Duration
}

// KeyUpTime returns the radios' key-up delay.
func (o Orderwire) KeyUpTime() time.Duration {
	if o.KeyUp != nil {
		return *o.KeyUp
	}
	return ax25.DefaultKeyUp(o.Baud)
}

// ByType has a value for each NCP packet.
type ByType[T float64 | time.Duration] struct {
	MyCall    T `toml:"mycall"`
	NewSwitch T `toml:"newswitch"`
	SwitchPos T `toml:"switchpos"`
	Topology  T `toml:"topology"`
	UserPos   T `toml:"user_pos"`
	Handoff   T `toml:"handoff"`
}

var packetTypes = []string{"MYCALL", "NEWSWITCH", "SWITCHPOS", "TOPOLOGY", "USER_POS", "HANDOFF"}

// Of returns the value for a packet, by its name, or zero for any other name.
func (b ByType[T]) Of(name string) T {
	i := slices.Index(packetTypes, name)
	if i < 0 {
		return 0
	}
	return [...]T{b.MyCall, b.NewSwitch, b.SwitchPos, b.Topology, b.UserPos, b.Handoff}[i]
}

func (o Orderwire) check(c *config.Checker) {
	config.Within(c, "orderwire.baud", o.Baud, config.MinBaud, config.MaxBaud)
	config.Within(c, "orderwire.range_m", o.RangeM, 1, 40000e3)
	config.Within(c, "orderwire.loss", o.Loss, 0, 1)
	config.Within(c, "orderwire.key_up", o.KeyUpTime(), 10*time.Millisecond, 2550*time.Millisecond)
	config.Within(c, "orderwire.duty_cycle", o.DutyCycle, 0.01, 1)
	config.Within(c, "orderwire.frequency_mhz", o.FrequencyMHz, minFrequencyMHz, maxFrequencyMHz)
	config.Within(c, "orderwire.budget_db", o.BudgetDB, 50, 300)
	for _, name := range packetTypes {
		config.Within(c, "orderwire.loss_by_type."+strings.ToLower(name), o.LossByType.Of(name), 0, 1)
		config.Within(c, "orderwire.packet_time."+strings.ToLower(name), o.PacketTime.Of(name), 0, 3*time.Second)
	}
}
