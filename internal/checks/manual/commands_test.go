package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "write docs/commands.md")

const commandsPreface = "# Commands\n\n<!-- Written by `go test ./internal/checks/manual -update`, from the commands' help. -->\n\n" +
	"Every command takes `--help`, which adds examples, and every program `--version`. `rdrn completion SHELL` prints its completions.\n" +
	"Results go to standard output, and logs and progress to standard error. Exit status 0 is success, 1 a failure, and 2 bad usage or input.\n"

func commandsPage() string {
	var b strings.Builder
	b.WriteString(commandsPreface)
	for _, cmd := range commands() {
		fmt.Fprintf(&b, "\n## %s\n\n`%s`\n\n%s\n", cmd.CommandPath(), strings.TrimSuffix(cmd.UseLine(), " [flags]"), escape(description(cmd)))
		header := "\n| Flag | Default | Meaning |\n|---|---|---|\n"
		for _, o := range options(cmd) {
			if strings.HasSuffix(o.name, "--version") {
				continue
			}
			if o.byDefault != "" {
				o.byDefault = "`" + o.byDefault + "` "
			}
			fmt.Fprintf(&b, "%s| `%s` | %s| %s |\n", header, strings.TrimSpace(o.name+" "+o.value), o.byDefault, escape(o.usage))
			header = ""
		}
	}
	return b.String()
}

func TestEachFlagIsAnEntryOfItsManPage(t *testing.T) {
	share := t.TempDir()
	require.NoError(t, write(share))
	for _, cmd := range commands() {
		name, section := manName(cmd)
		roff, err := os.ReadFile(filepath.Join(share, "man/man"+section, name+"."+section))
		require.NoError(t, err)
		for _, o := range options(cmd) {
			assert.Contains(t, string(roff), ".TP\n"+strings.TrimSpace(`\fB`+o.name+`\fP `+o.value)+"\n", name)
		}
	}
}

func TestTheCommandReferenceIsCurrent(t *testing.T) {
	path := filepath.Join(checkout, "docs/commands.md")
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(commandsPage()), 0o644))
	}
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, commandsPage(), string(text), "run go test ./internal/checks/manual -update")
}
