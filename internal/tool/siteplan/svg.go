package siteplan

import (
	"bytes"
	"fmt"
	"html"
	"io"
	"maps"
	"math"
	"slices"
)

const (
	margin       = 70.0
	legendPitch  = 130.0
	cutOffColour = "#b00020"
	// filledStroke is a band behind a link that crosses filled voids.
	filledStroke = `stroke="#f0e442" stroke-width="11"`
)

// These are the colours of Okabe and Ito, which colour-blind readers can tell apart.
var colours = []string{"#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000"}

func stroke(frequency int) string {
	dashes := []string{"none", "9 4", "2 4"}
	colour := colours[frequency%len(colours)]
	dash := dashes[frequency/len(colours)%len(dashes)]
	return fmt.Sprintf(`stroke="%s" stroke-width="2.5" stroke-dasharray="%s"`, colour, dash)
}

// SVG draws the plan, with north up at its centre.
func (r *Report) SVG(out io.Writer) error {
	c := newChart(r)
	var body bytes.Buffer
	for _, l := range r.Links {
		if l.crossesFilled() {
			a := c.at[l.A]
			b := c.at[l.B]
			fmt.Fprintf(&body, `<path d="M%.1f %.1f L%.1f %.1f" %s/>`+"\n", a.x, a.y, b.x, b.y, filledStroke)
		}
	}
	used := map[int]bool{}
	for _, l := range r.Links {
		a := c.at[l.A]
		b := c.at[l.B]
		used[l.Frequency] = true
		fmt.Fprintf(&body, `<line x1="%.1f" y1="%.1f" x2="%.1f" y2="%.1f" %s><title>%s</title></line>`+"\n", a.x, a.y, b.x, b.y, stroke(l.Frequency),
			html.EscapeString(fmt.Sprintf("%s to %s: frequency %d, %.0f m", l.A, l.B, l.Frequency, l.LengthM)+l.Terrain.filledNote()))
	}
	cutOff := r.cutOff()
	for _, s := range r.sites {
		colour := "#222222"
		fill := "#222222"
		label := s.Callsign
		tip := s.Callsign + " at " + s.Position.String()
		if u, ok := cutOff[s.Callsign]; ok {
			colour = cutOffColour
			fill = "#ffffff"
			label = label + " (" + string(u.Reason) + ")"
			tip = tip + ": " + u.why()
		}
		p := c.at[s.Callsign]
		fmt.Fprintf(&body, `<circle cx="%.1f" cy="%.1f" r="5" fill="%s" stroke="%s" stroke-width="2"><title>%s</title></circle>`+"\n", p.x, p.y, fill, colour, html.EscapeString(tip))
		p = c.label(p, label)
		fmt.Fprintf(&body, `<text x="%.1f" y="%.1f" fill="%s" text-anchor="middle">%s</text>`+"\n", p.x, p.y, colour, html.EscapeString(label))
	}
	bottom := c.legend(&body, slices.Sorted(maps.Keys(used)), len(cutOff) > 0)
	if slices.ContainsFunc(r.Links, Link.crossesFilled) {
		fmt.Fprintf(&body, `<path d="M20 %.1f h26" %s/>`+"\n", bottom, filledStroke)
		caption(&body, spot{52, bottom + 4}, "#222222", "crosses filled voids")
		bottom += 20
	}
	for _, line := range r.Assumptions {
		caption(&body, spot{20, bottom + 4}, "#222222", line)
		bottom += 20
	}

	_, err := fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0[1]f" height="%.0[2]f" viewBox="0 0 %.0[1]f %.0[2]f" font-family="sans-serif" font-size="13">
<title>Backbone plan</title>
<rect width="%.0[1]f" height="%.0[2]f" fill="#ffffff"/>
<text x="20" y="28" font-size="15">%[3]s</text>
%[4]s</svg>
`, c.width, bottom, html.EscapeString(r.summary()), &body)
	return err
}

func caption(w io.Writer, at spot, colour, words string) {
	fmt.Fprintf(w, `<text x="%.1f" y="%.1f" fill="%s">%s</text>`+"\n", at.x, at.y, colour, html.EscapeString(words))
}

// ScaleBar chooses a round distance to show on a map, and returns its length there and its label.
func ScaleBar(pixelsPerM float64) (pixels float64, label string) {
	const longestBar = 200 // pixels
	metres := math.Pow(10, math.Floor(math.Log10(longestBar/pixelsPerM)))
	for _, times := range []float64{5, 2} {
		if metres*times*pixelsPerM <= longestBar {
			metres *= times
			break
		}
	}
	if metres >= 1000 {
		return metres * pixelsPerM, fmt.Sprintf("%.0f km", metres/1000)
	}
	return metres * pixelsPerM, fmt.Sprintf("%.0f m", metres)
}

// legend draws the scale and the key under the map, and returns where they end.
func (c *chart) legend(w io.Writer, frequencies []int, anyCutOff bool) float64 {
	barPixels, length := ScaleBar(c.scale)
	p := spot{20, c.height}
	fmt.Fprintf(w, `<path d="M%.1f %.1f v5 h%.1f v-5" fill="none" stroke="#222222"/>`+"\n", p.x, p.y-5, barPixels)
	caption(w, spot{p.x + barPixels + 8, p.y}, "#222222", length+"; north is up")

	p.y += 26
	for _, frequency := range frequencies {
		fmt.Fprintf(w, `<path d="M%.1f %.1f h26" %s/>`+"\n", p.x, p.y-4, stroke(frequency))
		caption(w, spot{p.x + 32, p.y}, "#222222", fmt.Sprint("frequency ", frequency))
		p.x += legendPitch
		if p.x+2*legendPitch > c.width {
			p = spot{20, p.y + 22}
		}
	}
	if anyCutOff {
		fmt.Fprintf(w, `<circle cx="%.1f" cy="%.1f" r="5" fill="#ffffff" stroke="%s" stroke-width="2"/>`+"\n", p.x+13, p.y-4, cutOffColour)
		caption(w, spot{p.x + 32, p.y}, cutOffColour, "cut off (by what)")
	}
	return p.y + 20
}
