// Command manual writes the man pages and shell completions of all four programs, from their own help.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"rdrn/internal/config"
	"rdrn/internal/daemon"
	"rdrn/internal/manager/vncd"
	"rdrn/internal/service/cli"
	"rdrn/internal/tool"
)

func main() {
	os.Exit(cli.Main(&cobra.Command{
		Use:   "manual DIR",
		Short: "Write man pages and completions under DIR, laid out as in /usr/share",
		Args:  cobra.ExactArgs(1),
		RunE:  func(_ *cobra.Command, args []string) error { return write(args[0]) },
	}))
}

func programs() []*cobra.Command {
	all := []*cobra.Command{tool.Command(), daemon.Command(config.Switch), daemon.Command(config.Remote), vncd.Command()}
	for _, root := range all {
		root.Version = cli.Version()
		root.InitDefaultVersionFlag()
	}
	return all
}

// commands returns every program, each followed by its subcommands.
func commands() (all []*cobra.Command) {
	for _, root := range programs() {
		all = append(all, root)
		all = append(all, root.Commands()...)
	}
	return all
}

func write(share string) error {
	var errs []error
	dir := func(name string) string {
		errs = append(errs, os.MkdirAll(filepath.Join(share, name), 0o755))
		return filepath.Join(share, name)
	}
	bash := dir("bash-completion/completions")
	zsh := dir("zsh/site-functions")
	fish := dir("fish/vendor_completions.d")
	for _, root := range programs() {
		name := root.Name()
		errs = append(errs,
			root.GenBashCompletionFileV2(filepath.Join(bash, name), true),
			root.GenZshCompletionFile(filepath.Join(zsh, "_"+name)),
			root.GenFishCompletionFile(filepath.Join(fish, name+".fish"), true))
	}
	for _, cmd := range commands() {
		name, section := manName(cmd)
		errs = append(errs, os.WriteFile(filepath.Join(dir("man/man"+section), name+"."+section), manPage(cmd), 0o644))
	}
	if err := errors.Join(errs...); err != nil {
		return fmt.Errorf("writing the manual: %w", err)
	}
	return nil
}
