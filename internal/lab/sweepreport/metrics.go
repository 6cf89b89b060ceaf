package sweepreport

import (
	"slices"
	"strings"

	"rdrn/internal/lab/htmlreport"
)

type metric struct{ path, title string }

// chief lists the metrics that are shown first. They are shown even if they are
// the same at every point, unless they are zero.
var chief = []metric{
	{"flows.mean.goodput_bps", "Throughput: the mean of the flows"},
	{"flows.mean.mean_delay_s", "Delay: the mean of the flows"},
	{"flows.mean.missing", "Messages dropped or not yet delivered: the mean of the flows"},
	{"wired.links.mean.drops.best_effort", "Packets dropped at full queues: the mean of the wired links"},
	{"never_linked", "Remotes that never had a link"},
	{"never_linked_at_least", "Remotes that never had a link, at least, in the runs of an earlier rdrn"},
	{"unserved_s", "Time without a link from the start, summed over remotes"},
	{"no_coverage_s", "Time in which no switch could have given a link, summed over remotes"},
	{"link_down_s", "Time without a link after the first, summed over remotes"},
	{"avoidable_down_s", "Time without a link after the first, while a switch could have given one"},
	{"pointing_loss_db", "Loss to pointing while a link was up"},
	{"beam.mean_wait_s", "Wait for a beam table"},
	{"beam.unmet", "Beams that were needed and never made"},
	{"orderwire.airtime_s", "Orderwire load: time on air"},
	{"orderwire.frames", "Orderwire load: frames"},
	{"handoffs", "Handoffs"},
}

// byCause begins the paths of the time without a link for each cause.
const byCause = "unserved_by_cause_s."

// label gives the unit that a path's ending stands for.
func (m metric) label() string {
	switch {
	case strings.HasSuffix(m.path, "_bps"):
		return m.path + " (bit/s)"
	case strings.HasSuffix(m.path, "_s") || strings.HasPrefix(m.path, "data.setup_s.") || strings.HasPrefix(m.path, byCause):
		return m.path + " (s)"
	case strings.HasSuffix(m.path, "_db"):
		return m.path + " (dB)"
	case strings.HasSuffix(m.path, "bytes"):
		return m.path + " (bytes)"
	case strings.HasPrefix(m.path, "network.link_usage."):
		return m.path + " (share of time)"
	default:
		return m.path + " (count)"
	}
}

// rank puts drops and the causes of outages before other metrics, and those of one flow, node or link after.
func rank(path string) int {
	isIndex := func(name string) bool { return strings.Trim(name, "0123456789") == "" }
	switch {
	case slices.ContainsFunc(strings.Split(path, "."), isIndex):
		return 2
	case strings.Contains(path, "drops") || strings.HasPrefix(path, byCause):
		return 0
	default:
		return 1
	}
}

// metrics returns the metrics that are shown, and a note on those left out.
func (s Sweep) metrics() (shown []metric, note string) {
	low := map[string]float64{}
	high := map[string]float64{}
	for _, p := range s.Points {
		for _, st := range p.Stats {
			if _, seen := low[st.Metric]; !seen {
				low[st.Metric] = st.Mean
				high[st.Metric] = st.Mean
			}
			low[st.Metric] = min(low[st.Metric], st.Mean)
			high[st.Metric] = max(high[st.Metric], st.Mean)
		}
	}
	for _, m := range chief {
		if most, known := high[m.path]; known && (s.Chosen || most != 0) {
			shown = append(shown, m)
		}
	}
	for _, path := range slices.SortedStableFunc(slices.Values(s.Metrics), func(a, b string) int { return rank(a) - rank(b) }) {
		informative := s.Chosen || low[path] != high[path] || (len(s.Points) == 1 && high[path] != 0)
		isChief := slices.ContainsFunc(chief, func(m metric) bool { return m.path == path })
		if informative && !isChief && len(shown) < maxMetrics {
			shown = append(shown, metric{path, path})
		}
	}
	return shown, htmlreport.LeftOut(len(shown), len(s.Metrics), "metrics", "the chief ones, and then others that vary; --metric chooses, and the CSV has them all")
}
