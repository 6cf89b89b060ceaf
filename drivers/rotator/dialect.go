package rotator

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"rdrn/internal/base/limit"
)

// maxElevationDeg is the highest elevation of a rotator, which has then turned right over.
const maxElevationDeg = 180

// angle reads a number of degrees that a controller could mean.
func angle(text string) (float64, bool) {
	deg, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return deg, err == nil && math.Abs(deg) <= limit.RotatorMaxDeg
}

// rotctld speaks hamlib's extended protocol, in which every reply names its
// command and ends in an RPRT line.
type rotctld struct{}

func (rotctld) encode(r request) (string, bool) {
	switch r.kind {
	case askLimits:
		return "+\\dump_state\n", true
	case turn:
		return fmt.Sprintf("+P %.1f %.1f\n", r.azimuth, r.elevation), true
	case stop:
		return "+S\n", true
	default:
		return "+p\n", true
	}
}

func (rotctld) decode(text string, r *reply) verdict {
	if r.to == none {
		return garbage
	}
	if code, isEnd := strings.CutPrefix(text, "RPRT "); isEnd {
		switch {
		case code != "0":
			r.failure = fmt.Sprintf("rotctld reports error %+q; check its model, port and limits", code)
		case r.to == askPosition && !r.located:
			return garbage // This is the late end of an earlier reply.
		}
		return complete
	}
	// A field is written as "name: value" or as "name=value".
	name, value, _ := strings.Cut(strings.Replace(text, "=", ":", 1), ":")
	deg, valid := angle(value)
	switch {
	case !valid: // This is the echo of the command, or a field of no use to us.
	case name == "Azimuth":
		r.azimuth = deg
		r.located = true
	case name == "Elevation":
		r.elevation = deg
	case name == "Minimum Azimuth", name == "min_az":
		r.minDeg = deg
	case name == "Maximum Azimuth", name == "max_az":
		r.maxDeg = deg
	}
	return partial
}

// gs232 speaks to both models and their clones. It never sends O or F, which
// would change the controller's calibration.
type gs232 struct{}

// gs232Position matches "+0135+0010" and "AZ=135  EL=010", with any spacing and
// with or without the elevation.
var gs232Position = regexp.MustCompile(`(?i)^\s*(?:\+|AZ\s*=?\s*\+?)(-?\d{1,4}(?:\.\d+)?)\s*(?:(?:\+|EL\s*=?\s*\+?)(-?\d{1,4}(?:\.\d+)?))?\s*$`)

func (gs232) encode(r request) (string, bool) {
	switch r.kind {
	case turn:
		return fmt.Sprintf("W%03.0f %03.0f\r", r.azimuth, max(0, min(r.elevation, maxElevationDeg))), false
	case stop:
		return "S\r", false
	default:
		return "C2\r", true
	}
}

func (gs232) decode(text string, r *reply) verdict {
	if strings.HasPrefix(strings.TrimSpace(text), "?") {
		r.failure = "the controller refuses a command; check the limits, and that it is a GS-232"
		return complete
	}
	fields := gs232Position.FindStringSubmatch(text)
	if fields == nil || r.to != askPosition {
		return garbage
	}
	r.azimuth, r.located = angle(fields[1])
	if !r.located {
		return garbage
	}
	r.elevation, _ = angle(fields[2])
	return complete
}
