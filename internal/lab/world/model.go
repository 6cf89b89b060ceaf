package world

import (
	"time"

	"rdrn/internal/base/linkbudget"
)

// model is the laws of a world: the ideal one, or the physical one. It judges by true
// positions and by the beams that the devices hold, and never asks a node.
type model interface {
	// path returns what a link between two sites could give, however their antennas point.
	path(a, b *Site) path
	// pointingLossDB returns what the best pair of tuned beams of a remote and a
	// switch lose together against perfect pointing, if they have such a pair.
	pointingLossDB(remote, sw *Site) (lossDB float64, paired bool)
	// joined reports whether a remote and a switch have a link. If it is sure
	// to last for a while, as long as neither is steered, lasts says how long.
	joined(remote, sw *Site) (up bool, lasts time.Duration)
	// backboneLink reports whether two switches have a link, and on which frequency.
	backboneLink(a, b *Site) (frequency int, up bool)
	// blocksOrderwire reports whether a frame loses too much between two sites that are within the orderwire's range.
	blocksOrderwire(a, b *Site) bool
	// reaches reports whether a site's data reaches a peer, and its ratio of signal to noise and interference there.
	reaches(from, to *Site) (snrDB float64, ok bool)
}

// path is the budget of a link, apart from its antennas.
type path struct {
	inRange bool
	// freeDB is the signal over the noise in free space, with perfect pointing.
	freeDB float64
	// terrainDB and shadowDB are losses. Shadowing can also be a gain.
	terrainDB, shadowDB float64
}

// bestDB returns the signal over the noise with perfect pointing.
func (p path) bestDB() float64 { return p.freeDB - p.terrainDB - p.shadowDB }

// usable reports whether perfect pointing would give a link.
func (p path) usable() bool { return p.inRange && p.bestDB() >= linkbudget.UsableDB }

// reachM returns the range of a link between two sites.
func (w *World) reachM(a, b *Site) float64 { return w.scenario.LinkRangeM(a.Role, b.Role) }
