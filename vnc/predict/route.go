package predict

import "math"

const (
	maxMatches = 4
	// reachM is how far from a trail a node may be and still be on it.
	reachM = cellM / 2
	// asideM is the distance from a trail that halves its say.
	asideM = 15.0
	// settleS is how soon a node takes up the remembered pace.
	settleS = 5.0
	// behindM is how much of the way just travelled is compared with a trail.
	behindM = 50.0
	// maxWalk bounds the crumbs that one forecast follows.
	maxWalk = 2048
)

// match is an earlier pass through the place where a node is.
type match struct {
	crumb   int     // the step that ends here is the nearest
	share   float64 // how far along that step, in the direction first travelled
	aside   vec     // from the node to the trail
	reverse bool    // the node is going the other way
	quality float64 // in (0, 1]
}

// matches are the best passes, best first.
type matches struct {
	list [maxMatches]match
	n    int
}

func (ms *matches) offer(c match) {
	i := ms.n
	for ; i > 0 && ms.list[i-1].quality < c.quality; i-- {
		if i < maxMatches {
			ms.list[i] = ms.list[i-1]
		}
	}
	if i < maxMatches {
		ms.list[i] = c
		ms.n = min(ms.n+1, maxMatches)
	}
}

// recall finds the earlier passes that a node seems to be repeating. Its heading
// is a unit vector. own says that the latest trail is the one that it is laying.
func (m *Memory) recall(at Position, heading vec, own bool) (found matches) {
	recent := len(m.crumbs)
	var behind walker
	if own && recent > 1 && m.crumbs[recent-1].millis > 0 {
		behind = walker{crumbs: m.crumbs, i: recent - 1, share: 1, reverse: true}
		behind.walk(behindM, math.Inf(1))
		recent = behind.i
	}
	var passes [4 * cellVisits]match
	for _, c := range m.passes(passes[:0], at, heading, recent) {
		// Two roads that only cross here differ in where they came from.
		back := walker{crumbs: m.crumbs, i: c.crumb, share: c.share, reverse: !c.reverse}
		back.walk(behind.metres, math.Inf(1))
		if back.metres > 0 {
			differ := norm(scale(back.moved, 1/back.metres) - scale(behind.moved, 1/behind.metres))
			c.quality *= bell(differ / 0.5)
		}
		if c.quality > 0.05 {
			found.offer(c)
		}
	}
	return found
}

// passes appends the nearest step of each trail that runs by, along the heading
// or against it, among the crumbs before an index.
func (m *Memory) passes(out []match, at Position, heading vec, before int) []match {
	eastPerUnit := metresPerDeg / unitsPerDeg * math.Cos(at.Lat*math.Pi/180)
	lat := at.Lat * unitsPerDeg
	lon := at.Lon * unitsPerDeg
	firstRow := int32(math.Floor(row(at.Lat) - 0.5))
	for r := firstRow; r <= firstRow+1; r++ {
		firstColumn := int32(math.Floor(column(at.Lon, r) - 0.5))
		for col := firstColumn; col <= firstColumn+1; col++ {
			for _, i := range m.cells[cell{r, col}] {
				c := &m.crumbs[i]
				if c.millis == 0 || int(i) >= before {
					continue
				}
				end := complex((float64(c.lon)-lon)*eastPerUnit, (float64(c.lat)-lat)*metresPerDeg/unitsPerDeg)
				if found, ok := c.fit(end, heading); ok {
					found.crumb = int(i)
					out = keepBest(out, found)
				}
			}
		}
	}
	return out
}

// fit compares a node with the step that ends at a crumb, which lies at end.
func (c *crumb) fit(end, heading vec) (match, bool) {
	step := vec(c.step)
	length := float64(c.lengthM)
	along := dot(step, heading) / length
	if math.Abs(along) < 0.7 || dot(end, end) > (reachM+length)*(reachM+length) {
		return match{}, false
	}
	share := min(max(1-dot(end, step)/(length*length), 0), 1)
	aside := end - scale(step, 1-share)
	return match{share: share, aside: aside, reverse: along < 0, quality: bell(norm(aside)/asideM) * along * along}, true
}

// keepBest adds a match unless it has a better neighbour on the same pass.
func keepBest(out []match, c match) []match {
	const samePass = 2 * (reachM + minStepM) / minStepM
	for i := range out {
		if o := &out[i]; o.reverse == c.reverse && math.Abs(float64(o.crumb-c.crumb)) <= samePass {
			if c.quality > o.quality {
				*o = c
			}
			return out
		}
	}
	if len(out) < cap(out) {
		out = append(out, c)
	}
	return out
}

