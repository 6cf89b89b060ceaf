package radio

import "rdrn/drivers/kiss"

// AttachTNC adds a radio with a simulated TNC in front of it. It sets the
// Transmit and Tune of cfg, so that the host's frames and parameters reach the
// radio.
func (c *Channel) AttachTNC(position func() Position, cfg kiss.TNCConfig) (*kiss.TNC, *Radio) {
	r := c.Attach(position, nil)
	cfg.Transmit = r.Transmit
	cfg.Tune = r.Tune
	tnc := kiss.NewTNC(cfg)
	r.heard = tnc.Heard
	r.borrows = true
	return tnc, r
}

// Tune takes the KISS parameters that are not nil. At first a radio has the
// channel's KeyUp and SlotTime, no tail and a persistence of 63. In full duplex
// it sends without listening, but with one frequency is still deaf meanwhile.
func (r *Radio) Tune(set kiss.Config) {
	r.keyUp = max(or(set.TxDelay, r.keyUp), 0)
	r.slotTime = max(or(set.SlotTime, r.slotTime), 0)
	r.tail = max(or(set.TxTail, r.tail), 0)
	r.persistence = min(max(or(set.Persistence, r.persistence), 0), 255)
	r.fullDuplex = or(set.FullDuplex, r.fullDuplex)
}

func or[T any](set *T, otherwise T) T {
	if set == nil {
		return otherwise
	}
	return *set
}
