// Package service is what the three daemons have in common: their command line,
// their log, SIGHUP, and what they tell systemd. It knows nothing of their work.
package service

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"rdrn/internal/config"
	"rdrn/internal/service/status"
)

// LifelineFlag ties a daemon's life to that of the emulator that started it.
const LifelineFlag = "until-stdin-ends"

// About is what this package needs to know of a configuration.
type About struct {
	// Name is for the log, and Purpose for --check.
	Name, Purpose string
	Log           config.Log
	// Warnings says what the configuration asks for and will not get.
	Warnings []string
}

// Daemon is a program whose configuration is a C.
type Daemon[C any] struct {
	Program, Short string
	Load           func(path string) (C, error)
	About          func(C) About
	// Run runs until the context ends.
	Run func(context.Context, C, *Life[C]) error
}

// Command returns the daemon's command line.
func (d Daemon[C]) Command() *cobra.Command {
	var path string
	var check, lifeline bool
	cmd := &cobra.Command{
		Use:   d.Program + " --config FILE",
		Short: d.Short,
		Long: d.Short + ".\nSIGHUP reads the file again, and changes nothing if that is bad. SIGTERM and SIGINT stop it in good order.\n" +
			"It logs to standard error, and tells systemd when it is ready and that it is alive.",
		Example: fmt.Sprintf("  %s --config %[1]s.toml --check", d.Program),
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// A daemon must outlive its terminal, and whatever reads its log.
			signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
			cfg, err := d.Load(path)
			if err != nil {
				return err
			}
			if check {
				about := d.About(cfg)
				for _, warning := range about.Warnings {
					fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s: %s\n", path, warning)
				}
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: valid, for %s\n", path, about.Purpose)
				return err
			}
			ctx, stop := context.WithCancel(cmd.Context())
			defer stop()
			if lifeline {
				// The emulator holds standard input open for as long as it runs.
				go func() {
					_, _ = io.Copy(io.Discard, cmd.InOrStdin())
					stop()
				}()
			}
			return d.run(ctx, path, cfg, cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "the daemon's TOML `FILE`")
	cmd.Flags().BoolVar(&check, "check", false, "check the file and exit, opening nothing")
	cmd.Flags().BoolVar(&lifeline, LifelineFlag, false, "stop when standard input ends")
	cobra.CheckErr(cmd.Flags().MarkHidden(LifelineFlag))
	cobra.CheckErr(cmd.MarkFlagRequired("config"))
	return cmd
}

func (d Daemon[C]) run(ctx context.Context, path string, cfg C, stderr io.Writer) error {
	about := d.About(cfg)
	log := newLog(stderr, about.Log)
	defer log.close()
	life := &Life[C]{Log: log.With("node", about.Name), daemon: d, path: path, log: log, hangUps: make(chan os.Signal, 1)}
	signal.Notify(life.hangUps, syscall.SIGHUP)
	stopPulse := life.startPulse()
	defer stopPulse()

	crashed, unmark := status.Mark(path, about.Name)
	if crashed {
		life.Log.Warn("finds that its last run was killed or crashed; it goes on from what that had stored")
	}
	for _, warning := range about.Warnings {
		life.Log.Warn(warning)
	}
	err := d.Run(ctx, cfg, life)
	unmark() // This is not deferred, since a panic must leave the mark.
	if err == nil {
		life.Log.Info("has stopped")
	}
	return err
}
