package tool

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"rdrn/drivers/kiss"
	"rdrn/drivers/port"
	"rdrn/internal/config"
	"rdrn/internal/daemon/device"
	"rdrn/internal/seam"
	"rdrn/internal/seam/registry"
	"rdrn/internal/service/cli"
)

// driver is the pure part of a command that talks to one live device.
type driver interface {
	Opened(now time.Time)
	Closed(now time.Time)
	Input(now time.Time, data []byte)
	// step fires timers and writes what is ready. It follows every other call.
	step(now time.Time, p seam.Port) (deadline time.Time, done bool, err error)
}

// drive runs a driver until it is done or the context ends. A device that cannot
// be opened at all is an error; one that is lost later is waited for. A value on
// stepNow causes a step. atExit, if not nil, is written before the device is closed.
func drive[Model any](ctx context.Context, kinds registry.Table[Model], endpoint seam.Endpoint,
	d driver, notices io.Writer, stepNow <-chan struct{}, atExit []byte,
) error {
	ctx, cancel := context.WithCancel(ctx)
	events := make(chan port.Event, 64)
	keeper := kinds.Open(endpoint, func(e port.Event) {
		select {
		case events <- e:
		case <-ctx.Done():
		}
	})
	defer func() {
		cancel()
		if atExit != nil {
			_ = keeper.Write(atExit)
		}
		keeper.Close()
	}()

	timer := time.NewTimer(0)
	defer timer.Stop()
	opened := false
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-timer.C:
		case <-stepNow:
		case e := <-events:
			now := device.Now()
			switch {
			case e.Kind == port.Data:
				d.Input(now, e.Data)
			case e.Kind == port.Opened:
				if opened {
					fmt.Fprintf(notices, "%v is back\n", endpoint)
				}
				opened = true
				d.Opened(now)
			case !opened:
				return e.Err
			default:
				fmt.Fprintf(notices, "%v; waiting for it\n", e.Err)
				d.Closed(now)
			}
		}
		if opened {
			deadline, done, err := d.step(device.Now(), keeper)
			if done || err != nil {
				return err
			}
			device.Wake(timer, deadline)
		}
	}
}

// tncFlags are the flags of the commands that open a TNC.
type tncFlags struct{ config.TNC }

func (f *tncFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.Entry, "entry", "none", "how to enter KISS mode: none, tnc2, kantronics or kenwood")
	cmd.Flags().IntVar(&f.KISSPort, "kiss-port", 0, "the radio port of a TNC that has several")
}

func (f *tncFlags) open(url string) (seam.Endpoint, *kiss.Host, error) {
	tncs := registry.Orderwires.Where(func(m seam.OrderwireModel) bool { return m.KISS })
	endpoint, err := tncs.Parse(url)
	var settings kiss.Config
	var host *kiss.Host
	if err == nil {
		settings, err = f.KISS()
	}
	if err == nil {
		host, err = kiss.NewHost(settings)
	}
	if err != nil {
		return endpoint, nil, cli.BadInput(err)
	}
	return endpoint, host, nil
}

// flush writes what a TNC's driver has ready.
func flush(now time.Time, host *kiss.Host, p seam.Port) {
	host.Tick(now)
	for _, data := range host.Output() {
		_ = p.Write(data) // An outage is reported as an event.
	}
}

// withOptionalTimeout ends a context after a time, unless that is zero.
func withOptionalTimeout(ctx context.Context, d time.Duration) (context.Context, context.CancelFunc) {
	if d > 0 {
		return context.WithTimeout(ctx, d)
	}
	return context.WithCancel(ctx)
}
