package htmlreport

import "strings"

// Markdown returns the table as the docs have it. It is for the project's own words, and escapes nothing.
func (t Table) Markdown() string {
	row := func(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }
	text := "\n" + row(t.Head) + strings.Repeat("|---", len(t.Head)) + "|\n"
	for _, cells := range t.Rows {
		text += row(cells)
	}
	return text
}
