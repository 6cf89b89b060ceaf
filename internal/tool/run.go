package tool

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"rdrn/internal/lab/capture"
	"rdrn/internal/lab/emulate"
	"rdrn/internal/lab/history"
	"rdrn/internal/lab/htmlreport"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/simulate"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/world"
)

// runFlags are the flags that sim and emulate share.
type runFlags struct {
	json        bool
	seed        int64
	overrides   []string
	verbose     int
	pcap        string
	trace, dump string
}

func (f *runFlags) register(cmd *cobra.Command, verbose string) {
	cmd.Flags().BoolVar(&f.json, "json", false, "print the summary as JSON")
	cmd.Flags().Int64Var(&f.seed, "seed", 0, "use seed `N` in place of the scenario's")
	cmd.Flags().StringArrayVar(&f.overrides, "set", nil, "override a scenario key, as `KEY=VALUE` (repeatable)")
	cmd.Flags().StringVar(&f.pcap, "pcap", "", "write orderwire.pcap, and a capture of each data link, in `DIR`")
	cmd.Flags().CountVarP(&f.verbose, "verbose", "v", verbose)
}

// run loads a scenario, has it run, and prints the summary if there is one.
func (f *runFlags) run(cmd *cobra.Command, path string, run func(*scenario.Scenario, world.Taps) (*summary.Summary, error)) (err error) {
	if cmd.Flags().Changed("seed") {
		f.overrides = append(f.overrides, fmt.Sprintf("seed=%d", f.seed))
	}
	s, err := scenario.Load(path, f.overrides...)
	if err != nil {
		return err
	}
	for _, warning := range s.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	var taps world.Taps
	if f.pcap != "" {
		if err := os.MkdirAll(f.pcap, 0o755); err != nil {
			return fmt.Errorf("making the folder for captures: %w", err)
		}
		file, failure := capture.Create(filepath.Join(f.pcap, "orderwire.pcap"))
		if failure != nil {
			return failure
		}
		links := capture.NewLinks(f.pcap)
		defer func() { err = errors.Join(err, file.Close(), links.Close()) }()
		taps.Orderwire = file.Write
		taps.Data = links.Write
		taps.Wired = links.WriteWired
	}
	if f.trace != "" {
		cells, failure := capture.CreateCells(f.trace)
		if failure != nil {
			return failure
		}
		defer func() { err = errors.Join(err, cells.Close()) }()
		taps.Cells = cells.Write
	}
	if f.dump != "" {
		dump, failure := capture.CreateDump(f.dump)
		if failure != nil {
			return failure
		}
		defer func() { err = errors.Join(err, dump.Close()) }()
		taps.SCTP = dump.Write
	}
	result, err := run(s, taps)
	switch {
	case result == nil:
		return err
	case f.json:
		return errors.Join(err, result.WriteJSON(cmd.OutOrStdout()))
	default:
		return errors.Join(err, result.WriteText(cmd.OutOrStdout()))
	}
}

func simCommand() *cobra.Command {
	var flags runFlags
	var html reportFlag
	cmd := &cobra.Command{
		Use:     "sim SCENARIO",
		Short:   "Run a scenario in virtual time, and print its summary",
		Example: "  rdrn sim configs/demo.toml --set vnc.enabled=false --json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			narration := summary.Narration{Routine: flags.verbose > 1}
			if flags.verbose > 0 {
				narration.To = cmd.ErrOrStderr()
			}
			if err := html.check(cmd, args[0], flags.trace, flags.dump); err != nil {
				return err
			}
			overrides := slices.Clone(flags.overrides) // This is without --seed, which the report gives separately.
			return flags.run(cmd, args[0], func(s *scenario.Scenario, taps world.Taps) (summary *summary.Summary, err error) {
				simulate.SpareMemory(s)
				simulation := simulate.NewTapped(s, narration, taps)
				var sampler *history.Sampler
				if html.path != "" {
					sampler = simulation.Sample()
				}
				if s.External != nil {
					summary, err = simulation.RunExternal(cmd.Context(), cmd.ErrOrStderr())
				} else {
					summary, err = simulation.Run(cmd.Context())
				}
				if err != nil || sampler == nil {
					return summary, err
				}
				return summary, html.saveRun(cmd, htmlreport.Run{
					Name:      filepath.Base(args[0]),
					Overrides: overrides,
					Scenario:  s,
					Summary:   summary,
					History:   sampler.Finish(),
				})
			})
		},
	}
	flags.register(cmd, "narrate the run; twice for routine events too")
	html.register(cmd)
	cmd.Flags().StringVar(&flags.trace, "trace", "", "write a CSV row for each cell at each port to `FILE`")
	cmd.Flags().StringVar(&flags.dump, "dump", "", "write each SCTP packet as text to `FILE`")
	return cmd
}

func emulateCommand() *cobra.Command {
	var flags runFlags
	var options emulate.Options
	cmd := &cobra.Command{
		Use:   "emulate SCENARIO",
		Short: "Run a scenario in real time, with the real daemons on simulated devices",
		Long: "Starts an esd or rnd for each node on pseudo-terminals, and a vncd with a live map.\n" +
			"Narrates the run on standard error, and prints its summary.\n" +
			"It needs no root. Ctrl-C ends it early.",
		Example: "  rdrn emulate configs/demo.toml --dir /tmp/demo",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.Netns != "" {
				flags.overrides = append(flags.overrides, "data.enabled=true")
			}
			return flags.run(cmd, args[0], func(s *scenario.Scenario, taps world.Taps) (*summary.Summary, error) {
				options.Narration = summary.Narration{To: cmd.ErrOrStderr(), Routine: flags.verbose > 0}
				options.Taps = taps
				return emulate.Run(cmd.Context(), s, options)
			})
		},
	}
	flags.register(cmd, "narrate routine events too")
	cmd.Flags().StringVar(&options.KISS, "kiss", "127.0.0.1:0", "let other stations join the channel by KISS at this TCP `ADDRESS`")
	cmd.Flags().StringVar(&options.HTTP, "http", "127.0.0.1:0", "serve the live map at this `ADDRESS`")
	cmd.Flags().StringVar(&options.Trap, "trap", "", "have every daemon send v2c traps to this `HOST:PORT`")
	cmd.Flags().StringVar(&options.Netns, "netns", "", "as root, put each node in a network namespace `PREFIX`-CALLSIGN, with a TUN device")
	cmd.Flags().StringVar(&options.Dir, "dir", "", "keep configs, logs and nodes.json in `DIR`")
	return cmd
}
