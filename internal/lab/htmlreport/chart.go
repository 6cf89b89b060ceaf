package htmlreport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Style is how a series is drawn.
type Style int

// These are the styles.
const (
	// Points are marks, joined by a line, with a bar from Low to High.
	Points Style = iota
	// Marks are Points without the line.
	Marks
	// Line has no marks.
	Line
	// Steps holds each Y from its X to the next, so X has one more. It is shaded as far as High, above or below.
	Steps
	// Reference is a dashed line, for a limit or another's result.
	Reference
)

// Series is one thing in a chart. A Y of NaN is a gap.
type Series struct {
	Name  string
	Style Style
	X, Y  []float64
	// Low and High may be nil.
	Low, High []float64
	// Doubted may be nil. A point that is doubted is a cross, and no line joins it.
	Doubted []bool
}

// Chart is a plot. It can tell eight series apart, and three references.
type Chart struct {
	Title, Note string
	X, Y        Axis
	Series      []Series
	// Doubt says what is wrong with the points that are doubted.
	Doubt string
}

const chartHeight = 170 // pixels

// canvas is a drawing with two scales.
type canvas struct {
	*drawing
	x, y scale
}

func (c canvas) at(x, y float64) spot { return spot{c.x.share(x), 1 - c.y.share(y)} }

// Block draws the chart.
func (c Chart) Block() Block {
	var xs, ys []float64
	for _, s := range c.Series {
		xs = append(xs, s.X...)
		ys = append(ys, slices.Concat(s.Y, s.Low, s.High)...)
	}
	figure := &drawing{Title: c.Title, Note: c.Note, XLabel: c.X.Label, YLabel: c.Y.Label, Height: chartHeight}
	d := canvas{drawing: figure, x: c.X.fit(xs, false), y: c.Y.fit(ys, true)}
	for _, t := range d.y.ticks {
		y := 1 - d.y.share(t.at)
		d.line("grid", "", spot{0, y}, spot{1, y})
		d.write(t.text, "end", spot{0, y}, -7, 4)
	}
	d.ruleX(d.x)
	coloured := 0
	references := 0
	for i, s := range c.Series {
		k := key{Text: s.Name}
		if s.Style == Reference {
			k.Stroke = []string{"ink thin dashed", "ink dotted", "grey thin"}[references%3]
			references++
		} else {
			k = s.key(coloured)
			coloured++
			if k.Stroke != "" && slices.ContainsFunc(c.Series[:i], s.covers) {
				k.Stroke += []string{" dotted", " dashed"}[i%2]
			}
		}
		d.plot(s, k)
		if s.Name != "" {
			d.Legend = append(d.Legend, k)
		}
	}
	if slices.ContainsFunc(d.Marks, func(m mark) bool { return m.Shape == "cross" }) {
		d.addLegend(key{Text: c.Doubt, Shape: "cross", Colour: "grey"})
	}
	return d.block()
}

// ruleX draws the ticks along the bottom, and a line up from each.
func (d *drawing) ruleX(x scale) {
	// These are the widths of a plot, in pixels.
	const (
		phone   = 250
		desktop = 850
	)
	room := func(pixels float64) bool {
		return !slices.ContainsFunc(x.ticks, func(t tick) bool { return widthOf(t.text) > pixels/float64(len(x.ticks)) })
	}
	for i, t := range x.ticks {
		at := x.share(t.at)
		class := "middle"
		text := clip(t.text, desktop/8/len(x.ticks))
		if i%2 == 1 && !room(phone) && len(x.ticks) > 2 {
			class += " wide"
		}
		d.line("grid", "", spot{at, 0}, spot{at, 1})
		d.write(text, class, spot{at, 1}, 0, 17)
	}
	d.line("grey thin", "", spot{0, 1}, spot{1, 1})
}

// covers reports whether s, drawn as a solid line, would hide most of another series.
func (s Series) covers(under Series) bool {
	same := 0
	all := 0
	for i, y := range under.Y[:min(len(under.Y), len(s.Y))] {
		if y > 0 {
			all++
		}
		if y > 0 && s.X[i] == under.X[i] && math.Abs(s.Y[i]-y) < y/200 {
			same++
		}
	}
	return 2*same > all
}

func (s Series) key(i int) key {
	k := key{Text: s.Name, Colour: colour(i)}
	if s.Style != Marks {
		k.Stroke = k.Colour
	}
	if s.Style == Points || s.Style == Marks {
		k.Shape = []string{"dot", "square", "triangle", "diamond"}[i%4]
	}
	return k
}

func (c canvas) plot(s Series, k key) {
	if s.Style == Steps && s.High != nil {
		c.shade(s, k.Colour)
	}
	var line, bars pen
	joined := false
	for i, y := range s.Y {
		if !c.y.shows(y) || !c.x.shows(s.X[i]) {
			joined = false
			continue
		}
		at := c.at(s.X[i], y)
		doubted := s.Doubted != nil && s.Doubted[i]
		if !joined || doubted {
			line.move(at)
		}
		joined = !doubted
		// A level goes on until it changes, which keeps a quiet series short.
		if s.Style != Steps {
			line.draw(at)
		} else if i+1 == len(s.Y) || s.Y[i+1] != y {
			line.draw(spot{float64(line.x) / gridSize, at.y}).draw(c.at(s.X[i+1], y))
		}
		if k.Shape == "" {
			continue
		}
		tip := fmt.Sprint(cmp.Or(s.Name, c.Title), ": ", Figure(y))
		if s.Low != nil && s.Low[i] < s.High[i] {
			const serif = 0.005
			low := c.at(s.X[i], s.Low[i])
			high := c.at(s.X[i], s.High[i])
			bars.move(low).draw(high)
			for _, end := range []spot{low, high} {
				bars.move(spot{end.x - serif, end.y}).draw(spot{end.x + serif, end.y})
			}
			tip += fmt.Sprintf(" (%s to %s)", Figure(s.Low[i]), Figure(s.High[i]))
		}
		shape := k.Shape
		if doubted {
			shape = "cross"
		}
		c.mark(shape, k.Colour, tip, at)
	}
	c.stroke(k.Colour+" thin", "", &bars)
	if k.Stroke != "" {
		c.stroke(k.Stroke, s.Name, &line)
	}
}

// shade fills from each step to its High.
func (c canvas) shade(s Series, colour string) {
	var p pen
	for from := 0; from < len(s.Y); from++ {
		to := from
		for to < len(s.Y) && c.y.shows(s.Y[to]) && c.y.shows(s.High[to]) && s.High[to] != s.Y[to] {
			to++
		}
		if to > from {
			p.move(c.at(s.X[from], s.Y[from]))
		}
		for i := from; i < to; i++ {
			p.draw(c.at(s.X[i], s.High[i])).draw(c.at(s.X[i+1], s.High[i]))
		}
		for i := to - 1; i >= from; i-- {
			p.draw(c.at(s.X[i+1], s.Y[i])).draw(c.at(s.X[i], s.Y[i]))
		}
		from = to
	}
	c.stroke("band "+colour, "", &p)
}
