package tomlfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/textfile"
)

type position struct {
	Lat float64 `toml:"lat"`
	Lon float64 `toml:"lon"`
}

type node struct {
	Callsign string    `toml:"callsign"`
	Position *position `toml:"position"`
	SpeedMPS float64   `toml:"speed_mps"`
}

type shared struct {
	VNC struct {
		Enabled   bool          `toml:"enabled"`
		Lookahead time.Duration `toml:"lookahead"`
	} `toml:"vnc"`
}

type settings struct {
	Duration time.Duration `toml:"duration"`
	Slots    *uint8        `toml:"slots"`
	Name     string        `toml:"name"`
	Tags     []string      `toml:"tags"`
	Password string        `toml:"password" secret:"true"`
	PIN      int           `toml:"pin" secret:"true"`
	Derived  int           `toml:"-"`
	shared
	Remotes []node `toml:"remote"`
}

func load(t *testing.T, text string, overrides ...string) (settings, *Doc, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("f", []byte(text), 0o600))
	var s settings
	s.VNC.Enabled = true
	s.VNC.Lookahead = time.Minute
	s.Tags = []string{"x", "y", "z"}
	doc, err := Load("f", &s, overrides...)
	if err != nil {
		require.ErrorAs(t, err, new(*textfile.Error))
	}
	return s, doc, err
}

const sample = `duration = "1m30s"
tags = [
  "a",
  "b",
]
[vnc]
lookahead = "5s"
[[remote]]
callsign = "RN1"
position = { lat = 38, lon = -95.5 }
[[remote]]
callsign = "rn2"
[remote.position]
lat = 1
`

func TestLoadOverDefaults(t *testing.T) {
	got, doc, err := load(t, "\uFEFF"+strings.ReplaceAll(sample, "\n", "\r\n"))
	require.NoError(t, err)
	want := settings{Duration: 90 * time.Second, Tags: []string{"a", "b"}, Remotes: []node{
		{Callsign: "RN1", Position: &position{38, -95.5}}, {Callsign: "rn2", Position: &position{Lat: 1}},
	}}
	want.VNC.Enabled = true
	want.VNC.Lookahead = 5 * time.Second
	assert.Equal(t, want, got)

	for key, line := range map[string]int{"duration": 1, "tags.1": 4, "vnc": 6, "remote.0.position.lon": 10, "remote.1": 11, "remote.1.position.lat": 14} {
		assert.True(t, doc.Has(key), key)
		assert.EqualError(t, doc.Errorf(key, "mend", "is %d", 7), fmt.Sprintf("f:%d: %s: is 7; mend", line, key))
	}
	assert.False(t, doc.Has("remote.1.position.lon"))
	assert.EqualError(t, doc.Errorf("remote.1.position.lon", "", "bad"), "f:13: remote.1.position.lon: bad")
	assert.EqualError(t, doc.Errorf("name", "", "bad"), "f: name: bad")
}

