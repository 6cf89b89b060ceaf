package sweep

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// testdata/v1 was written by the first release. It must never be written again.
func TestVersion1Opens(t *testing.T) {
	var want []byte
	for _, name := range []string{"means.csv", "runs.csv"} {
		text, err := os.ReadFile("testdata/v1/" + name)
		require.NoError(t, err)
		want = append(want, text...)
	}
	assert.Equal(t, string(want), csvOf(t, merge(t, "testdata/v1/results")))

	path, _ := copyExample(t)
	p := fakePlan(t, Spec{Scenario: path, Set: []string{"beam.compute_time=1s"}, Vary: []string{"vnc.enabled=true,false"}, Seeds: "3"})
	runs := countRuns(p)
	assert.Equal(t, string(want), csvOf(t, runIn(t, p, filepath.Join(filepath.Dir(path), "results"), Whole)))
	assert.Zero(t, runs.Load(), "its command finds nothing left to do")
}

func TestALaterVersionIsRefusedAndLeftAlone(t *testing.T) {
	dir := t.TempDir()
	body := `{"version":2,"run":"anything"}`
	text := fmt.Sprintf(`{"crc":"%08x","record":%s}`, crc32.ChecksumIEEE([]byte(body)), body)
	require.NoError(t, os.WriteFile(journalPath(dir, Whole), []byte(text), 0o600))
	_, err := Merge([]string{dir}, ignore)
	assertRefused(t, err, "version 2")
	_, err = fakePlan(t, losses).Run(t.Context(), options(dir, Whole))
	assertRefused(t, err, "version 2")
	after, _ := os.ReadFile(journalPath(dir, Whole))
	assert.Equal(t, text, string(after))
}

// sampleJournal returns the lines of a finished sweep's journal: a description, and four runs.
func sampleJournal(t *testing.T) (p *Plan, lines [][]byte, csv string) {
	t.Helper()
	p = fakePlan(t, Spec{Seeds: "4"})
	dir := t.TempDir()
	csv = csvOf(t, runIn(t, p, dir, Whole))
	text, err := os.ReadFile(journalPath(dir, Whole))
	require.NoError(t, err)
	return p, slices.Collect(bytes.Lines(text)), csv
}

func TestDamageCostsOnlyTheRunsThatItTouches(t *testing.T) {
	p, l, want := sampleJournal(t)
	whole := bytes.Join(l, nil)
	runs := countRuns(p)
	for name, c := range map[string]struct {
		text  []byte
		again int
		note  string
	}{
		"torn":               {whole[:len(whole)-20], 1, "cut short"},
		"torn description":   {l[0][:50], 4, "cut short"},
		"no last line end":   {whole[:len(whole)-1], 0, ""},
		"empty":              {nil, 4, ""},
		"CRLF":               {bytes.ReplaceAll(whole, []byte("\n"), []byte("\r\n")), 0, ""},
		"a changed digit":    {bytes.Replace(whole, []byte(`"handoffs":2`), []byte(`"handoffs":3`), 1), 1, ".jsonl:3: passed over damage"},
		"bad description":    {bytes.Replace(whole, []byte("road"), []byte("toad"), 1), 0, ".jsonl:1: passed over damage"},
		"zeros over one run": {slices.Concat(l[0], l[1][:len(l[1])-1], make([]byte, len(l[2])+1), l[3], l[4]), 1, ".jsonl:2: passed over damage"},
		"an endless line":    {slices.Concat(l[0], l[1], make([]byte, maxLineBytes+9), l[2], l[3], l[4]), 0, "passed over damage"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			notes := ""
			require.NoError(t, os.WriteFile(journalPath(dir, Whole), c.text, 0o600))
			o := options(dir, Whole)
			o.Note = func(text string) { notes += text }
			runs.Store(0)
			r, err := p.Run(t.Context(), o)
			require.NoError(t, err)
			assert.Equal(t, want, csvOf(t, r))
			assert.EqualValues(t, c.again, runs.Load())
			assert.Contains(t, notes, c.note)
			assert.Equal(t, c.note != "", strings.Contains(notes, "passed over"))

			notes = ""
			r, err = Merge([]string{dir}, o.Note)
			require.NoError(t, err)
			assert.Equal(t, want, csvOf(t, r))
			assert.Equal(t, strings.Contains(c.note, "damage"), notes != "", "a torn end is reported once")
		})
	}
}

func TestNoSingleByteSpoilsMoreThanItsRecord(t *testing.T) {
	_, lines, _ := sampleJournal(t)
	lines = lines[:3]
	whole := bytes.Join(lines, nil)
	for i := range whole {
		text := bytes.Clone(whole)
		found := 0
		text[i] ^= 1 << (i % 8)
		_, err := scan(bytes.NewReader(text), func(body []byte, offset int64) error {
			found++
			require.Equal(t, whole[offset:][:len(body)], body, "byte %d", i)
			return nil
		})
		require.NoError(t, err)
		require.GreaterOrEqual(t, found, len(lines)-1, "byte %d", i)
	}
}

func TestAShardHasOneWriter(t *testing.T) {
	p := fakePlan(t, losses)
	dir := t.TempDir()
	first := runIn(t, p, dir, Shard{1, 2})
	_, err := p.Run(t.Context(), options(dir, Shard{1, 2}))
	require.ErrorContains(t, err, "another rdrn sweep is writing")
	require.NoError(t, runIn(t, p, dir, Shard{2, 2}).Close())
	require.NoError(t, first.Close())
	require.NoError(t, runIn(t, p, dir, Shard{1, 2}).Close())
}
