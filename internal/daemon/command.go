package daemon

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"rdrn/internal/config"
)

// LifelineFlag ties a daemon's life to that of the emulator that started it.
const LifelineFlag = "until-stdin-ends"

// Command returns the command line of esd or rnd.
func Command(role config.Role, short string) *cobra.Command {
	var path string
	var check, lifeline bool
	cmd := &cobra.Command{
		Use:   role.Daemon() + " --config FILE",
		Short: short,
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := config.Load(path)
			if err != nil {
				return err
			}
			if check {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: valid, for %s %s\n", path, role, cfg.Callsign)
				return err
			}
			// A node must outlive its terminal, and whatever reads its log.
			signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
			ctx, stop := context.WithCancel(cmd.Context())
			defer stop()
			if lifeline {
				go func() {
					_, _ = io.Copy(io.Discard, cmd.InOrStdin())
					stop()
				}()
			}
			return Run(ctx, cfg, role, newLogger(cmd.ErrOrStderr(), cfg))
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "the node's TOML `FILE`")
	cmd.Flags().BoolVar(&check, "check", false, "check the file and exit, opening no device")
	cmd.Flags().BoolVar(&lifeline, LifelineFlag, false, "stop when standard input ends")
	cobra.CheckErr(cmd.Flags().MarkHidden(LifelineFlag))
	cobra.CheckErr(cmd.MarkFlagRequired("config"))
	return cmd
}

func newLogger(w io.Writer, cfg *config.Node) *slog.Logger {
	levels := map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}
	options := &slog.HandlerOptions{
		Level: levels[cfg.Log.Level],
		ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
			if a.Value.Kind() == slog.KindTime {
				a.Value = slog.TimeValue(a.Value.Time().UTC())
			}
			return a
		},
	}
	var handler slog.Handler = slog.NewTextHandler(w, options)
	if cfg.Log.Format == "json" {
		handler = slog.NewJSONHandler(w, options)
	}
	return slog.New(handler).With("node", cfg.Callsign)
}
