package tool

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"rdrn/internal/base/linkbudget"
	"rdrn/internal/base/terrain"
	"rdrn/internal/service/cli"
	"rdrn/internal/tool/siteplan"
)

// ITU-R P.1812 begins at 30 MHz. Above 40 GHz the air and rain matter more than the ground does.
const (
	leastFrequencyMHz = 30
	mostFrequencyMHz  = 40000
)

// groundFlags are the flags with which rdrn plan and rdrn coverage are given terrain.
type groundFlags struct {
	dir          string
	sea          []string
	mastM        float64
	frequencyMHz float64
}

func (g *groundFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&g.dir, "terrain", "", "read the ground from the SRTM tiles in `DIR`, as .hgt or .hgt.zip")
	flags.StringSliceVar(&g.sea, "sea", nil, "take these `TILES` as open sea, such as N54E006,N54E007; \"all\" means every missing tile")
	flags.Float64Var(&g.mastM, "mast-m", 0, "the antenna is `METRES` above the ground at each site that has no mast_m")
	flags.Float64Var(&g.frequencyMHz, "frequency-mhz", linkbudget.DefaultFrequencyMHz, "the links' frequency, in `MHZ`")
}

// load reads a list of sites. The paths are nil if the flags give no terrain.
func (g *groundFlags) load(cmd *cobra.Command, sitesFile string, rangeM float64) ([]siteplan.Site, *siteplan.Paths, error) {
	given := cmd.Flags().Changed
	if !given("terrain") && !given("sea") {
		if given("mast-m") || given("frequency-mhz") {
			return nil, nil, cli.BadInput(errors.New("--mast-m and --frequency-mhz have no effect without --terrain or --sea"))
		}
		sites, err := siteplan.Read(sitesFile, nil)
		return sites, nil, err
	}
	if given("terrain") && g.dir == "" {
		return nil, nil, cli.BadInput(errors.New("--terrain must name a folder"))
	}
	if given("mast-m") {
		if err := checkMast("mast-m", g.mastM); err != nil {
			return nil, nil, err
		}
	}
	if err := inRange("frequency-mhz", g.frequencyMHz, leastFrequencyMHz, mostFrequencyMHz); err != nil {
		return nil, nil, cli.BadInput(err)
	}
	tiles, err := terrain.Open(g.dir, g.sea)
	if err != nil {
		return nil, nil, err
	}
	tiles.SeaSetting = "--sea"
	sites, err := siteplan.Read(sitesFile, &siteplan.Masts{DefaultM: g.mastM})
	return sites, &siteplan.Paths{Tiles: tiles, FrequencyMHz: g.frequencyMHz, RangeM: rangeM}, err
}

func checkMast(flag string, metres float64) error {
	if metres > 0 && metres <= siteplan.MaxMastM {
		return nil
	}
	return cli.BadInput(fmt.Errorf("--%s must be above 0 and at most %d metres", flag, siteplan.MaxMastM))
}
