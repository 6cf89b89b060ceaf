// Command rdrn is the operator's tool: it emulates and simulates networks, and
// inspects nodes and their devices.
package main

import (
	"os"

	"rdrn/internal/service/cli"
	"rdrn/internal/tool"
)

func main() { os.Exit(cli.Main(tool.Command())) }
