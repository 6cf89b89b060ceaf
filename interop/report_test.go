//go:build interop

package interop

import (
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/htmlreport"
)

// reportOdd is text that, unless it is escaped, closes an attribute and adds an element.
const reportOdd = `"'><img src=x onerror=alert(1)>&amp;`

// reportOpen shows a file at a phone's width, and checks what holds for every report.
func reportOpen(t *testing.T, path string) *pageTab {
	t.Helper()
	tab := pageBrowser(t, 360, 700)
	tab.open((&url.URL{Scheme: "file", Path: path}).String())
	for _, box := range tab.boxes("h1, figure, .legend li") {
		assert.LessOrEqual(t, box.X+box.Width, 360.0, "it would scroll sideways")
	}
	assert.Zero(t, tab.count("img, script"))
	assert.Empty(t, tab.lines(&tab.console))
	assert.Equal(t, []string{tab.url}, tab.lines(&tab.requests))
	return tab
}

func TestAReportIsWholeByItselfAndLegibleOnAPhone(t *testing.T) {
	text, err := os.ReadFile("../configs/wired.toml")
	require.NoError(t, err)
	dir := t.TempDir()
	path := filepath.Join(dir, "report.html")
	output(t, rdrn, "sim", writeFile(t, dir, reportOdd+".toml", string(text)), "--report", path)
	tab := reportOpen(t, path)
	assert.Equal(t, reportOdd+".toml", tab.text("h1"))
	assert.Equal(t, 8, tab.count("section"))
	assert.Equal(t, 7, tab.count("section:has(.drawn)"))
	assert.GreaterOrEqual(t, pageValue[float64](tab,
		`Math.min(...[...document.querySelectorAll("svg text")].map(e => e.getBoundingClientRect().height).filter(h => h > 0))`), 10.0)
}

// No scenario can have such names, so they are put straight into a page.
func TestNamesInAReportsPlotsStayText(t *testing.T) {
	const name = "</text></title></svg>" + reportOdd
	path := filepath.Join(t.TempDir(), "report.html")
	chart := htmlreport.Chart{
		Title:  name,
		X:      htmlreport.Axis{Label: name, Names: []string{name}},
		Series: []htmlreport.Series{{Name: name, X: []float64{0}, Y: []float64{1}}},
	}
	table := htmlreport.Table{Caption: name, Head: []string{name}, Rows: [][]string{{name}}}
	section := htmlreport.Section{Title: name, Blocks: []htmlreport.Block{chart.Block(), table.Block()}}
	document := htmlreport.Document{Title: name, Sections: []htmlreport.Section{section}}
	require.NoError(t, htmlreport.Save(path, document.Write))
	tab := reportOpen(t, path)
	for _, selector := range []string{"h1", "h2", "figcaption", ".legend li", ".axis.x", "svg text.middle", "svg path > title", "td"} {
		assert.Equal(t, name, tab.text(selector), selector)
	}
}
