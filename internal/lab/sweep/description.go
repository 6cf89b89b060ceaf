package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// description says which sweep a journal's runs belong to. Its JSON is stored.
type description struct {
	// ID is the fingerprint. It leaves out the seeds, so that a sweep can be given more.
	ID       string `json:"id"`
	Scenario string `json:"scenario"`
	// Text and Tracks are digests of the scenario's file and of the tracks that it names.
	Text   string `json:"text_sha256"`
	Tracks string `json:"tracks_sha256"`
	// Ground is a digest of the heights in its terrain tiles, and is empty if it has none.
	Ground string   `json:"ground_sha256,omitempty"`
	Set    []string `json:"set"`
	Axes   grid     `json:"vary"`
	Seeds  string   `json:"seeds"`
	Shard  Shard    `json:"shard"`
	// Warnings are the scenario's, at any point. They are stored so that a merge can give them.
	Warnings []string `json:"warnings,omitempty"`

	seeds []int64
}

func (d *description) fingerprint() string {
	sum := sha256.New()
	add := func(words ...string) {
		fmt.Fprintf(sum, "%d\n", len(words))
		for _, w := range words {
			fmt.Fprintf(sum, "%d:%s\n", len(w), w)
		}
	}
	add(d.Text, d.Tracks)
	if d.Ground != "" {
		add(d.Ground)
	}
	add(d.Set...)
	for _, a := range d.Axes {
		add(a.Key)
		add(a.Values...)
	}
	return hex.EncodeToString(sum.Sum(nil)[:12])
}

// restore checks a description that has been read, and lists its seeds.
func (d *description) restore() (err error) {
	points := int64(1)
	for _, a := range d.Axes {
		points *= int64(len(a.Values))
		if points < 1 || points > maxPoints {
			return errors.New("its grid is beyond the limits")
		}
	}
	if d.Shard.Count < 1 || d.Shard.Count > maxShards {
		return errors.New("its shard is beyond the limits")
	}
	d.seeds, err = parseSeeds(d.Seeds, int(points))
	return err
}

// runs counts the sweep's runs. They are numbered by point, and within a point by seed.
func (d *description) runs() int { return d.Axes.points() * len(d.seeds) }

func (d *description) run(number int) (point int, seed int64) {
	return number / len(d.seeds), d.seeds[number%len(d.seeds)]
}

func (d *description) number(point int, seed int64) (int, bool) {
	i, found := slices.BinarySearch(d.seeds, seed)
	return point*len(d.seeds) + i, found && point >= 0 && point < d.Axes.points()
}

// name describes a run for a message.
func (d *description) name(point int, seed int64) string {
	return strings.Join(append(d.Axes.overrides(point), fmt.Sprint("seed=", seed)), " ")
}

// difference says what makes another sweep's runs unfit for this one, if anything does.
func (d *description) difference(other *description) string {
	var all []string
	if other.Text != d.Text {
		all = append(all, fmt.Sprintf("its scenario, %s, had other contents", other.Scenario))
	}
	if !slices.Equal(other.Set, d.Set) {
		all = append(all, fmt.Sprintf("it has %s, where this one has %s", flags("--set", other.Set), flags("--set", d.Set)))
	}
	theirs := other.Axes.words()
	ours := d.Axes.words()
	if !slices.Equal(theirs, ours) {
		for len(theirs) > 1 && len(ours) > 1 && theirs[0] == ours[0] {
			theirs = theirs[1:]
			ours = ours[1:]
		}
		all = append(all, fmt.Sprintf("it has %s, where this one has %s", flags("--vary", theirs), flags("--vary", ours)))
	}
	if all == nil && other.Tracks != d.Tracks {
		all = append(all, "a track that its scenario names had other contents")
	}
	if all == nil && other.Ground != d.Ground {
		all = append(all, "the terrain tiles that its scenario names had other heights")
	}
	if !includes(d.seeds, other.seeds) {
		all = append(all, fmt.Sprintf("it has seeds %s, where this one has %s (seeds can be added, but not taken away)",
			shorten(spans(other.seeds)), shorten(spans(d.seeds))))
	}
	return strings.Join(all, ", and ")
}

func (g grid) words() (all []string) {
	for _, a := range g {
		all = append(all, a.Key+"="+strings.Join(a.Values, ","))
	}
	return all
}

func flags(flag string, values []string) string {
	if len(values) == 0 {
		return "no " + flag
	}
	var all []string
	for _, v := range values {
		all = append(all, flag, shorten(v))
	}
	return strings.Join(all, " ")
}

// shorten takes the middle out of a long text.
func shorten(text string) string {
	const end = 100
	if len(text) <= 2*end {
		return text
	}
	return strings.ToValidUTF8(text[:end]+"…"+text[len(text)-end:], "")
}
