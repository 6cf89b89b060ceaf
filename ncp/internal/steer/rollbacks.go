package steer

import "rdrn/vnc"

// Rollbacks counts rollbacks by cause, and the anti-messages sent.
type Rollbacks struct {
	Tolerance, Order, Cancel, AntiMessages uint64
}

// Count returns the rollbacks and anti-messages in a process's statistics.
func Count(s vnc.Stats) Rollbacks {
	return Rollbacks{s.RollbacksTolerance, s.RollbacksOrder, s.RollbacksCancel, s.AntiMessages}
}

// Plus returns the sum.
func (r Rollbacks) Plus(o Rollbacks) Rollbacks {
	return Rollbacks{r.Tolerance + o.Tolerance, r.Order + o.Order, r.Cancel + o.Cancel, r.AntiMessages + o.AntiMessages}
}

// Minus returns what has been counted since an earlier count.
func (r Rollbacks) Minus(o Rollbacks) Rollbacks {
	return Rollbacks{r.Tolerance - o.Tolerance, r.Order - o.Order, r.Cancel - o.Cancel, r.AntiMessages - o.AntiMessages}
}
