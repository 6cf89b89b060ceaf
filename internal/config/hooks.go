package config

import (
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"rdrn/internal/base/textfile"
)

// Hooks is the [hooks] section: commands, each a program and its arguments, for a site that has its own data radio.
type Hooks struct {
	Prepare []string      `toml:"prepare"`
	Commit  []string      `toml:"commit"`
	Release []string      `toml:"release"`
	Timeout time.Duration `toml:"timeout"`
}

// Any reports whether there is a hook.
func (h *Hooks) Any() bool { return len(h.Prepare)+len(h.Commit)+len(h.Release) > 0 }

func (h *Hooks) check(c *Checker) {
	Within(c, "hooks.timeout", h.Timeout, 10*time.Millisecond, 10*time.Minute)
	for i, command := range [][]string{h.Prepare, h.Commit, h.Release} {
		if len(command) == 0 {
			continue
		}
		if strings.ContainsRune(command[0], filepath.Separator) {
			command[0], _ = filepath.Abs(c.Path(command[0]))
		}
		if _, err := exec.LookPath(command[0]); err != nil {
			c.Fail("hooks."+[]string{"prepare", "commit", "release"}[i], `give a program and then each argument, such as ["./tune", "--radio", "1"]; there is no shell`,
				"%s is not a program that can be run", textfile.Quote(command[0]))
		}
	}
}
