package sitecoverage

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"unicode/utf8"

	"rdrn/internal/base/geo"
	"rdrn/internal/tool/siteplan"
)

// These sizes are in pixels.
const (
	mapSide     = 900.0
	margin      = 20.0
	linePitch   = 20.0
	legendStep  = 225.0
	swatchWidth = 28.0
	letterWidth = 8.5
)

// siteColours are from the set of Okabe and Ito, which colour-blind readers can tell apart.
var siteColours = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff},
	{0xcc, 0x79, 0xa7, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0xf0, 0xe4, 0x42, 0xff},
}

var (
	shadowedColour   = color.RGBA{0x70, 0x70, 0x70, 0xff}
	outOfRangeColour = color.RGBA{0xee, 0xee, 0xee, 0xff}
)

const (
	servedRouteStroke   = `stroke="#000000" stroke-width="1.5"`
	unservedRouteStroke = `stroke="#ff2a00" stroke-width="4"`
	breakStroke         = `stroke="#000000" stroke-width="1.5" stroke-dasharray="2 5"`
	// hatchStroke stands in the legend for the stripes over what is judged across filled voids.
	hatchStroke = `stroke="#707070" stroke-width="13" stroke-dasharray="5 3"`
)

// chooseColours gives each site a colour. When all have been used, a site gets the one
// whose nearest other site is furthest away.
func chooseColours(sites []siteplan.Site) []color.RGBA {
	var chosen []color.RGBA
	for i, site := range sites {
		nearestM := slices.Repeat([]float64{math.Inf(1)}, len(siteColours))
		for j, earlier := range sites[:i] {
			used := slices.Index(siteColours, chosen[j])
			nearestM[used] = min(nearestM[used], geo.Distance(site.Position, earlier.Position))
		}
		chosen = append(chosen, siteColours[slices.Index(nearestM, slices.Max(nearestM))])
	}
	return chosen
}

func (d *drawing) colourOf(best int16) color.RGBA {
	switch best {
	case outOfRange:
		return outOfRangeColour
	case shadowed:
		return shadowedColour
	}
	return d.colours[best]
}

func hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

// drawing is an SVG that is being made.
type drawing struct {
	*Report
	body bytes.Buffer
	// colours is in the order of the study's sites.
	colours []color.RGBA
	// top is where the map begins, and scale is the pixels that a cell takes.
	top   float64
	scale float64
}

// SVG draws the map. Each place has the colour of the site with the strongest
// signal there, and is shaded by the slope of its ground.
func (r *Report) SVG(out io.Writer) error {
	sentences := r.sentences()
	d := &drawing{Report: r, colours: chooseColours(r.study.Sites), top: margin + linePitch*float64(len(sentences))}
	d.scale = mapSide / float64(max(r.grid.rows, r.grid.columns))
	for i, line := range sentences {
		d.text(margin, margin+linePitch*(float64(i)+0.3), line)
	}
	if err := d.drawCells(); err != nil {
		return err
	}
	d.drawRoute()
	d.drawSites()
	height := d.drawLegend()
	_, err := fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%.0[1]f" height="%.0[2]f" viewBox="0 0 %.0[1]f %.0[2]f" font-family="sans-serif" font-size="13">
<title>Predicted coverage</title>
<rect width="%.0[1]f" height="%.0[2]f" fill="#ffffff"/>
%[3]s</svg>
`, mapSide+2*margin, height, &d.body)
	return err
}

func (d *drawing) text(x, y float64, words string) {
	fmt.Fprintf(&d.body, `<text x="%.1f" y="%.1f">%s</text>`+"\n", x, y, html.EscapeString(words))
}

// at returns where a point is, in pixels from the map's north-west corner.
func (d *drawing) at(p geo.Point) (x, y float64) {
	x, y = d.grid.place(p)
	return x * d.scale, y * d.scale
}

func (d *drawing) size() (width, height float64) {
	return d.scale * float64(d.grid.columns), d.scale * float64(d.grid.rows)
}

func (d *drawing) drawCells() error {
	picture := image.NewRGBA(image.Rect(0, 0, d.grid.columns, d.grid.rows))
	for row := range d.grid.rows {
		for column := range d.grid.columns {
			c := d.colourOf(d.cellAt(row, column).best)
			if d.hatched(row, column) {
				c = color.RGBA{0xff, 0xff, 0xff, 0xff}
			}
			light := d.light(row, column)
			shade := func(v uint8) uint8 { return uint8(min(math.MaxUint8, float64(v)*light)) }
			picture.SetRGBA(column, row, color.RGBA{shade(c.R), shade(c.G), shade(c.B), c.A})
		}
	}
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, picture); err != nil {
		return err
	}
	width, height := d.size()
	fmt.Fprintf(&d.body, `<image x="%.1f" y="%.1f" width="%.1f" height="%.1f" preserveAspectRatio="none" style="image-rendering:pixelated" xlink:href="data:image/png;base64,%s"/>`+"\n",
		margin, d.top, width, height, base64.StdEncoding.EncodeToString(encoded.Bytes()))
	return nil
}

// hatched reports whether a cell is in one of the white stripes that mark paths over filled voids.
func (d *drawing) hatched(row, column int) bool {
	const stripePixels = 3
	stripeCells := int(math.Ceil(stripePixels / d.scale))
	return d.cellAt(row, column).filled && (row+column)/stripeCells%3 == 0
}

// light returns how bright a cell is under a sun in the north-west. Level ground is 1.
func (d *drawing) light(row, column int) float64 {
	const contrast = 0.3
	const steep = 0.25 // This slope takes most of the contrast.
	if row == 0 || column == 0 {
		return 1
	}
	riseM := float64(d.cellAt(row, column).groundM - d.cellAt(row-1, column-1).groundM)
	if math.IsNaN(riseM) {
		return 1
	}
	return 1 + contrast*math.Tanh(riseM/(math.Sqrt2*d.study.CellM)/steep)
}

// drawRoute draws in an SVG of the map's own size, which hides whatever lies beyond it.
func (d *drawing) drawRoute() {
	if d.Route == nil {
		return
	}
	width, height := d.size()
	fmt.Fprintf(&d.body, `<svg x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="none" stroke-linecap="round" stroke-linejoin="round">`, margin, d.top, width, height)
	d.drawStretches(true, servedRouteStroke)
	d.drawStretches(false, unservedRouteStroke)
	for _, b := range d.breaks {
		fromX, fromY := d.at(b.from)
		toX, toY := d.at(b.to)
		fmt.Fprintf(&d.body, `<path %s d="M%.1f %.1fL%.1f %.1f"/>`, breakStroke, fromX, fromY, toX, toY)
	}
	fmt.Fprintln(&d.body, "</svg>")
}

func (d *drawing) drawStretches(served bool, stroke string) {
	fmt.Fprintf(&d.body, `<path %s d="`, stroke)
	for i, s := range d.stretches {
		if s.served != served {
			continue
		}
		if s.begins || d.stretches[i-1].served != served {
			x, y := d.at(s.from)
			fmt.Fprintf(&d.body, "M%.1f %.1f", x, y)
		}
		x, y := d.at(s.to)
		fmt.Fprintf(&d.body, "L%.1f %.1f", x, y)
	}
	fmt.Fprint(&d.body, `"/>`)
}

