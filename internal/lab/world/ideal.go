package world

import (
	"math"
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/internal/base/geo"
	"rdrn/internal/base/linkbudget"
)

// interferenceLife is how long an estimate of a link's interference is reused.
const interferenceLife = 100 * time.Millisecond

// ideal is the model of a flat world whose beams are sectors. A link is up while its
// ends are in range, and each is inside a beam of the other on the same frequency and slot.
type ideal struct{ *World }

// interference is the power that a receiver gets from other senders on one link, relative to its noise.
type interference struct {
	power       float64
	estimatedAt time.Time
}

// marginDeg returns how far inside a beam's edge a place is, in degrees.
func marginDeg(b beamformer.Beam, from, to geo.Point) float64 {
	return b.WidthDeg/2 - geo.Apart(b.AzimuthDeg, geo.Bearing(from, to))
}

func covers(b beamformer.Beam, from, to geo.Point) bool { return marginDeg(b, from, to) >= 0 }

// sectorDB returns the gain of a beam toward a place.
func sectorDB(b beamformer.Beam, from, to geo.Point) float64 {
	return lobeDB(geo.Apart(b.AzimuthDeg, geo.Bearing(from, to)), b.WidthDeg)
}

// signalDB returns what one beam receives of another, relative to its noise.
func signalDB(out, in beamformer.Beam, from, to geo.Point, reachM float64) float64 {
	return linkbudget.OnAxisDB(geo.Distance(from, to), reachM) + sectorDB(out, from, to) + sectorDB(in, to, from)
}

func (m ideal) path(a, b *Site) path {
	apartM := geo.Distance(a.position(), b.position())
	reachM := m.reachM(a, b)
	if apartM > reachM {
		return path{}
	}
	return path{inRange: true, freeDB: linkbudget.OnAxisDB(apartM, reachM)}
}

func (ideal) pointingLossDB(remote, sw *Site) (lossDB float64, paired bool) {
	lossDB = math.Inf(1)
	for _, up := range remote.beams() {
		for _, down := range sw.beams() {
			if tuned(up, down) {
				here := remote.position()
				there := sw.position()
				lossDB = min(lossDB, -sectorDB(up, here, there)-sectorDB(down, there, here))
				paired = true
			}
		}
	}
	return lossDB, paired
}

func (m ideal) joined(remote, sw *Site) (up bool, lasts time.Duration) {
	here := remote.position()
	there := sw.position()
	apartM := geo.Distance(here, there)
	if apartM > m.scenario.Beam.RangeM {
		return false, 0
	}
	for _, up := range remote.beams() {
		for _, down := range sw.beams() {
			if !tuned(up, down) {
				continue
			}
			if insideDeg := min(marginDeg(up, here, there), marginDeg(down, there, here)); insideDeg >= 0 {
				return true, m.lifetime(remote, sw, apartM, insideDeg)
			}
		}
	}
	return false, 0
}

// lifetime returns how long a link must last even if both ends move at their
// top speeds, so that it need not be measured meanwhile.
func (m ideal) lifetime(remote, sw *Site, apartM, insideDeg float64) time.Duration {
	const (
		most   = 8 * time.Second // within a beamformer's watchdog
		mostM  = 10e3
		safety = 0.5
	)
	degPerM := 180/math.Pi/apartM + max(geo.NorthTurns(remote.position()), geo.NorthTurns(sw.position()))
	roomM := safety * min(m.scenario.Beam.RangeM-apartM, apartM/2, insideDeg/degPerM, mostM)
	closingMPS := remote.topSpeedMPS + sw.topSpeedMPS + 1e-9 // It must not be zero.
	lasts := time.Duration(float64(time.Second) * min(most.Seconds(), roomM/closingMPS))
	if until := m.kernel.Now().Add(lasts); remote.holds(until) && sw.holds(until) {
		return lasts
	}
	return 0
}

func (m ideal) backboneLink(a, b *Site) (frequency int, up bool) {
	here := a.position()
	there := b.position()
	if geo.Distance(here, there) > m.scenario.BackboneRangeM() {
		return 0, false
	}
	for _, out := range a.beams() {
		for _, back := range b.beams() {
			if m.isBackbone(out) && out.Frequency == back.Frequency && covers(out, here, there) && covers(back, there, here) {
				return out.Frequency, true
			}
		}
	}
	return 0, false
}

func (ideal) blocksOrderwire(_, _ *Site) bool { return false }

func (m ideal) reaches(from, to *Site) (snrDB float64, ok bool) {
	here := from.position()
	there := to.position()
	reachM := m.reachM(from, to)
	if geo.Distance(here, there) > reachM {
		return 0, false
	}
	snrDB = math.Inf(-1)
	var best [2]beamformer.Beam
	for _, out := range from.beams() {
		for _, in := range to.beams() {
			if tuned(out, in) && covers(out, here, there) && covers(in, there, here) {
				if db := signalDB(out, in, here, there, reachM); db > snrDB {
					snrDB = db
					best = [2]beamformer.Beam{out, in}
					ok = true
				}
			}
		}
	}
	if !ok {
		return 0, false
	}
	return snrDB - 10*math.Log10(1+m.interference(from, to, best, reachM)), true
}

// interference sums the power of the other nodes that send on a link's frequency and slot. A frequency
// pair keeps remotes and switches apart, so only those of the sender's role count.
func (m ideal) interference(sender, receiver *Site, link [2]beamformer.Beam, reachM float64) float64 {
	now := m.kernel.Now()
	i := receiver.interference[sender]
	if now.Sub(i.estimatedAt) < interferenceLife {
		return i.power
	}
	channel := link[1]
	here := receiver.position()
	channel.Slots &= link[0].Slots
	i = interference{estimatedAt: now}
	for _, other := range m.Sites {
		if other == receiver || other == sender || other.Role != sender.Role || channel.Frequency == anyFrequency {
			continue
		}
		for _, b := range other.beams() {
			if b.Frequency != anyFrequency && tuned(b, channel) {
				i.power += math.Pow(10, signalDB(b, channel, other.position(), here, reachM)/10)
			}
		}
	}
	receiver.interference[sender] = i
	return i.power
}
