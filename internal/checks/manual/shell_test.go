package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// call is a simple command of the shell, without sudo, variables or redirections.
type call struct {
	at    string
	words []string
}

var (
	shellToken = regexp.MustCompile(`#.*|&&|[|&;]|\d?>>?|<|(?:'[^']*'|"[^"]*"|[^\s|&;<>])+`)
	quoted     = regexp.MustCompile(`'[^']*'|"[^"]*"`)
	assignment = regexp.MustCompile(`^[A-Z_]+=`)
)

// calls splits the plain shell of the examples. Anything more, such as a loop or a subshell, fails the test.
func calls(t *testing.T, lines []line) (all []call) {
	t.Helper()
	text := ""
	for _, l := range lines {
		more, continued := strings.CutSuffix(l.text, `\`)
		text += more
		if continued {
			continue
		}
		var words []string
		redirected := false
		for _, token := range append(shellToken.FindAllString(text, -1), ";") {
			switch {
			case token[0] == '#':
			case slices.Contains([]string{"&", "&&", "|", ";"}, token):
				if len(words) > 0 {
					all = append(all, call{l.at, words})
				}
				words = nil
			case token == "<" || strings.HasSuffix(token, ">"):
				redirected = true
			case redirected:
				redirected = false
			case len(words) == 0 && (token == "sudo" || assignment.MatchString(token)):
			case len(words) == 1 && (words[0] == "-u" || words[0] == "--user"): // This is an option of sudo.
				words = nil
			default:
				assert.False(t, strings.ContainsAny(quoted.ReplaceAllString(token, ""), "()`'\""), "%s: cannot check %s", l.at, token)
				words = append(words, quoted.ReplaceAllStringFunc(token, func(q string) string { return q[1 : len(q)-1] }))
			}
		}
		text = ""
	}
	require.Empty(t, text, "an example ends in a backslash")
	return all
}

func TestCallsAreSplitAsAShellWould(t *testing.T) {
	got := calls(t, []line{{"1", `A=1 sudo -u rdrn a 'b | c' --d="#e" > f \`}, {"2", "g | h && i & # j"}})
	assert.Equal(t, []call{{"2", []string{"a", "b | c", "--d=#e", "g"}}, {"2", []string{"h"}}, {"2", []string{"i"}}}, got)
}
