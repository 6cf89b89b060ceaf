package advise

import (
	"fmt"
	"strings"
)

// Text returns the advice as TOML to paste, with all but the keys in comments.
func (a Advice) Text() string {
	var b strings.Builder
	b.WriteString("# ahead_s  mean_error_m  p95_error_m  in_beam\n")
	for _, h := range a.Horizons {
		fmt.Fprintf(&b, "# %7g  %12.1f  %11.1f  %6.0f%%\n", h.AheadS, h.MeanM, h.P95M, 100*h.InBeam)
	}
	b.WriteString("#\n# tolerance_deg  metres  reports_per_min  channel\n")
	for _, t := range a.Tolerances {
		fmt.Fprintf(&b, "# %13g  %6.0f  %15.1f  %6.1f%%\n", t.Deg, t.M, t.ReportsPerMin, 100*t.Load)
	}
	for _, w := range a.Warnings {
		fmt.Fprintf(&b, "#\n# Warning: %s\n", w)
	}
	b.WriteString("\n[vnc]\n")
	for _, s := range a.Settings {
		value := fmt.Sprint(s.Value)
		if s.Unit == "s" {
			value = `"` + value + `s"`
		}
		fmt.Fprintf(&b, "# %s: %s\n%s = %s\n", s.Symbol, s.Reason, s.Key, value)
	}
	return b.String()
}
