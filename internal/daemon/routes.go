package daemon

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"rdrn/internal/base/textfile"
	"rdrn/internal/daemon/device"
	"rdrn/vnc/predict"
)

const (
	// savePeriod spares an SD card, at the cost of that much route in a power cut.
	savePeriod     = 10 * time.Minute
	maxMemoryBytes = 4 << 20
)

// loadRoutes returns the routes that earlier runs have learned, and whether the
// file may be written. One that cannot be understood is set aside, not replaced.
func (d *daemon) loadRoutes() (memory *predict.Memory, writable bool) {
	memory = predict.NewMemory()
	path := d.cfg.RoutesFile()
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return memory, true
	}
	if err == nil {
		defer f.Close()
		var data []byte
		data, err = io.ReadAll(io.LimitReader(f, maxMemoryBytes))
		if err == nil {
			err = memory.UnmarshalBinary(data)
			if err != nil {
				d.log.Warn("starts with no routes, and keeps the old file as "+path+".bad", "error", err)
				err = os.Rename(path, path+".bad")
			}
		}
	}
	if err != nil {
		d.log.Warn("runs without a file of routes", "error", err)
	}
	return memory, err == nil
}

// keepRoutes saves the routes when they have changed: now and then, and when the context ends.
func (d *daemon) keepRoutes(ctx context.Context, memory *predict.Memory, saved uint64) {
	failing := false
	for tick := time.Tick(savePeriod); ; {
		select {
		case <-ctx.Done():
		case <-tick:
		}
		last := ctx.Err() != nil
		d.mu.Lock()
		d.node.RecordRoutes(d.advance(device.Now()))
		changes := memory.Changes()
		data, err := memory.MarshalBinary()
		d.mu.Unlock()
		if err == nil && changes != saved {
			err = textfile.WriteState(d.cfg.RoutesFile(), data)
		}
		if err == nil {
			saved = changes
		} else if !failing {
			d.log.Warn("cannot save its routes; set state.dir to a folder that it can write in", "error", err)
		}
		failing = err != nil
		if last {
			return
		}
	}
}
