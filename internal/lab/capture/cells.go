package capture

import (
	"fmt"
	"time"

	"rdrn/sim/atm"
)

// Cells writes a CSV row for each cell at each port. No field needs quoting: each is a number, a callsign or a fixed word.
type Cells struct{ text }

// CreateCells starts a trace in place of whatever is at a path.
func CreateCells(path string) (*Cells, error) {
	t, err := createText("trace", path)
	if err != nil {
		return nil, err
	}
	c := &Cells{t}
	fmt.Fprintln(c.w, "time_s,node,port,origin,vpi,vci,class,priority,type,clp,waited_s,dropped")
	return c, nil
}

// Write adds a cell. An error is kept for Close.
func (c *Cells) Write(elapsed time.Duration, node string, t atm.Trace) {
	fmt.Fprintf(c.w, "%.6f,%s,%s,%s,%d,%d,%v,%d,%d,%t,%.6f,%s\n",
		elapsed.Seconds(), node, t.Port, t.Origin, t.VPI, t.VCI, t.Class, t.Priority, t.Type, t.CLP, t.Waited.Seconds(), t.Dropped)
}
