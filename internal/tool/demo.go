package tool

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
)

func demoCommand() *cobra.Command {
	cmd := emulateCommand()
	emulate := cmd.RunE
	cmd.Use = "demo"
	cmd.Args = cobra.NoArgs
	cmd.Example = "  rdrn demo"
	cmd.Short = "Emulate three switches and two remotes, with a live map"
	cmd.Long = "Runs rdrn emulate on the demo.toml that came with this program. It needs no root and no hardware."
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		path, err := findDemo()
		if err != nil {
			return err
		}
		return emulate(cmd, []string{path})
	}
	return cmd
}

// findDemo looks for demo.toml where `make install` puts it, and then where a checkout has it.
func findDemo() (string, error) {
	self, err := os.Executable()
	if err == nil {
		self, err = filepath.EvalSymlinks(self)
	}
	if err != nil {
		return "", err
	}
	for _, dir := range []string{"share/rdrn/configs", "configs"} {
		path := filepath.Join(filepath.Dir(self), "..", dir, "demo.toml")
		if _, err := os.Stat(path); err == nil {
			return path, nil
		}
	}
	return "", errors.New("demo.toml was not installed with this program; use `make install` or a package, or give rdrn emulate its path")
}
