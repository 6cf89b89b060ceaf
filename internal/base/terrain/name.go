package terrain

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"rdrn/internal/base/geo"
)

// corner is the south-west corner of a tile, in whole degrees. It names the tile.
type corner struct{ lat, lon int }

func cornerOf(p geo.Point) corner {
	c := corner{lat: int(math.Floor(p.Lat)), lon: int(math.Floor(p.Lon))}
	if c.lon == 180 {
		c.lon = -180
	}
	return c
}

func (c corner) String() string {
	northSouth := "N"
	if c.lat < 0 {
		northSouth = "S"
	}
	eastWest := "E"
	if c.lon < 0 {
		eastWest = "W"
	}
	return fmt.Sprintf("%s%02d%s%03d", northSouth, max(c.lat, -c.lat), eastWest, max(c.lon, -c.lon))
}

var (
	exactName = regexp.MustCompile(`^([NS])(\d\d)([EW])(\d\d\d)`)
	// looseName also finds a tile in such names as n49_e011_1arc_v3.tif and N49E11.hgt.
	looseName = regexp.MustCompile(`([NS])(\d{1,2})(?:_00)?[_ -]?([EW])(\d{1,3})`)
	// tileEnding allows for NASA's own names, such as N49E011.SRTMGL1.hgt.zip.
	tileEnding = regexp.MustCompile(`^(\.SRTMGL[13]S?)?\.HGT(\.ZIP)?$`)
)

// parseCorner reads a name such as N49E011, in any case, from the start of a text.
// It returns the rest of the text in upper case.
func parseCorner(text string) (c corner, rest string, ok bool) {
	text = strings.ToUpper(text)
	match := exactName.FindStringSubmatch(text)
	if match == nil {
		return corner{}, "", false
	}
	c, ok = cornerOfMatch(match)
	return c, text[len(match[0]):], ok
}

// cornerOfFile reports whether a file's name is that of a tile, plain or zipped.
func cornerOfFile(name string) (corner, bool) {
	c, rest, ok := parseCorner(name)
	return c, ok && tileEnding.MatchString(rest)
}

func cornerMentioned(name string) (corner, bool) {
	match := looseName.FindStringSubmatch(strings.ToUpper(name))
	if match == nil {
		return corner{}, false
	}
	return cornerOfMatch(match)
}

func cornerOfMatch(match []string) (corner, bool) {
	// The patterns allow only a few digits here, so these cannot fail.
	lat, _ := strconv.Atoi(match[2])
	lon, _ := strconv.Atoi(match[4])
	if match[1] == "S" {
		lat = -lat
	}
	if match[3] == "W" {
		lon = -lon
	}
	return corner{lat, lon}, lat >= -90 && lat < 90 && lon >= -180 && lon < 180
}
