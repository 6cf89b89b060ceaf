// Command esd runs an edge switch: it elects a master, gives remote nodes a beam and hands them off.
package main

import (
	"os"

	"rdrn/internal/config"
	"rdrn/internal/daemon"
	"rdrn/internal/service/cli"
)

func main() { os.Exit(cli.Main(daemon.Command(config.Switch))) }
