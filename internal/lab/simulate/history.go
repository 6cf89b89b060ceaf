package simulate

import "rdrn/internal/lab/history"

// Sample begins to keep the run's history. Call it before the run.
func (r *Simulation) Sample() *history.Sampler {
	return history.Start(r.kernel, r.world, r.recorder, r.Node)
}
