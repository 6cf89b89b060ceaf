package track

import (
	"rdrn/drivers/gps"
	"rdrn/internal/base/textfile"
)

// Fixes reads a file for display. Unlike Load, it takes an NMEA log's times as
// written, in whatever order. It also returns how many sentences were damaged.
func Fixes(path string, acceptNoChecksum bool) ([]gps.Fix, uint64, error) {
	text, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, 0, err
	}
	if !isGPX(text) {
		d := gps.Decoder{AcceptNoChecksum: acceptNoChecksum}
		if fixes := append(d.Input(text), d.Flush()...); len(fixes) > 0 {
			return fixes, d.Counters().Dropped(), nil
		}
	}
	t, err := parse(path, text) // For NMEA, this only finds out why there are no fixes.
	if err != nil {
		return nil, 0, err
	}
	fixes := make([]gps.Fix, len(t.points))
	for i, p := range t.points {
		fixes[i] = gps.Fix{Time: p.Time, Dated: true, Position: p.Position}
	}
	return fixes, 0, nil
}
