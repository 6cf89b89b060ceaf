package simulate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
	"rdrn/sim/external"
	"rdrn/sim/wired"
)

func openExternal(e *scenario.External) (io.ReadWriteCloser, error) {
	if e.TUN == "" {
		device, err := external.OpenUDP(e.UDP)
		if err != nil {
			return nil, fmt.Errorf("%w; change external.listen, or stop what holds the port", err)
		}
		return device, nil
	}
	device, err := external.OpenTUN(e.TUN, netip.PrefixFrom(e.Outside, e.Outside.BitLen()), []netip.Prefix{wired.Addresses()})
	if err != nil {
		return nil, fmt.Errorf("making the TUN device %s: %w; it needs CAP_NET_ADMIN, or use external.listen", e.TUN, err)
	}
	return device, nil
}

// RunExternal is Run for a scenario that is joined to the real world, and so goes
// at its pace. It says when it is ready and when it falls behind. Cancelling it only ends it early.
func (r *Simulation) RunExternal(ctx context.Context, say io.Writer) (*summary.Summary, error) {
	if r.err != nil {
		return nil, r.err
	}
	device, err := openExternal(r.scenario.External)
	if err != nil {
		return nil, err
	}
	s := &external.Scheduler{Kernel: r.kernel, Device: device, Lagging: func(lag time.Duration) {
		fmt.Fprintf(say, "at %.1f s, the simulation is %v behind real time\n",
			r.kernel.Elapsed().Seconds(), lag.Round(time.Millisecond))
	}}
	s.Input = r.world.Join(s.Send)
	fmt.Fprintf(say, "running in real time for %v, with the real world as %v\n", r.scenario.Duration, r.scenario.External.Outside)
	err = s.Run(ctx, r.scenario.Duration)
	if (err != nil && ctx.Err() == nil) || r.Err() != nil {
		return nil, errors.Join(err, r.Err())
	}
	summary := r.Summary()
	summary.External = new(s.Stats())
	return &summary, nil
}
