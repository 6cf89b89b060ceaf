package daemon

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"rdrn/internal/config"
	"rdrn/internal/service"
)

// gcPercent lets the heap grow further between collections than Go's default does.
// A node holds only a few megabytes, so Go would collect after nearly every SNMP walk.
const gcPercent = 250

// Command returns the command line of esd or rnd.
func Command(role config.Role) *cobra.Command {
	short := "Run a remote node: it predicts and reports its motion, and aims at its switch"
	if role == config.Switch {
		short = "Run an edge switch: it elects a master, gives remote nodes a beam and hands them off"
	}
	return service.Daemon[*config.Node]{
		Program: role.Daemon(),
		Short:   short,
		Load:    func(path string) (*config.Node, error) { return config.LoadAs(path, role) },
		About: func(cfg *config.Node) service.About {
			return service.About{Name: cfg.Callsign, Purpose: fmt.Sprint(role, " ", cfg.Callsign), Log: cfg.Log, Warnings: cfg.Warnings()}
		},
		Run: func(ctx context.Context, cfg *config.Node, life *service.Life[*config.Node]) error {
			if os.Getenv("GOGC") == "" {
				debug.SetGCPercent(gcPercent)
			}
			return run(ctx, cfg, role, life)
		},
	}.Command()
}
