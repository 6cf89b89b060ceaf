package htmlreport

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain"
)

const (
	// reliefWidth is in pixels, of one byte each. A map is never higher than it is wide.
	reliefWidth = 460
	// shades is how many levels of light each tint has. Level ground has the middle one.
	shades = 15
)

// tints are the colours of the bands of height, from the lowest. They are pale, so that tracks stand out.
var tints = [...]color.RGBA{
	{226, 238, 222, 255}, {232, 238, 205, 255}, {240, 234, 190, 255}, {238, 221, 172, 255},
	{230, 204, 158, 255}, {219, 186, 148, 255}, {205, 168, 140, 255}, {190, 152, 136, 255},
}

// Ground that has no tile is white with grey stripes. These follow the tints in the palette.
const (
	unknownPaper = uint8(len(tints)*shades + iota)
	unknownStripe
)

// relief is the height of the ground at each pixel of a map, in rows from the north. It is NaN where there is no tile.
type relief struct {
	heightsM []float64
	pixelM   float64
}

// measureRelief reads the ground under a map whose places are in metres from an origin.
func measureRelief(land *terrain.Landscape, origin geo.Point, g *fieldMap) relief {
	type pixel struct {
		geo.Point
		index int
	}
	rows := int(math.Round(reliefWidth * g.height / g.width))
	pixels := make([]pixel, rows*reliefWidth)
	for i := range pixels {
		east := g.west + (float64(i%reliefWidth)+0.5)*g.width/reliefWidth
		north := g.north - (float64(i/reliefWidth)+0.5)*g.height/float64(rows)
		pixels[i] = pixel{geo.Shift(origin, east, north), i}
	}
	// A wide map has more tiles than fit in memory, so it is read one tile at a time.
	slices.SortStableFunc(pixels, func(a, b pixel) int {
		return cmp.Or(cmp.Compare(math.Floor(a.Lat), math.Floor(b.Lat)), cmp.Compare(math.Floor(a.Lon), math.Floor(b.Lon)))
	})
	r := relief{heightsM: make([]float64, len(pixels)), pixelM: g.width / reliefWidth}
	for _, p := range pixels {
		heightM, err := land.HeightM(p.Point)
		if err != nil {
			heightM = math.NaN()
		}
		r.heightsM[p.index] = heightM
	}
	return r
}

// bands divides heights among the tints, in round steps.
type bands struct {
	lowestM, stepM float64
	count          int
}

func (r relief) bands() bands {
	known := slices.DeleteFunc(slices.Clone(r.heightsM), math.IsNaN)
	if len(known) == 0 {
		return bands{}
	}
	lowM := slices.Min(known)
	highM := slices.Max(known)
	// Rounding the lowest band down can take one more tint.
	b := bands{stepM: roundUp(max(1, (highM-lowM)/float64(len(tints)-1)))}
	b.lowestM = b.stepM * math.Floor(lowM/b.stepM)
	b.count = min(len(tints), max(1, int(math.Ceil((highM-b.lowestM)/b.stepM))))
	return b
}

func (b bands) of(heightM float64) int { return min(b.count-1, int((heightM-b.lowestM)/b.stepM)) }

// tint returns the index of a band's tint. A few bands are spread over all the tints.
func (b bands) tint(band int) int { return band * (len(tints) - 1) / max(1, b.count-1) }

// shade returns how brightly a light in the north-west falls on a pixel.
func (r relief) shade(i int) int {
	// A slope of fullSlope toward the light gets three quarters of the way to the brightest shade.
	const fullSlope = 0.25
	column := i % reliefWidth
	northWest := i - reliefWidth - 1
	southEast := i + reliefWidth + 1
	if column == 0 || column == reliefWidth-1 || northWest < 0 || southEast >= len(r.heightsM) {
		return shades / 2
	}
	slope := (r.heightsM[southEast] - r.heightsM[northWest]) / (2 * math.Sqrt2 * r.pixelM)
	if math.IsNaN(slope) {
		return shades / 2
	}
	return shades/2 + int(math.Round(shades/2*math.Tanh(slope/fullSlope)))
}

func reliefPalette() (palette color.Palette) {
	const contrast = 0.025 // It is the share of a tint's brightness that each shade adds.
	for _, tint := range tints {
		for shade := range shades {
			lit := func(v uint8) uint8 { return uint8(min(255, float64(v)*(1+contrast*float64(shade-shades/2)))) }
			palette = append(palette, color.RGBA{lit(tint.R), lit(tint.G), lit(tint.B), 255})
		}
	}
	return append(palette, color.White, color.Gray{Y: 190})
}

func (r relief) picture(b bands) *image.Paletted {
	const stripeEvery = 6 // pixels
	picture := image.NewPaletted(image.Rect(0, 0, reliefWidth, len(r.heightsM)/reliefWidth), reliefPalette())
	for i, heightM := range r.heightsM {
		switch {
		case !math.IsNaN(heightM):
			picture.Pix[i] = uint8(b.tint(b.of(heightM))*shades + r.shade(i))
		case (i%reliefWidth+i/reliefWidth)%stripeEvery == 0:
			picture.Pix[i] = unknownStripe
		default:
			picture.Pix[i] = unknownPaper
		}
	}
	return picture
}

// drawGround puts the terrain under a map, with its scale of height.
func (g *fieldMap) drawGround(land *terrain.Landscape, origin geo.Point) {
	r := measureRelief(land, origin, g)
	b := r.bands()
	var file bytes.Buffer
	_ = png.Encode(&file, r.picture(b)) // Writing to memory cannot fail.
	g.GroundPNG = base64.StdEncoding.EncodeToString(file.Bytes())
	for band := range b.count {
		tint := tints[b.tint(band)]
		fromM := b.lowestM + float64(band)*b.stepM
		g.Heights = append(g.Heights, swatch{
			Text: tickText(fromM) + " to " + tickText(fromM+b.stepM),
			Fill: fmt.Sprintf("#%02x%02x%02x", tint.R, tint.G, tint.B),
		})
	}
	note := "Slopes are lit from the north-west."
	if slices.ContainsFunc(r.heightsM, math.IsNaN) {
		note += " Striped ground has no tile that can be read, so its height is unknown."
	}
	g.Note = sentences(note, g.Note)
}
