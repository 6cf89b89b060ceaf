package tool

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"rdrn/internal/service/cli"
	"rdrn/internal/tool/siteplan"
	"rdrn/ncp/topology"
)

func planCommand() *cobra.Command {
	var c topology.Constraints
	var ground groundFlags
	var asJSON, asGeoJSON, asSVG bool
	cmd := &cobra.Command{
		Use:   "plan SITES.csv",
		Short: "Plan the backbone's links and frequencies for a list of sites",
		Long: fmt.Sprintf("The file has the columns callsign, lat and lon, and optionally max_links, for at most %d sites.\n", topology.MaxSites) +
			"No link of the plan disturbs another. It has the fewest components that the search\n" +
			"finds, then the fewest bridges, then the least length.\n" +
			"With --terrain it has no link that the ground blocks, and the column mast_m gives the antennas' heights.",
		Example: "  rdrn plan configs/sites.csv --range-m 10000 --frequencies 3 --tx-width 30 --rx-width 60 --interference 1.5 --max-links 3",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := c.Validate(); err != nil {
				return cli.BadInput(err)
			}
			report, err := planReport(cmd, args[0], c, &ground)
			if err != nil {
				return err
			}
			out := cmd.OutOrStdout()
			switch {
			case asJSON:
				return report.JSON(out)
			case asGeoJSON:
				return report.GeoJSON(out)
			case asSVG:
				return report.SVG(out)
			}
			return report.Table(out)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Float64Var(&c.RangeM, "range-m", 0, "the longest link, in `METRES` (required)")
	flags.IntVar(&c.Frequencies, "frequencies", 0, "there are `N` frequency pairs (required)")
	flags.Float64Var(&c.TxWidthDeg, "tx-width", 0, "the full width of a transmit beam, in `DEGREES` (required)")
	flags.Float64Var(&c.RxWidthDeg, "rx-width", 0, "the full width of a receive beam, in `DEGREES` (required)")
	flags.Float64Var(&c.Interference, "interference", 0, "a transmitter disturbs as far as this `MULTIPLE` of the range (required)")
	flags.IntVar(&c.MaxLinks, "max-links", 0, "at most `N` links at a site (required)")
	flags.IntVar(&c.Effort, "effort", 0, "search `N` times as long as a master would (default: more for fewer sites)")
	ground.add(cmd)
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	flags.BoolVar(&asGeoJSON, "geojson", false, "print GeoJSON")
	flags.BoolVar(&asSVG, "svg", false, "print an SVG map")
	for _, name := range []string{"range-m", "frequencies", "tx-width", "rx-width", "interference", "max-links"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	cmd.MarkFlagsMutuallyExclusive("json", "geojson", "svg")
	return cmd
}

// planReport plans for the sites of a file, over terrain if the flags give any.
func planReport(cmd *cobra.Command, path string, c topology.Constraints, ground *groundFlags) (*siteplan.Report, error) {
	sites, paths, err := ground.load(cmd, path, c.RangeM)
	if err != nil {
		return nil, err
	}
	var blocked func(a, b topology.Site) bool
	if paths != nil {
		blocked, err = paths.Blocked(cmd.Context(), sites)
		if err != nil {
			return nil, err
		}
	}
	list := siteplan.ForPlanner(sites)
	plan, err := planSites(cmd.Context(), list, c, blocked)
	if err != nil {
		return nil, err
	}
	report := siteplan.NewReport(list, plan)
	if paths != nil {
		err = report.AddTerrain(paths, sites)
	}
	return report, err
}

// planSites plans, but gives up at Ctrl-C; the search then ends with the process.
func planSites(ctx context.Context, list []topology.Site, c topology.Constraints, blocked func(a, b topology.Site) bool) (topology.Plan, error) {
	if c.Effort == 0 {
		// A person can wait the second or so that a master cannot. The cost of a
		// search grows with the square of the number of sites.
		const (
			budget     = 16384
			mostEffort = 100
		)
		c.Effort = max(1, min(mostEffort, budget/(len(list)*len(list))))
	}
	type result struct {
		plan topology.Plan
		err  error
	}
	done := make(chan result, 1)
	go func() {
		plan, err := topology.SolveAvoiding(list, c, nil, blocked)
		done <- result{plan, err}
	}()
	select {
	case r := <-done:
		return r.plan, r.err
	case <-ctx.Done():
		return topology.Plan{}, errors.New("interrupted before the plan was made")
	}
}