func TestPath(t *testing.T) {
	doc := &Doc{file: filepath.Join("etc", "node.toml")}
	abs := t.TempDir()
	assert.Equal(t, filepath.Join("etc", "key"), doc.Path("key"))
	assert.Equal(t, abs, doc.Path(abs))
	assert.Empty(t, doc.Path(""))
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"\ndurtaion = 1\naaa = 1":            "f:2: durtaion: unknown key; did you mean duration?",
		"[VNC]":                              "f:1: VNC: unknown key; did you mean vnc?",
		"[[remotes]]":                        "f:1: remotes: unknown key; did you mean remote?",
		"[[remote]]\nspeed = 1":              "f:2: remote.0.speed: unknown key; did you mean speed_mps?",
		"[[remote]]\nspeed_knots = 1":        "did you mean speed_mps?",
		"[[remote]]\nposition.latitude = 1":  "did you mean lat?",
		"[[remote]]\nlat = 1":                "it belongs in [remote.position]",
		"[vnc]\nduration = '1s'":             "f:2: vnc.duration: unknown key; it belongs at the top of the file",
		"look_ahead = '1s'":                  "did you mean lookahead, in [vnc]?",
		"[vnc]\nzebra = 1":                   "the keys here are enabled, lookahead",
		"- = 1":                              "unknown key",
		`"\u001b" = 1`:                       `f:1: "\x1b": unknown key`,
		"duration = 60":                      `f:1: duration: 60 has no unit; write a duration with its unit, in quotes, such as "30s"`,
		"duration = '60'":                    "has no unit",
		"duration = '2 days'":                "is not a duration",
		"duration = 00:10:00":                "a date or time of day is not what this key takes",
		"slots = 256":                        "256 is out of range",
		"slots = -1":                         "-1 is out of range",
		"slots = 1.5":                        "1.5 is not a whole number",
		"slots = '1'":                        "write a whole number",
		"tags = ['a',\n1]":                   "f:2: tags.1: 1 is not what this key takes; write text",
		"tags = 'a'":                         "write a list in [brackets]",
		"vnc.enabled = 'yes'":                "write true or false",
		"[remote]":                           "write a [[remote]] section",
		"[[vnc]]":                            "write one [vnc] section",
		"[[remote]]\nposition = [1, 2]":      "position = { lat = …, lon = … }",
		"[[remote]]\nspeed_mps = nan":        "f:2: remote.0.speed_mps: NaN is not a finite number",
		"[[remote]]\nspeed_mps = -inf":       "is not a finite number",
		"[[remote]]\nspeed_mps = 1,5":        "f:2: remote.0.speed_mps: has a comma in a number",
		"[[remote]]\nspeed_mps = 090":        "leading zero",
		"[[remote]]\nspeed_mps = .5":         "a digit on each side",
		"[[remote]]\nspeed_mps = −5":         "typographic dash",
		"[[remote]]\nposition = { lat = 1":   "bracket that is not closed",
		"[vnc]\n\nenabled = True\nname = ''": "f:3: vnc.enabled: has a value that is not valid TOML; write true or false",
		"duration = 10m":                     "f:1: duration: is not one piece of text in quotes",
		"name = “a”":                         "curly quotation marks",
		"name = \"a\nslots = 1":              "f:1: name: has a quotation mark that is not closed",
		`name = "C:\gps"`:                    "backslash",
		"name =\nslots = 1":                  "f:1: name: has no value",
		"name: 'a'":                          "write key = value",
		"name\u00a0= 'a'":                    "invisible character",
		"name = 'a'\nname = 'b'":             "f:2: name: is given twice, first on line 1",
		"[vnc]\n[vnc]":                       "f:2: this section is given twice",
		"[vnc\n":                             "f:1: is not a valid section heading",
		"// note":                            "start a comment with #",
		"```toml":                            "Markdown",
		"\n# caf\xe9":                        "f:2: the text is not in the UTF-8 encoding",
	} {
		_, _, err := load(t, text)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestLimits(t *testing.T) {
	var keys strings.Builder
	for i := range maxKeys + 1 {
		fmt.Fprintf(&keys, "%d = 1\n", i)
	}
	for _, text := range []string{keys.String(), strings.Repeat("a.", 200) + "a = 1", strings.Repeat("#", MaxFileBytes+1)} {
		_, _, err := load(t, text)
		assert.ErrorContains(t, err, "the limit of")
	}
	got, _, err := load(t, strings.Repeat("[[remote]]\ncallsign = 'a'\n", 2*maxKeys))
	require.NoError(t, err)
	assert.Len(t, got.Remotes, 2*maxKeys)
}

func TestSecretsAreNotRepeated(t *testing.T) {
	for _, line := range []string{"password = 77177", "password = x77177", `password = "77177`, "password 77177", "pasword = '77177'", "pin = '77177'", "pin = 77177.5"} {
		_, _, err := load(t, line)
		require.Error(t, err)
		assert.NotContains(t, err.Error(), "77177")
	}
	for _, set := range []string{"pin=x77177", "password:77177", "pasword=77177"} {
		_, _, err := load(t, "", set)
		require.Error(t, err)
		assert.NotContains(t, err.Error(), "77177")
	}
}

func TestOverrides(t *testing.T) {
	got, doc, err := load(t, sample, "vnc.enabled=false", "duration=60s", `vnc.lookahead="2s"`, "name=007", "slots=3", `tags=["c"]`,
		"remote.0.position.lat=38.9", "remote.RN2.speed_mps=20", "remote.2.callsign=RN3", "remote.RN3.position={lat=1,lon=2}")
	require.NoError(t, err)
	want := settings{Duration: time.Minute, Name: "007", Slots: new(uint8(3)), Tags: []string{"c"}, Remotes: []node{
		{"RN1", &position{38.9, -95.5}, 0}, {"rn2", &position{Lat: 1}, 20}, {"RN3", &position{1, 2}, 0},
	}}
	want.VNC.Lookahead = 2 * time.Second
	assert.Equal(t, want, got)
	assert.True(t, doc.Has("remote.2.position.lon"))
	assert.False(t, doc.Has("tags.1"))
	assert.EqualError(t, doc.Errorf("remote.1.speed_mps", "", "bad"), "--set remote.RN2.speed_mps: bad")
	assert.EqualError(t, doc.Errorf("remote.0.position.lon", "", "bad"), "f:10: remote.0.position.lon: bad")

	for set, want := range map[string]string{
		"duration":               "--set duration: is not KEY=VALUE",
		"duration=60":            `--set duration: the text "60" has no unit`,
		"vnc.enable=true":        `--set vnc.enable: unknown key "enable"; did you mean enabled?`,
		"lookahead=1s":           "did you mean vnc.lookahead?",
		"vnc.enabled=off":        "write true or false",
		"duration.x=1":           "has no keys inside it",
		"remote.5.speed_mps=1":   "an index from 0 to 1",
		"remote.RN9.speed_mps=1": `a callsign such as "RN1", "rn2"`,
		"remote.0.speed_mps=nan": "not a finite number",
		"slots=1\nname='a'":      "write a whole number",
	} {
		_, _, err := load(t, sample, set)
		assert.ErrorContains(t, err, want, set)
	}
}
