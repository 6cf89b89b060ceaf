package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// checkout is absolute, since examples run in other folders.
var checkout, _ = filepath.Abs("../../..")

// line is some text, and where it is from.
type line struct{ at, text string }

// block is a fenced block of code.
type block struct {
	at, language string
	lines        []line
}

// page is a Markdown file, with its blocks apart from the rest.
type page struct {
	name   string
	prose  []line
	blocks []block
}

func readPage(t *testing.T, name string) page {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(checkout, name))
	require.NoError(t, err)
	p := page{name: name}
	var open *block
	for i, text := range strings.Split(string(text), "\n") {
		l := line{fmt.Sprintf("%s:%d", name, i+1), text}
		language, isFence := strings.CutPrefix(strings.TrimSpace(text), "```")
		switch {
		case isFence && open == nil:
			open = &block{at: l.at, language: language}
		case isFence:
			p.blocks = append(p.blocks, *open)
			open = nil
		case open != nil:
			open.lines = append(open.lines, l)
		default:
			p.prose = append(p.prose, l)
		}
	}
	require.Nil(t, open, "%s ends inside a block", name)
	return p
}

func readPages(t *testing.T) []page {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(checkout, "docs/*.md"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	pages := []page{readPage(t, "README.md")}
	for _, path := range paths {
		pages = append(pages, readPage(t, "docs/"+filepath.Base(path)))
	}
	return pages
}

var codeSpan = regexp.MustCompile("`([^`]+)`")

// spans returns what a text has in backticks.
func spans(text string) (found []string) {
	for _, m := range codeSpan.FindAllStringSubmatch(text, -1) {
		found = append(found, m[1])
	}
	return found
}

// anchors returns the anchors that GitHub gives the headings.
func (p page) anchors() (all []string) {
	heading := regexp.MustCompile(`^#+ (.*)`)
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, l := range p.prose {
		if m := heading.FindStringSubmatch(l.text); m != nil {
			all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
		}
	}
	return all
}

func TestLinksResolveAndReachEveryPage(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^)]*)\)`)
	pages := readPages(t)
	reached := map[string]bool{"README.md": true}
	for _, p := range pages {
		for _, l := range p.prose {
			for _, m := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(l.text, ""), -1) {
				if strings.Contains(m[1], "://") {
					continue
				}
				path, anchor, hasAnchor := strings.Cut(m[1], "#")
				target := p.name
				if path != "" {
					target = filepath.Join(filepath.Dir(p.name), path)
				}
				reached[target] = reached[target] || target != p.name
				if _, err := os.Stat(filepath.Join(checkout, target)); err != nil || !filepath.IsLocal(target) {
					t.Errorf("%s: there is no %s", l.at, target)
				} else if hasAnchor {
					assert.Contains(t, readPage(t, target).anchors(), anchor, l.at)
				}
			}
		}
	}
	for _, p := range pages {
		assert.True(t, reached[p.name], "no page links to %s", p.name)
	}
}

func TestTheLibraryListsEveryPublicPackage(t *testing.T) {
	listed := map[string]bool{}
	for _, l := range readPage(t, "docs/library.md").prose {
		if m := regexp.MustCompile("^\\| `rdrn/(.*?)` .*?\\]\\(\\.\\./(.*?)\\)").FindStringSubmatch(l.text); m != nil {
			listed[m[1]] = true
			example, _ := os.ReadFile(filepath.Join(checkout, m[2]))
			assert.True(t, filepath.Dir(m[2]) == m[1] && strings.Contains(string(example), "\nfunc Example"), "%s: that is not its Example", l.at)
		}
	}
	for _, path := range goFiles(t, "./...") {
		dir := filepath.Dir(path)
		if !strings.HasSuffix(path, "_test.go") && !strings.Contains(dir, "internal/") && !strings.HasPrefix(dir, "cmd/") {
			assert.True(t, listed[dir], "docs/library.md lacks %s", dir)
		}
	}
}

// goFiles returns the files of the packages that a pattern such as ./vnc/... names, whatever their build tags.
func goFiles(t *testing.T, pattern string) (paths []string) {
	t.Helper()
	top, deep := strings.CutSuffix(pattern, "/...")
	entries, _ := os.ReadDir(filepath.Join(checkout, top))
	for _, e := range entries {
		path := filepath.Join(top, e.Name())
		if filepath.Ext(path) == ".go" {
			paths = append(paths, path)
		} else if deep && e.IsDir() && !strings.HasPrefix(e.Name(), ".") && e.Name() != "node_modules" && e.Name() != "testdata" {
			paths = append(paths, goFiles(t, path+"/...")...)
		}
	}
	return paths
}
