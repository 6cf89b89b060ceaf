package config

import (
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"rdrn/internal/base/textfile"
)

// Hooks is the [hooks] section, for a node that has its own data radio. Each hook is a program and its arguments.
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
	c.command("hooks.prepare", h.Prepare)
	c.command("hooks.commit", h.Commit)
	c.command("hooks.release", h.Release)
}

// command checks that a command's program can be run. If the program is given by a path, it makes that absolute.
func (c *Checker) command(key string, command []string) {
	if len(command) == 0 {
		return
	}
	if strings.ContainsRune(command[0], filepath.Separator) {
		command[0], _ = filepath.Abs(c.Path(command[0]))
	}
	if _, err := exec.LookPath(command[0]); err != nil {
		c.Fail(key, `give a program and then each argument, such as ["./tune", "--radio", "1"]; there is no shell`,
			"%s is not a program that can be run", textfile.Quote(command[0]))
	}
}
