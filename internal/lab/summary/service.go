package summary

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/lab/world"
)

// Service says how well the remotes were served, as the world measured it. Its times are summed over the remotes.
type Service struct {
	// LinkDownS is the time without a link after a remote's first. A remote that never had one adds nothing to it.
	LinkDownS float64 `json:"link_down_s"`
	// UnservedS is the time without a link from the start of the run.
	UnservedS float64 `json:"unserved_s"`
	// NoCoverageS is the time in which no switch that was on could have given a link.
	NoCoverageS float64 `json:"no_coverage_s"`
	// AvoidableDownS is the part of LinkDownS that is not in NoCoverageS.
	AvoidableDownS float64 `json:"avoidable_down_s"`
	// PointingLossDB is the mean that both ends of a link lose while it is up. It is nil if none ever was.
	PointingLossDB *float64 `json:"pointing_loss_db"`
	// NeverLinked counts the remotes that never had a link.
	NeverLinked int `json:"never_linked"`
	// UnservedByCauseS divides UnservedS among its causes.
	UnservedByCauseS map[string]float64 `json:"unserved_by_cause_s"`
}

func measureService(sites []*world.Site) Service {
	var (
		s                                     Service
		down, avoidable, unserved, noCoverage time.Duration
		byCause                               [world.Causes]time.Duration
		lossDB                                float64
		samples                               int
	)
	for _, site := range sites {
		l := &site.Link
		if site.Role == config.Remote && !l.Established {
			s.NeverLinked++
		}
		down += l.Down
		avoidable += l.Avoidable
		lossDB += l.PointingLossDB
		samples += l.PointingSamples
		for cause := range world.Causes {
			byCause[cause] += l.Unserved[cause]
		}
	}
	s.UnservedByCauseS = map[string]float64{}
	for cause := range world.Causes {
		unserved += byCause[cause]
		if !cause.Avoidable() {
			noCoverage += byCause[cause]
		}
		s.UnservedByCauseS[cause.String()] = seconds(byCause[cause])
	}
	s.LinkDownS = seconds(down)
	s.AvoidableDownS = seconds(avoidable)
	s.UnservedS = seconds(unserved)
	s.NoCoverageS = seconds(noCoverage)
	if samples > 0 {
		s.PointingLossDB = new(math.Round(1000*lossDB/float64(samples)) / 1000)
	}
	return s
}

func (s Service) writeText(t io.Writer, durationS float64) {
	fmt.Fprintf(t, "link down\t%.1f s in %.0f s", s.LinkDownS, durationS)
	if s.LinkDownS > 0 {
		fmt.Fprintf(t, ", of which %.1f s was avoidable", s.AvoidableDownS)
	}
	if s.NeverLinked == 1 {
		fmt.Fprint(t, "; this leaves out 1 remote that never had a link")
	} else if s.NeverLinked > 1 {
		fmt.Fprintf(t, "; this leaves out %d remotes that never had a link", s.NeverLinked)
	}
	fmt.Fprintln(t)
	if s.UnservedS > 0 {
		fmt.Fprintf(t, "unserved\t%.1f s from the start, %.1f s of it with no coverage (%s)\n", s.UnservedS, s.NoCoverageS, s.causes())
	}
	if s.PointingLossDB != nil {
		fmt.Fprintf(t, "pointing\t%.1f dB lost while a link was up\n", *s.PointingLossDB)
	}
}

// causes lists the causes that occurred in words, the longest first.
func (s Service) causes() string {
	byCause := maps.Clone(s.UnservedByCauseS)
	maps.DeleteFunc(byCause, func(_ string, unservedS float64) bool { return unservedS == 0 })
	names := slices.SortedFunc(maps.Keys(byCause), func(a, b string) int {
		return cmp.Or(cmp.Compare(byCause[b], byCause[a]), cmp.Compare(a, b))
	})
	for i, name := range names {
		names[i] = fmt.Sprintf("%s %.1f s", strings.ReplaceAll(name, "_", " "), byCause[name])
	}
	return strings.Join(names, ", ")
}
