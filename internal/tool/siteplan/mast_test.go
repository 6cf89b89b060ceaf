package siteplan

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// readMast reads a list of one site, whose last column has a heading and a cell.
func readMast(t *testing.T, heading, cell string, masts *Masts) (Site, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sites.csv")
	require.NoError(t, os.WriteFile(path, []byte("callsign;lat;lon;"+heading+"\nA;1;2;"+cell+"\n"), 0o600))
	sites, err := Read(path, masts)
	if err != nil {
		return Site{}, err
	}
	return sites[0], nil
}

func TestMastsAreReadAsPeopleWriteThem(t *testing.T) {
	for _, c := range []struct {
		heading, cell string
		wantM         float64
	}{
		{"mast_m", "25", 25},
		{"mast_m", "2,5", 2.5},
		{"Mast", "2.5 M", 2.5},
		{"mast_m", "100 ft", 30.48},
		{"Mast", "100'", 30.48},
		{"mast_ft", "100", 30.48},
		{"Mast (feet AGL)", "100", 30.48},
		{"Mast (ft)", "12\u00a0m", 12},
		{"Antenna height (m)", "7", 7},
	} {
		site, err := readMast(t, c.heading, c.cell, &Masts{DefaultM: 99})
		require.NoError(t, err, c)
		assert.InDelta(t, c.wantM, site.MastM, 1e-9, c)
		assert.False(t, site.MastAssumed, c)
	}
}

func TestAMastIsNeverGuessed(t *testing.T) {
	for _, c := range [][3]string{
		{"note", "x", ":1: the header has no column mast_m; give"},
		{"alt_m", "480", `"alt_m" may be a height above the sea`},
		{"Antenna height (m ASL)", "480", `"Antenna height (m ASL)" may be a height above the sea`},
		{"mast_m", "", ":2: mast_m: is missing"},
		{"mast_m", "0", "is not the height of a mast"},
		{"mast_m", "1480", "not above the sea"},
		{"mast_m", "-3", "is not a height"},
		{"mast_m", "1,200", "is not a height"},
		{"mast_m", "NaN", "is not a height"},
	} {
		_, err := readMast(t, c[0], c[1], &Masts{})
		assert.ErrorContains(t, err, c[2])
	}
}

func TestTheDefaultMastIsMarkedAsAssumed(t *testing.T) {
	for heading, cell := range map[string]string{"mast_m": "", "alt_m": "480"} {
		site, err := readMast(t, heading, cell, &Masts{DefaultM: 6})
		require.NoError(t, err)
		assert.InDelta(t, 6, site.MastM, 0)
		assert.True(t, site.MastAssumed)
	}
}

func TestMastsAreIgnoredWithoutTerrain(t *testing.T) {
	_, err := readMast(t, "mast", "wooden", nil)
	assert.NoError(t, err)
}
