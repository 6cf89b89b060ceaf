package tool

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"rdrn/internal/base/textfile"
	"rdrn/internal/lab/sweep"
	"rdrn/internal/lab/sweepreport"
	"rdrn/internal/service/cli"
)

const maxSweepJobs = 4096

type sweepFlags struct {
	spec       sweep.Spec
	jobs       int
	dir, shard string
	merge      bool

	// These shape the output, and have no part in what is run or stored.
	confidence float64
	metrics    []string
	runs       string
	report     reportFlag
}

// sweepOutputFlags are for the command that writes the table, which a shard does not.
var sweepOutputFlags = []string{"confidence", "metric", "runs", "report"}

func sweepCommand() *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep {SCENARIO | --merge DIR...}",
		Short: "Run a scenario over a grid of values and seeds, and print means and confidence intervals",
		Long: "Simulates every combination of the varied values with every seed, on all cores.\n" +
			"Prints CSV, with a row for each combination and each number in the summary.\n" +
			"With --dir, the same command goes on from where it was stopped.",
		Example: "  rdrn sweep configs/demo.toml --vary vnc.enabled=true,false --vary orderwire.loss=0:0.3:0.1 > means.csv\n" +
			"  rdrn sweep configs/demo.toml --vary beam.compute_time=0s:8s:2s --seeds 20 --dir results --shard 1/2\n" +
			"  rdrn sweep configs/demo.toml --vary beam.compute_time=0s:8s:2s --seeds 20 --dir results --shard 2/2\n" +
			"  rdrn sweep --merge results --metric link_down_s --metric beam",
		Args: func(cmd *cobra.Command, args []string) error {
			if f.merge {
				return cobra.MinimumNArgs(1)(cmd, args)
			}
			return cobra.ExactArgs(1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(cmd, args); err != nil {
				return cli.BadInput(err)
			}
			if !f.merge {
				return f.run(cmd, args[0])
			}
			results, err := sweep.Merge(args, newSweepProgress(cmd.ErrOrStderr()).note)
			if err != nil {
				return err
			}
			defer results.Close()
			warnOf(cmd, results.Warnings)
			return f.write(cmd, results)
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.spec.Vary, "vary", nil, "vary a scenario key, as `KEY=VALUES`: a list like 1,2,5, or FROM:TO:STEP (repeatable)")
	flags.StringArrayVar(&f.spec.Set, "set", nil, "override a scenario key in every run, as `KEY=VALUE` (repeatable)")
	flags.StringVar(&f.spec.Seeds, "seeds", "10", "run each point with these `SEEDS`: a count, a range like 11-20, or a list like 1,5,9")
	flags.IntVar(&f.jobs, "jobs", 0, "do `N` runs at a time (default one for each core)")
	flags.StringVar(&f.dir, "dir", "", "keep each run in `DIR`, and skip those that are there")
	flags.StringVar(&f.shard, "shard", "", "do only share `I/N`, from 1/N to N/N; auto/N takes I from a Slurm array or a Kubernetes indexed job")
	flags.BoolVar(&f.merge, "merge", false, "run nothing, and print the table of the runs kept in each DIR")
	flags.Float64Var(&f.confidence, "confidence", 0.95, "give intervals this `LEVEL` of confidence")
	flags.StringArrayVar(&f.metrics, "metric", nil, "print only the metrics at or under `PATH`, in which * is any one name (repeatable)")
	flags.StringVar(&f.runs, "runs", "", "also write each run's values to `FILE`, as CSV")
	f.report.register(cmd)
	return cmd
}

func (f *sweepFlags) check(cmd *cobra.Command, args []string) error {
	for _, name := range []string{"vary", "set", "seeds", "jobs", "dir", "shard"} {
		if f.merge && cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s: a merge runs nothing, and reads the sweep from its folders; write rdrn sweep --merge DIR", name)
		}
	}
	switch {
	case !(f.confidence >= 0.5 && f.confidence <= 0.999999):
		return fmt.Errorf("--confidence: %v is not from 0.5 to 0.999999; write 95%% as 0.95", f.confidence)
	case f.jobs < 0 || f.jobs > maxSweepJobs:
		return fmt.Errorf("--jobs: %d is not from 1 to %d; leave it out to use every core", f.jobs, maxSweepJobs)
	case cmd.Flags().Changed("dir") && f.dir == "":
		return errors.New("--dir: is empty; name a folder")
	case sweep.IsJournal(f.report.path):
		return fmt.Errorf("--report: %s belongs to the sweep; name another file", f.report.path)
	case sweep.IsJournal(f.runs):
		return fmt.Errorf("--runs: %s belongs to the sweep; name another file", f.runs)
	}
	for _, output := range []string{f.runs, f.report.path} {
		if f.dir != "" && output != "" && filepath.Dir(output) == filepath.Clean(f.dir) {
			_ = os.MkdirAll(f.dir, 0o777) // The checks below say if that has failed.
		}
	}
	if f.runs != "" && !textfile.IsStream(f.runs) {
		if err := textfile.CheckOutput("the list of runs", f.runs, args[0]); err != nil {
			return fmt.Errorf("--runs: %w", err)
		}
	}
	return errors.Join(sweep.CheckMetrics(f.metrics), f.report.check(cmd, args[0], f.runs))
}

