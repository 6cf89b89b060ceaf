// Package api checks that the libraries keep every name that they have exported.
package api

import (
	"flag"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "add what is newly exported to "+listingFile)

const (
	root        = "../../.."
	listingFile = "testdata/api.txt"
)

func TestTheAPIOnlyGrowsAndByChoice(t *testing.T) {
	text, err := os.ReadFile(listingFile)
	require.NoError(t, err)
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	exported := describe(libraries(t)).lines

	// -update never takes a line away.
	if gone := without(promised, exported); len(gone) > 0 {
		t.Errorf("these are supported for good, but are gone or have changed:\n%s", strings.Join(gone, "\n"))
	}
	added := without(exported, promised)
	switch {
	case len(added) == 0:
	case *update:
		all := slices.Sorted(slices.Values(append(promised, added...)))
		require.NoError(t, os.WriteFile(listingFile, []byte(strings.Join(all, "\n")+"\n"), 0o644))
	default:
		t.Errorf("unexport these, or promise them for good with go test ./internal/checks/api -update:\n%s", strings.Join(added, "\n"))
	}
}

func TestTheAPIShowsNoTypeThatAProgramCannotName(t *testing.T) {
	assert.Empty(t, describe(libraries(t)).hidden)
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// libraries loads every package of the module that another module can import.
func libraries(t *testing.T) (packages []*types.Package) {
	t.Helper()
	// The test cache knows nothing of what go list reads, but notes each folder that is read here.
	require.NoError(t, filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err == nil && d.IsDir() && path != root && (d.Name()[0] == '.' || d.Name() == "node_modules") {
			return fs.SkipDir
		}
		return err
	}))
	paths := slices.DeleteFunc(goList(t, "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./..."), isInternal)
	require.NotEmpty(t, paths)

	compiled := map[string]string{}
	for _, line := range goList(t, append([]string{"-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...) {
		path, file, _ := strings.Cut(line, " ")
		compiled[path] = file
	}
	from := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	for _, path := range paths {
		p, err := from.Import(path)
		require.NoError(t, err)
		packages = append(packages, p)
	}
	return packages
}

func goList(t *testing.T, args ...string) []string {
	t.Helper()
	var problems strings.Builder
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"list", "-buildvcs=false"}, args...)...)
	cmd.Dir = root
	cmd.Stderr = &problems
	out, err := cmd.Output()
	require.NoError(t, err, problems.String())
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}
