package tool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rdrn/internal/base/textfile"
	"rdrn/internal/lab/htmlreport"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/simulate"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/sweepreport"
	"rdrn/internal/service/cli"
)

// reportFlag is --report, which sim and sweep share.
type reportFlag struct{ path string }

func (f *reportFlag) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "report", "", "write a page of tables and plots to `FILE.html`")
}

// check refuses, before any run, a place where the report could not be saved.
func (f *reportFlag) check(cmd *cobra.Command, others ...string) error {
	if !cmd.Flags().Changed("report") {
		return nil
	}
	if err := textfile.CheckOutput("the report", f.path, others...); err != nil {
		return cli.BadInput(fmt.Errorf("--report: %w", err))
	}
	return nil
}

// saveRun saves a run's report. If the run ended early, the report gets another name, so that it replaces no complete one.
func (f *reportFlag) saveRun(cmd *cobra.Command, run htmlreport.Run) error {
	path := f.path
	if ends := run.History.Ends; ends[len(ends)-1] < run.Scenario.Duration {
		path = strings.TrimSuffix(path, filepath.Ext(path)) + ".partial.html"
		fmt.Fprintf(cmd.ErrOrStderr(), "the run ended early, so its report is %s\n", path)
	}
	return htmlreport.Save(path, run.Write)
}

// saveSweep saves a sweep's report. If path names its scenario, the first run is done again for its history.
func (f *reportFlag) saveSweep(cmd *cobra.Command, s sweepreport.Sweep, path string) (err error) {
	if path != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), "Repeating the first run, for the report's map and plots.")
		s.First, err = sampleRun(cmd.Context(), path, s.Seeds[0], s.FirstOverrides())
		if cmd.Context().Err() != nil {
			return fmt.Errorf("no report was written: %w", cmp.Or(err, cmd.Context().Err()))
		}
	}
	return errors.Join(err, htmlreport.Save(f.path, s.Write))
}

func sampleRun(ctx context.Context, path string, seed int64, overrides []string) (*htmlreport.Run, error) {
	s, err := scenario.Load(path, append(slices.Clone(overrides), fmt.Sprint("seed=", seed))...)
	if err != nil {
		return nil, err
	}
	simulation := simulate.New(s, summary.Narration{}, nil)
	sampler := simulation.Sample()
	summary, err := simulation.Run(ctx)
	if err != nil {
		return nil, err
	}
	return &htmlreport.Run{
		Name:      filepath.Base(path),
		Overrides: overrides,
		Scenario:  s,
		Summary:   summary,
		History:   sampler.Finish(),
	}, nil
}