func (f *sweepFlags) run(cmd *cobra.Command, path string) (err error) {
	progress := newSweepProgress(cmd.ErrOrStderr())
	o := sweep.Options{Dir: f.dir, Workers: f.jobs, Note: progress.note, Progress: progress.advance}
	if o.Workers == 0 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	o.Shard, err = f.chooseShard(cmd, progress.note)
	if err != nil {
		return err
	}
	f.spec.Scenario = path
	plan, err := sweep.NewPlan(cmd.Context(), f.spec, o.Workers)
	if err != nil {
		return err
	}
	warnOf(cmd, plan.Warnings)
	if o.Dir != "" {
		o.Build = buildDigest()
	}
	results, err := plan.Run(cmd.Context(), o)
	progress.end()
	if err != nil {
		return err
	}
	defer results.Close()
	if o.Shard == sweep.Whole {
		return f.write(cmd, results)
	}
	progress.note(fmt.Sprintf("Shard %v is done. When all are, get the table with: rdrn sweep --merge %s", o.Shard, o.Dir))
	return results.Failures(o.Shard)
}

func (f *sweepFlags) chooseShard(cmd *cobra.Command, note func(string)) (sweep.Shard, error) {
	if !cmd.Flags().Changed("shard") {
		if sweep.InArray(os.Getenv) {
			note("This task of a job array is doing the whole sweep. To share it among the tasks, add --shard auto/N.")
		}
		return sweep.Whole, nil
	}
	shard, err := sweep.ParseShard(f.shard, os.Getenv)
	for _, name := range sweepOutputFlags {
		if err == nil && shard != sweep.Whole && cmd.Flags().Changed(name) {
			err = cli.BadInput(fmt.Errorf("--%s: a shard writes no table; give this flag to rdrn sweep --merge", name))
		}
	}
	return shard, err
}

// write gives out the result of a whole sweep, or of a merge.
func (f *sweepFlags) write(cmd *cobra.Command, results *sweep.Results) error {
	table, err := results.Table(f.confidence, f.metrics)
	if err != nil {
		return err
	}
	var remarks []string
	if n := results.Builds(); n > 1 {
		remarks = []string{fmt.Sprintf("The table mixes runs from %d builds of rdrn, whose results for a seed may differ.", n)}
		fmt.Fprintln(cmd.ErrOrStderr(), remarks[0])
	}
	if len(table.Metrics) == 0 && len(f.metrics) > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "No run has a metric that --metric names.")
	}
	err = table.WriteCSV(cmd.OutOrStdout())
	warnOf(cmd, table.Cautions())
	if f.runs != "" {
		failure := textfile.Save(f.runs, func(w io.Writer) error { return results.WriteRuns(w, table) })
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("writing the list of runs %s: %w", f.runs, failure))
		}
	}
	failures := results.Failures(sweep.Whole)
	if failures != nil {
		remarks = append(remarks, "Not every run ended well: "+failures.Error())
	}
	if f.report.path != "" {
		report := sweepreport.Sweep{Table: table, Chosen: len(f.metrics) > 0, Remarks: remarks, Warnings: results.Warnings}
		err = errors.Join(err, f.report.saveSweep(cmd, report, f.spec.Scenario))
	}
	return errors.Join(err, failures)
}

func warnOf(cmd *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
}

// buildDigest tells this executable from others, even ones of the same commit.
func buildDigest() string {
	sum := sha256.New()
	path, _ := os.Executable()
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		_, err = io.Copy(sum, file)
	}
	if err != nil {
		return "unknown"
	}
	return hex.EncodeToString(sum.Sum(nil)[:6])
}