func (d *drawing) drawSites() {
	for _, row := range d.Sites {
		x, y := d.at(d.study.Sites[row.site].Position)
		x += margin
		y += d.top
		label := html.EscapeString(row.Callsign)
		fmt.Fprintf(&d.body, `<circle cx="%.1f" cy="%.1f" r="6" fill="%s" stroke="#ffffff" stroke-width="2.5"/>`+"\n", x, y, hex(d.colours[row.site]))
		fmt.Fprintf(&d.body, `<text x="%.1f" y="%.1f" text-anchor="middle" font-weight="bold" stroke="#ffffff" stroke-width="3" paint-order="stroke">%s</text>`+"\n", x, y-11, label)
	}
}

// drawLegend draws the scale and the key under the map, and returns where they end.
func (d *drawing) drawLegend() float64 {
	_, height := d.size()
	x := margin
	y := d.top + height + 1.5*linePitch
	barPixels, length := siteplan.ScaleBar(d.scale / d.study.CellM)
	fmt.Fprintf(&d.body, `<path d="M%.1f %.1f v5 h%.1f v-5" fill="none" stroke="#222222"/>`+"\n", x, y-5, barPixels)
	d.text(x+barPixels+8, y, length+"; north is up")

	y += linePitch + 4
	entry := func(stroke, words string) {
		// A long callsign takes more than one column.
		width := legendStep * math.Ceil((swatchWidth+letterWidth*float64(utf8.RuneCountInString(words)))/legendStep)
		if x+width > mapSide+margin {
			x = margin
			y += linePitch
		}
		fmt.Fprintf(&d.body, `<path d="M%.1f %.1f h22" %s/>`+"\n", x, y-4, stroke)
		d.text(x+swatchWidth, y, words)
		x += width
	}
	swatch := func(c color.RGBA) string { return fmt.Sprintf(`stroke="%s" stroke-width="13"`, hex(c)) }
	entry(swatch(shadowedColour), "in range, but shadowed")
	entry(swatch(outOfRangeColour), "out of range")
	if d.Route != nil {
		entry(servedRouteStroke, "the route, served")
		entry(unservedRouteStroke, "the route, unserved")
	}
	if len(d.breaks) > 0 {
		entry(breakStroke, "a break, not judged")
	}
	if d.FilledKm2 > 0 {
		entry(hatchStroke, "path over filled voids")
	}
	for _, row := range d.Sites {
		entry(swatch(d.colours[row.site]), row.Callsign+" is strongest")
	}
	return y + margin
}
