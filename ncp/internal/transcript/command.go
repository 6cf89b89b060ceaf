package transcript

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"rdrn/internal/base/geo"
)

// command is one line of a transcript: some words, and options written as
// NAME=VALUE. Each is taken out as it is read, and finish reports what is left.
type command struct {
	words   []string
	options map[string]string
	err     error
}

func parse(line string) *command {
	c := &command{options: map[string]string{}}
	for _, field := range strings.Fields(line) {
		if name, value, isOption := strings.Cut(field, "="); isOption {
			c.options[name] = value
		} else {
			c.words = append(c.words, field)
		}
	}
	return c
}

func (c *command) fail(err error) { c.err = errors.Join(c.err, err) }

func (c *command) finish() error {
	if unused := slices.Concat(c.words, slices.Sorted(maps.Keys(c.options))); len(unused) > 0 {
		c.fail(fmt.Errorf("%v is not understood", unused))
	}
	return c.err
}

// word returns the next word, which must be there.
func (c *command) word() string {
	if len(c.words) == 0 {
		c.fail(errors.New("a word is missing"))
		return ""
	}
	word := c.words[0]
	c.words = c.words[1:]
	return word
}

// flag reports whether the command has a word, in any place.
func (c *command) flag(word string) bool {
	i := slices.Index(c.words, word)
	if i >= 0 {
		c.words = slices.Delete(c.words, i, i+1)
	}
	return i >= 0
}

func (c *command) text(name, otherwise string) string {
	value, given := c.options[name]
	if !given {
		return otherwise
	}
	delete(c.options, name)
	return value
}

func (c *command) number(name string, otherwise int) int {
	n, err := strconv.Atoi(c.text(name, strconv.Itoa(otherwise)))
	c.fail(err)
	return n
}

func (c *command) duration(name string, otherwise time.Duration) time.Duration {
	return c.parseDuration(c.text(name, otherwise.String()))
}

func (c *command) parseDuration(text string) time.Duration {
	d, err := time.ParseDuration(text)
	c.fail(err)
	return d
}

// pair reads two numbers with a comma between them. They are zero if the option is absent.
func (c *command) pair(name string) (first, second float64) {
	_, err := fmt.Sscanf(c.text(name, "0,0"), "%g,%g", &first, &second)
	c.fail(err)
	return first, second
}

func (c *command) position(name string, otherwise geo.Point) geo.Point {
	if _, given := c.options[name]; !given {
		return otherwise
	}
	east, north := c.pair(name)
	return geo.Shift(origin, east, north)
}
