// Package htmlreport writes reports as single HTML files, with their plots in SVG. A report
// has no script, fetches nothing and holds no date, so the same input gives the same bytes.
//
// All markup is in one html/template, and everything else is data to it. No text,
// whoever wrote it, can become markup.
package htmlreport

import (
	"bufio"
	_ "embed" // for the template
	"html/template"
	"io"
	"sync"
)

//go:embed report.html
var markup string

// The template is parsed when it is needed, and not at the start of every command.
var layout = sync.OnceValue(func() *template.Template { return template.Must(template.New("report").Parse(markup)) })

// Document is a whole report.
type Document struct {
	Title string
	// Alerts are what the reader must know before any figure.
	Alerts []string
	// About says what was run.
	About []Fact
	// Warnings say what the scenario asked for and did not get.
	Warnings []string
	Sections []Section
}

// Fact is a named value.
type Fact struct{ Name, Value string }

// Section is a heading, and what is under it.
type Section struct {
	Title  string
	Blocks []Block
}

// Block is a part of a section. The functions that return one set a single field.
type Block struct {
	Text    string
	Facts   []Fact
	Table   *Table
	Links   []Link
	Drawing *drawing
}

// Text returns a paragraph.
func Text(words string) Block { return Block{Text: words} }

// Table is rows of text. A long one scrolls, but is printed whole.
type Table struct {
	Caption string
	Head    []string
	Rows    [][]string
	// Names is how many columns hold words, and the rest hold numbers. If Remarks
	// is set, the last column holds words too.
	Names   int
	Remarks bool
	Note    string
}

// Block returns the table as a part of a section.
func (t Table) Block() Block { return Block{Table: &t} }

// Link leads to a file beside the report. With no File it is only text.
type Link struct{ File, Text, About string }

// Write writes the report.
func (d Document) Write(w io.Writer) error {
	buffered := bufio.NewWriter(w)
	if err := layout().Execute(buffered, d); err != nil {
		return err
	}
	return buffered.Flush()
}
