package simulate

import (
	"os"
	"runtime/debug"

	"rdrn/internal/lab/scenario"
)

// SpareMemory makes a process that is to run a large scenario collect its garbage
// sooner than Go would, which is when the heap has doubled.
func SpareMemory(s *scenario.Scenario) {
	const (
		manyNodes = 1000
		percent   = 40
	)
	if len(s.Nodes) >= manyNodes && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
