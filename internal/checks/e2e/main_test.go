// Package e2e tests the built programs as their users run them. Its emulations
// take real time, but wait for the programs' output and never for a guessed time.
package e2e

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"rdrn/internal/base/terrain/terraintest"
)

var bin string

func TestMain(m *testing.M) {
	// These tests mostly wait, so more of them than there are cores can run at once.
	if err := flag.Set("test.parallel", "8"); err != nil {
		panic(err)
	}
	os.Exit(buildAndRun(m))
}

func buildAndRun(m *testing.M) int {
	var err error
	bin, err = os.MkdirTemp("", "rdrn-bin-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(bin)
	// The daemons' status sockets stay apart from any real ones.
	err = os.Setenv("RUNTIME_DIRECTORY", bin)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	build := exec.Command("go", slices.Concat([]string{"build"}, buildFlags, []string{"-o", bin, "rdrn/cmd/..."})...)
	if out, err := build.CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building the programs: %v\n%s", err, out)
		return 1
	}
	return m.Run()
}

// The test cache knows only the files that a test touches, and not those that
// the programs were built from.
func TestSourcesAreSeenByTheTestCache(t *testing.T) {
	sources := 0
	err := filepath.WalkDir("../../..", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == ".git" || entry.Name() == ".tools":
			return filepath.SkipDir
		case filepath.Ext(path) == ".go":
			sources++
			_, err = os.Stat(path)
		}
		return err
	})
	if err != nil || sources == 0 {
		t.Fatalf("found %d sources: %v", sources, err)
	}
}

func TestScripts(t *testing.T) {
	t.Parallel()
	configs, err := filepath.Abs("../../../configs")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("RUNTIME_DIRECTORY", env.WorkDir)
			env.Setenv("CONFIGS", configs)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// ridge DIR makes a folder that holds the tile of terraintest.Ridge.
			"ridge": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Check(os.CopyFS(ts.MkAbs(args[0]), os.DirFS(terraintest.Ridge(t))))
			},
			// exits STATUS PROGRAM ARGS... runs a program that must fail in one way.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				err := ts.Exec(args[1], args[2:]...)
				want, _ := strconv.Atoi(args[0])
				if err == nil || err.Error() != fmt.Sprint("exit status ", want) {
					ts.Fatalf("want exit status %d, got %v", want, err)
				}
			},
		},
	})
}
