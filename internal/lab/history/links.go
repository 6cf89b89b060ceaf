package history

import (
	"cmp"
	"math"
	"slices"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/lab/world"
)

const (
	// MaxOutages bounds the outages that are kept, and also the waits for a first link.
	MaxOutages = 60
	// MaxSignals bounds the remotes whose signal is read, which is slow.
	MaxSignals = 32

	// linkPeriod is the time between readings of the links. It must divide every bin.
	linkPeriod = world.MeterPeriod
	// These are the most samples in one bin, of one signal and of all together.
	samplesPerSignal = 20
	samplesPerBin    = 4 * MaxSignals
)

// ByCause is time without a link, for each cause.
type ByCause [world.Causes]time.Duration

// Total adds up the causes.
func (b ByCause) Total() (total time.Duration) {
	for _, d := range b {
		total += d
	}
	return total
}

// Causes lists the causes that have any time, the longest first.
func (b ByCause) Causes() (causes []world.Cause) {
	for cause := range world.Causes {
		if b[cause] > 0 {
			causes = append(causes, cause)
		}
	}
	slices.SortStableFunc(causes, func(x, y world.Cause) int { return cmp.Compare(b[y], b[x]) })
	return causes
}

func (b ByCause) since(earlier ByCause) ByCause {
	for cause := range b {
		b[cause] -= earlier[cause]
	}
	return b
}

// Outage is an unbroken time in which a remote had no link.
type Outage struct {
	Remote        string
	Start, Length time.Duration
	ByCause       ByCause
	// First says that the remote had not yet had a link, and Unended that the run ended first.
	First, Unended bool
}

// Signal is a remote's signal in each bin, in dB over the noise. A value is NaN if the bin had no sample of it.
type Signal struct {
	// MeanDB and WorstDB are over the samples in which the remote had beams with a switch in range.
	MeanDB, WorstDB []float64
	// BestDB is the mean of what the best switch in range could have given with perfect pointing.
	BestDB []float64
}

// link follows one remote's link.
type link struct {
	site *world.Site
	node int // its index in Nodes
	// These are its totals at the end of the last bin, and when it last had a link.
	atBin, atLink ByCause
	// outage is the one that is going on, if down is set.
	outage Outage
	down   bool
	// These hold the samples of this bin. worst also has those at the starts of outages.
	signal, best, worst samples
}

// samples sums up values, and passes over those that are NaN.
type samples struct {
	count      int
	sum, least float64
}

func (s *samples) add(v float64) {
	if math.IsNaN(v) {
		return
	}
	if s.count == 0 || v < s.least {
		s.least = v
	}
	s.count++
	s.sum += v
}

// take returns the mean and the least, and starts again.
func (s *samples) take() (mean, least float64) {
	taken := *s
	*s = samples{}
	if taken.count == 0 {
		return math.NaN(), math.NaN()
	}
	return taken.sum / float64(taken.count), taken.least
}

func (s *Sampler) followLinks() {
	for i, site := range s.world.Sites {
		if site.Role == config.Remote {
			s.links = append(s.links, link{site: site, node: i})
		}
	}
	stride := (len(s.links) + MaxSignals - 1) / MaxSignals
	for i := 0; i < len(s.links); i += stride {
		s.h.Nodes[s.links[i].node].Signal = &Signal{}
	}
	followed := max(1, min(len(s.links), MaxSignals))
	each := min(samplesPerSignal, samplesPerBin/followed)
	// The added period keeps the samples out of step with whatever happens at round times, such as a fix.
	s.h.SignalPeriod = (s.h.Bin / time.Duration(each)).Truncate(linkPeriod) + linkPeriod
}

// readLinks notes the outages that have begun or ended, and samples the signals that are due.
func (s *Sampler) readLinks(now time.Duration) {
	s.linksAt = now
	signalsDue := now%s.h.SignalPeriod == 0
	for i := range s.links {
		l := &s.links[i]
		down := l.site.Link.Via() == nil
		begins := down && !l.down
		if begins {
			l.outage = Outage{Remote: l.site.Callsign, Start: now - linkPeriod, First: !l.site.Link.Established}
		} else if l.down && !down {
			s.endOutage(l)
		}
		l.down = down
		// An outage may fall between two samples, so its start gets one of its own. That one would bias a mean.
		wanted := signalsDue || begins
		if !wanted || s.h.Nodes[l.node].Signal == nil {
			continue
		}
		signalDB, bestDB := s.world.Signal(l.site)
		l.worst.add(signalDB)
		if signalsDue {
			l.signal.add(signalDB)
			l.best.add(bestDB)
		}
	}
}

func (s *Sampler) endOutage(l *link) {
	total := ByCause(l.site.Link.Unserved)
	l.outage.ByCause = total.since(l.atLink)
	l.outage.Length = l.outage.ByCause.Total()
	l.atLink = total
	s.h.OutageCount++
	if l.outage.First {
		s.firstWaits = keepLongest(s.firstWaits, l.outage)
	} else {
		s.h.Outages = keepLongest(s.h.Outages, l.outage)
	}
}

// keepLongest adds an outage to a list that has the longest first, and bounds the list.
func keepLongest(list []Outage, o Outage) []Outage {
	place := len(list)
	for place > 0 && list[place-1].Length < o.Length {
		place--
	}
	list = slices.Insert(list, place, o)
	return list[:min(len(list), MaxOutages)]
}

func (s *Sampler) endLinksBin() {
	for i := range s.links {
		l := &s.links[i]
		n := &s.h.Nodes[l.node]
		total := ByCause(l.site.Link.Unserved)
		inBin := total.since(l.atBin)
		l.atBin = total
		n.UnservedS.set(s.bin(), inBin.Total().Seconds())
		n.Causes = append(n.Causes, world.Cause(slices.Index(inBin[:], slices.Max(inBin[:]))))
		if n.Signal != nil {
			meanDB, _ := l.signal.take()
			_, worstDB := l.worst.take()
			bestDB, _ := l.best.take()
			n.Signal.MeanDB = append(n.Signal.MeanDB, meanDB)
			n.Signal.WorstDB = append(n.Signal.WorstDB, worstDB)
			n.Signal.BestDB = append(n.Signal.BestDB, bestDB)
		}
	}
}

// finishLinks keeps the outages that are still going on, and puts the longest first.
func (s *Sampler) finishLinks() {
	for i := range s.links {
		if l := &s.links[i]; l.down {
			l.outage.Unended = true
			s.endOutage(l)
		}
	}
	s.h.Outages = append(s.firstWaits, s.h.Outages...)
	slices.SortStableFunc(s.h.Outages, func(a, b Outage) int { return cmp.Compare(b.Length, a.Length) })
}
