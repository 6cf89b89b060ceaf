package daemon

import (
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"rdrn/internal/config"
)

// Command returns the command line of esd or rnd.
func Command(role config.Role, short string) *cobra.Command {
	var path string
	var check bool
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
			return Run(cmd.Context(), cfg, role, newLogger(cmd.ErrOrStderr(), cfg))
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "the node's TOML `FILE`")
	cmd.Flags().BoolVar(&check, "check", false, "check the file and exit, opening no device")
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
