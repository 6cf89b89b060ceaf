// Command rnd runs a remote node: it predicts and reports its motion, and aims at its switch.
package main

import (
	"os"

	"rdrn/internal/config"
	"rdrn/internal/daemon"
	"rdrn/internal/service/cli"
)

func main() { os.Exit(cli.Main(daemon.Command(config.Remote))) }
