// Package cli is what the commands have in common: their version, signals, and the meaning of
// the exit status.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"rdrn/internal/base/textfile"
)

// These are the exit statuses other than success.
const (
	exitFailure  = 1
	exitBadInput = 2
)

type badInput struct{ error }

func (b badInput) Unwrap() error { return b.error }

// BadInput marks an error as the fault of what the user gave.
func BadInput(err error) error { return badInput{err} }

// Main runs a command, and returns its exit status. The command's context ends
// at the first SIGINT, SIGTERM or SIGHUP; a second one kills the process.
func Main(root *cobra.Command) int {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // It is ignored under nohup.
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	context.AfterFunc(ctx, stop)

	// Whatever fails before a command's own code begins is a usage error.
	began := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		began = err == nil
		return err
	}
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.Version = Version()
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintf(root.ErrOrStderr(), "%s: %v\n", root.Name(), err)
	if !began {
		fmt.Fprintf(root.ErrOrStderr(), "Usage: %s\nSee '%s --help'.\n", cmd.UseLine(), cmd.CommandPath())
	}
	if !began || errors.As(err, new(*textfile.Error)) || errors.As(err, new(badInput)) {
		return exitBadInput
	}
	return exitFailure
}
