package cli

import (
	"cmp"
	"runtime/debug"
)

// version is set by the Makefile.
var version string

// Version returns the release, or what Go knows of the commit that was built.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(version, info.Main.Version)
	}
	return version
}
