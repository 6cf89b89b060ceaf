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

// Tune applies the KISS parameters that are not nil. A radio starts with the
// channel's KeyUp and SlotTime, no tail and a persistence of 63. In full duplex it
// sends without listening first, but it has only one frequency, so it still hears
// nothing while it sends.
func (r *Radio) Tune(set kiss.Config) {
	r.keyUp = max(valueOr(set.TxDelay, r.keyUp), 0)
	r.slotTime = max(valueOr(set.SlotTime, r.slotTime), 0)
	r.tail = max(valueOr(set.TxTail, r.tail), 0)
	r.persistence = min(max(valueOr(set.Persistence, r.persistence), 0), 255)
	r.fullDuplex = valueOr(set.FullDuplex, r.fullDuplex)
}

func valueOr[T any](set *T, otherwise T) T {
	if set == nil {
		return otherwise
	}
	return *set
}