// bell falls from 1 at 0, through a half at 1.
func bell(x float64) float64 { return 1 / (1 + x*x*x*x) }

// walker follows a trail, once, from part way along the step that ends at crumb i.
type walker struct {
	crumbs  []crumb
	i       int
	share   float64
	reverse bool

	moved, heading  vec
	metres, seconds float64
}

// walk goes on until it has covered a distance or a time in all, or the trail ends.
func (w *walker) walk(metres, seconds float64) {
	left := 1 - w.share
	sign := 1
	if w.reverse {
		left = w.share
		sign = -1
	}
	for steps := 0; ; steps++ {
		c := &w.crumbs[w.i]
		next := w.i + sign
		length := float64(c.lengthM)
		took := c.seconds()
		arrived := w.metres+left*length >= metres || w.seconds+left*took >= seconds
		if arrived {
			left = max(min((metres-w.metres)/length, (seconds-w.seconds)/took), 0)
		}
		w.moved += scale(vec(c.step), float64(sign)*left)
		w.metres += left * length
		w.seconds += left * took
		if arrived || steps == maxWalk || next < 0 || next == len(w.crumbs) || w.crumbs[next].millis == 0 {
			w.heading = scale(vec(c.step), float64(sign)/length)
			return
		}
		w.i = next
		left = 1
	}
}

// follow returns where a trail leads in so many metres, going straight on from
// its end.
func (m *Memory) follow(c match, metres float64) vec {
	w := walker{crumbs: m.crumbs, i: c.crumb, share: c.share, reverse: c.reverse}
	w.walk(metres, math.Inf(1))
	return w.moved + scale(w.heading, metres-w.metres)
}

// pace returns how far a node now at some speed will go in t seconds, if it
// settles to the pace, stops included, at which it first laid the trail.
func (m *Memory) pace(c match, speed, t float64) float64 {
	w := walker{crumbs: m.crumbs, i: c.crumb, share: c.share}
	here := &m.crumbs[c.crumb]
	then := float64(here.lengthM) / here.seconds()
	w.walk(math.Inf(1), t)
	return max(w.metres+speed*(t-w.seconds)+(speed-then)*w.seconds*settleS/(w.seconds+settleS), 0)
}

// The ways in which route memory corrects the filter.
const (
	onRoute    = iota // along the remembered road, as far as the filter would go
	atPace            // and at the remembered pace
	backtrack         // along a road known from the other direction
	rejoin            // sideways, onto the road
	routeTerms        // how many
)

// corrections returns what the matches would make of the filter's forecast, t
// seconds ahead, in which the node travels so many metres.
func (m *Memory) corrections(ms *matches, filtered vec, metres, speed, t float64) (d terms) {
	var along, paced, back cloud
	var aside vec
	for _, c := range ms.list[:ms.n] {
		if c.reverse {
			back.add(m.follow(c, metres), c.quality)
			continue
		}
		along.add(m.follow(c, metres), c.quality)
		paced.add(m.follow(c, m.pace(c, speed, t)), c.quality)
		aside += scale(c.aside, c.quality)
	}
	sure := along.confidence()
	if along.n > 0 {
		centre := along.median()
		d[onRoute] = scale(centre-filtered, sure)
		d[atPace] = scale(paced.median()-centre, sure)
		d[rejoin] = scale(aside, sure/along.total)
	}
	if back.n > 0 {
		d[backtrack] = scale(back.median()-filtered, back.confidence()*(1-sure))
	}
	return d
}

// cloud is a few weighted places.
type cloud struct {
	at     [maxMatches]vec
	weight [maxMatches]float64
	total  float64
	n      int
}

func (c *cloud) add(at vec, weight float64) {
	c.at[c.n] = at
	c.weight[c.n] = weight
	c.total += weight
	c.n++
}

// confidence is the chance that at least one of the places is right, if each
// weight is the chance for one.
func (c *cloud) confidence() float64 {
	doubt := 1.0
	for _, w := range c.weight[:c.n] {
		doubt *= 1 - w
	}
	return 1 - doubt
}

// median returns the geometric median, by Weiszfeld's method. It averages passes
// that agree, and at a fork takes the branch of the majority.
func (c *cloud) median() vec {
	centre := c.at[0]
	if c.n == 1 {
		return centre
	}
	for round := range 5 {
		var sum vec
		var total float64
		for i, at := range c.at[:c.n] {
			w := c.weight[i]
			if round > 0 {
				w /= norm(at-centre) + minStepM
			}
			sum += scale(at, w)
			total += w
		}
		centre = scale(sum, 1/total)
	}
	return centre
}
