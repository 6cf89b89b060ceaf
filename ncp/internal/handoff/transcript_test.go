package handoff_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/ncp/internal/handoff"
	"rdrn/ncp/internal/transcript"
)

// These tests change the package's tables, so none of them is parallel.

func transcriptFiles(t *testing.T) []string {
	t.Helper()
	files, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	return files
}

func TestTranscripts(t *testing.T) {
	runner := transcript.NewRunner(transcript.Handoff)
	handoff.Instrument(t, handoff.Transition{}, func(taken handoff.Transition) { runner.Printf("rule %v", taken) })
	for _, file := range transcriptFiles(t) {
		t.Run(filepath.Base(file), func(t *testing.T) { runner.Check(t, file) })
	}
}

// behaviour returns what a node does in each transcript when one transition is
// taken out. The rules that it applies are not shown, so a difference is one
// that a peer, the antenna or the log would see.
func behaviour(t *testing.T, files []string, without handoff.Transition, trace func(file string, taken handoff.Transition)) map[string]string {
	t.Helper()
	outputs := map[string]string{}
	var file string
	handoff.Instrument(t, without, func(taken handoff.Transition) { trace(file, taken) })
	for _, file = range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		outputs[file], err = transcript.NewRunner(transcript.Handoff).Run(string(text))
		require.NoError(t, err)
	}
	return outputs
}

func allTransitions(t *testing.T) []handoff.Transition {
	t.Helper()
	var all []handoff.Transition
	t.Run("list", func(t *testing.T) { all = handoff.Instrument(t, handoff.Transition{}, nil) })
	return all
}

func TestATranscriptFailsWithoutEachTransition(t *testing.T) {
	var normal map[string]string
	filesThatTake := map[handoff.Transition][]string{}
	t.Run("with all", func(t *testing.T) {
		normal = behaviour(t, transcriptFiles(t), handoff.Transition{}, func(file string, taken handoff.Transition) {
			if !slices.Contains(filesThatTake[taken], file) {
				filesThatTake[taken] = append(filesThatTake[taken], file)
			}
		})
	})
	for _, transition := range allTransitions(t) {
		t.Run(transition.Rule+" from "+transition.From, func(t *testing.T) {
			files := filesThatTake[transition]
			require.NotEmpty(t, files, "no transcript takes %v", transition)
			changed := behaviour(t, files, transition, func(string, handoff.Transition) {})
			differs := func(file string) bool { return changed[file] != normal[file] }
			assert.True(t, slices.ContainsFunc(files, differs), "no transcript needs %v", transition)
		})
	}
}

func TestEachRuleHasANameOfItsOwnAndAReason(t *testing.T) {
	sentence := regexp.MustCompile(`^[A-Z].*\.$`)
	reasons := map[string]string{}
	for _, transition := range allTransitions(t) {
		assert.Regexp(t, sentence, transition.Why, transition.Rule)
		if why, seen := reasons[transition.Rule]; seen {
			assert.Equal(t, why, transition.Why, "two rules are called %q", transition.Rule)
		}
		reasons[transition.Rule] = transition.Why
	}
}
