// Command vncd is the predictive manager: it polls nodes by SNMP, runs the network ahead of time, and serves the map.
package main

import (
	"os"

	"rdrn/internal/manager/vncd"
	"rdrn/internal/service/cli"
)

func main() { os.Exit(cli.Main(vncd.Command())) }
