package htmlreport

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// drawing is a figure whose lines stretch with the page while its text and marks keep
// their size, so that one SVG can be read on a phone and on a desktop.
type drawing struct {
	Title, Class, XLabel, YLabel, Note string
	// Height is in pixels. Without one, the width is Aspect times the height.
	Height int
	Aspect string
	Legend []key
	// GroundPNG is a picture, in base 64, that lies under everything else. Heights is its scale.
	GroundPNG string
	Heights   []swatch
	Paths     []path
	Marks     []mark
	Labels    []label
}

// spot is a place in a drawing, as shares of its width and height from the top left.
type spot struct{ x, y float64 }

func (s spot) percent() (x, y string) {
	return fmt.Sprintf("%.1f%%", 100*s.x), fmt.Sprintf("%.1f%%", 100*s.y)
}

// Classes, colours and shapes are named in report.html.
type (
	key    struct{ Text, Stroke, Shape, Colour string }
	swatch struct{ Text, Fill string }
	path   struct{ Class, Data, Tip string }
	mark   struct{ Shape, Colour, X, Y, Tip string }
	label  struct {
		Text, Class, X, Y string
		DX, DY            int
	}
)

// colours is how many colours there are. They are those of Okabe and Ito, which
// colour-blind readers can tell apart, with grey in place of their yellow.
const colours = 8

func colour(i int) string { return fmt.Sprint("c", i%colours) }

func (d *drawing) stroke(class, tip string, p *pen) {
	if p.data.Len() > 0 {
		d.Paths = append(d.Paths, path{class, p.data.String(), tip})
	}
}

func (d *drawing) line(class, tip string, from, to spot) {
	d.stroke(class, tip, new(pen).move(from).draw(to))
}

func (d *drawing) mark(shape, colour, tip string, at spot) {
	x, y := at.percent()
	d.Marks = append(d.Marks, mark{shape, colour, x, y, tip})
}

// write puts text so many pixels from a spot.
func (d *drawing) write(text, class string, at spot, dx, dy int) {
	x, y := at.percent()
	d.Labels = append(d.Labels, label{text, class, x, y, dx, dy})
}

// addLegend adds an entry to the legend, unless it is already there.
func (d *drawing) addLegend(k key) {
	if !slices.Contains(d.Legend, k) {
		d.Legend = append(d.Legend, k)
	}
}

func (d *drawing) block() Block { return Block{Drawing: d} }

// gridSize is the width and height of the viewBox in which report.html draws paths.
const gridSize = 1000

// pen writes a path on that grid.
type pen struct {
	data strings.Builder
	x, y int
	// fresh says that nothing has been drawn since the last move.
	fresh bool
}

func onGrid(s spot) (x, y int) {
	return int(math.Round(gridSize * s.x)), int(math.Round(gridSize * s.y))
}

func (p *pen) move(to spot) *pen {
	p.x, p.y = onGrid(to)
	p.fresh = true
	fmt.Fprintf(&p.data, "M%d %d", p.x, p.y)
	return p
}

func (p *pen) draw(to spot) *pen {
	x, y := onGrid(to)
	switch {
	case x == p.x && y == p.y && !p.fresh:
	case y == p.y:
		p.data.WriteString("H" + strconv.Itoa(x))
	case x == p.x:
		p.data.WriteString("V" + strconv.Itoa(y))
	default:
		fmt.Fprintf(&p.data, "L%d %d", x, y)
	}
	p.x, p.y = onGrid(to)
	p.fresh = false
	return p
}

// widthOf returns the rough width of a label in bold capitals, in pixels.
func widthOf(text string) float64 { return 8.4 * float64(utf8.RuneCountInString(text)) }

// placer keeps labels off each other, and off the marks, in a drawing of some size in pixels.
type placer struct {
	width, height float64
	// spill is how far outside a label may go.
	spill float64
	taken []area
}

type area struct{ left, top, right, bottom float64 }

func (p *placer) around(at spot, dx, dy, width, height float64) area {
	x := at.x*p.width + dx
	y := at.y*p.height + dy
	return area{x - width/2, y - height/2, x + width/2, y + height/2}
}

func (p *placer) free(a area) bool {
	inside := min(a.left, a.top, p.width-a.right, p.height-a.bottom) >= -p.spill
	overlaps := func(b area) bool { return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom }
	return inside && !slices.ContainsFunc(p.taken, overlaps)
}

// labeller names a drawing's marks. A name that has room on a desktop but not on a phone is hidden there.
type labeller struct {
	*drawing
	desktop, phone placer
}

func (l *labeller) keepClear(at spot, size float64) {
	for _, p := range []*placer{&l.desktop, &l.phone} {
		p.taken = append(p.taken, p.around(at, 0, 0, size, size))
	}
}

// beside writes a name next to a mark, wherever there is room.
func (l *labeller) beside(text, class string, at spot) {
	side := widthOf(text)/2 + 10
	l.first(text, class, at, [][2]float64{{0, -17}, {0, 17}, {side, 0}, {-side, 0}})
}

// first writes text at the first offset that has room, and reports whether any had.
func (l *labeller) first(text, class string, at spot, offsets [][2]float64) bool {
	const (
		height   = 13
		baseline = 4
	)
	for _, anywhere := range []bool{true, false} {
		for _, o := range offsets {
			onDesktop := l.desktop.around(at, o[0], o[1], widthOf(text), height)
			onPhone := l.phone.around(at, o[0], o[1], widthOf(text), height)
			if !l.desktop.free(onDesktop) || (anywhere && !l.phone.free(onPhone)) {
				continue
			}
			l.desktop.taken = append(l.desktop.taken, onDesktop)
			if anywhere {
				l.phone.taken = append(l.phone.taken, onPhone)
			} else {
				class += " wide"
			}
			l.write(text, "halo middle "+class, at, int(o[0]), int(o[1])+baseline)
			return true
		}
	}
	return false
}
