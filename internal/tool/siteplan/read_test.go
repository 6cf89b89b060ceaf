package siteplan

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/textfile"
	"rdrn/ncp/topology"
)

func read(t *testing.T, text string) ([]topology.Site, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sites.csv")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	sites, err := Read(path, nil)
	return ForPlanner(sites), err
}

func TestReadsWhatSpreadsheetsSave(t *testing.T) {
	want := []topology.Site{{Callsign: "ES1", Position: geo.Point{Lat: 38.5, Lon: -95.25}}, {Callsign: "ES2", Position: geo.Point{Lat: -1, Lon: 2}}}
	for name, text := range map[string]string{
		"plain":      "callsign,lat,lon\nES1,38.5,-95.25\nES2,-1,2",
		"German":     "\uFEFFsep=;\r\nStandorte, Mai;;\r\n;;\r\nLON;Lat;Call Sign\r\n-95,25;38,5;ES1\r\n2;-1;ES2\r\n;;\r\n",
		"tabs":       "note\tcallsign\tlat\tlon\n\tES1\t38,5\t-95,25\n#2 mast\tES2\t-1\t2\n",
		"quoted":     "Name,Callsign,Latitude (°),lon_deg\n\"Hill,\nnorth\", \"ES1\",\"38,5\",\"−95,25\"\n6\" dish,ES2 ,-1,2,,\n",
		"code page":  "callsign;lat;lon;Stra\xdfe\nES1;38,5;-95,25;M\xfchle\nES2;-1;2;\n",
		"hemisphere": "callsign,lat,lon\nES1,38°30'N,95°15'0\"W\nES2,S 1,2.0e\n",
		"comments":   "# sites\ncallsign,lat,lon\nES1,38.5,-95.25\n#ES3,1,1\ncallsign,lat,lon\nES2,-1,2\n",
	} {
		got, err := read(t, text)
		require.NoError(t, err, name)
		assert.Equal(t, want, got, name)
	}
	got, err := read(t, "callsign,lat,lon,Max links\nA,0,0,2.0\nB,0,0\n")
	require.NoError(t, err)
	assert.Equal(t, []topology.Site{{Callsign: "A", MaxLinks: 2}, {Callsign: "B"}}, got)
}

func TestFaultsNameLineAndRemedy(t *testing.T) {
	const header = "callsign,lat,lon\n"
	var many strings.Builder
	for i := range topology.MaxSites + 1 {
		fmt.Fprintf(&many, "S%d,1,1\n", i)
	}
	for text, want := range map[string]string{
		"":                                          ":1: no header row",
		"ES1,1,2\n":                                 ":1: no header row",
		"PK\x03\x04\x14\x00":                        ":1: holds binary data",
		"Sites\ncallsign;lat;x\n":                   ":2: the header has no column lon",
		"callsign,lat,lon,Lat\n":                    ":1: lat: two columns",
		header:                                      ":1: no sites",
		header + "A,38,5,-95,2\n":                   ":2: 5 cells under a header of 3",
		header + "A,-95.2,38\n":                     `:2: lat: "-95.2" is off the globe`,
		header + "\nA,1\n":                          ":3: lon: is empty",
		header + "A,NaN,1\n":                        `:2: lat: "NaN" is not`,
		header + "A,1E,1\n":                         `:2: lat: "1E" is not`,
		header + "A,-1S,1\n":                        `:2: lat: "-1S" is not`,
		header + "A,1°60',1\n":                      ":2: lat:",
		header + ",1,1\n":                           ":2: callsign: is empty",
		header + "M\xfc,1,1\n":                      ":2: callsign: is not in the UTF-8",
		header + "A\x1b[2J,1,1\n":                   `:2: callsign: "A\x1b[2J" cannot`,
		header + "A,1,1\na,2,2\n":                   `:3: callsign: "a" is also on line 2`,
		header + many.String():                      ":1026: more than the limit of 1024",
		"call,lat,lon,max_links\nA,1,1,0\n":         ":2: max_links:",
		"call,lat,lon,note\nA,1,1,\"open\nB,2,2,\n": ":2: a quoted cell runs on",
	} {
		_, err := read(t, text)
		var fault *textfile.Error
		require.ErrorAs(t, err, &fault, want)
		assert.Contains(t, err.Error(), "sites.csv"+want)
		assert.NotEmpty(t, fault.Remedy)
	}
}
