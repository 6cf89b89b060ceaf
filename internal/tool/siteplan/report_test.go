package siteplan

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/ncp/topology"
)

// acrossDateLine is a plan for two switches, one on each side of the date line.
func acrossDateLine(west, east string) *Report {
	return NewReport([]topology.Site{
		{Callsign: west, Position: geo.Point{Lat: -17, Lon: 179.99}},
		{Callsign: east, Position: geo.Point{Lat: -16.96, Lon: -179.97}},
	}, topology.Plan{Links: []topology.Link{{A: west, B: east}}, Components: 1, Bridges: 1})
}

func TestGeoJSONCutsAtTheDateLine(t *testing.T) {
	var out bytes.Buffer
	require.NoError(t, acrossDateLine("A", "B").GeoJSON(&out))
	var got struct {
		Features []struct{ Geometry geometry[json.RawMessage] }
	}
	require.NoError(t, json.Unmarshal(out.Bytes(), &got))
	require.Len(t, got.Features, 3)
	assert.JSONEq(t, "[179.99,-17]", string(got.Features[0].Geometry.Coordinates))
	assert.Equal(t, "MultiLineString", got.Features[2].Geometry.Type)

	var parts [2][2]LonLat
	require.NoError(t, json.Unmarshal(got.Features[2].Geometry.Coordinates, &parts))
	assert.InDeltaSlice(t, []float64{180, -16.99}, parts[0][1][:], 1e-6)
	assert.InDeltaSlice(t, []float64{-180, -16.99}, parts[1][0][:], 1e-6)
	assert.Equal(t, LonLat{-179.97, -16.96}, parts[1][1])
}

func TestSVGKeepsTextAndShape(t *testing.T) {
	const markup = `</text><script>&"'`
	var out bytes.Buffer
	require.NoError(t, acrossDateLine(markup, "B").SVG(&out))
	var got struct {
		Width   float64  `xml:"width,attr"`
		Height  float64  `xml:"height,attr"`
		Text    []string `xml:"text"`
		Circles []struct {
			X float64 `xml:"cx,attr"`
			Y float64 `xml:"cy,attr"`
		} `xml:"circle"`
	}
	require.NoError(t, xml.Unmarshal(out.Bytes(), &got))
	assert.Contains(t, got.Text, markup)
	assert.NotContains(t, out.String(), "<script")

	require.Len(t, got.Circles, 2)
	southWest := got.Circles[0]
	northEast := got.Circles[1]
	assert.True(t, 0 < southWest.X && southWest.X < northEast.X && northEast.X < got.Width)
	assert.True(t, 0 < northEast.Y && northEast.Y < southWest.Y && southWest.Y < got.Height)
	assert.InDelta(t, 0.956, (northEast.X-southWest.X)/(southWest.Y-northEast.Y), 0.002, "the cosine of the latitude")
}
