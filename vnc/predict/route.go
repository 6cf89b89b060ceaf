package predict

import "math"

const (
	maxMatches = 4
	// reachM is how far from a trail a node may be and still be on it.
	reachM = cellM / 2
	// asideM is the distance from a trail that halves the quality of a match.
	asideM = 15.0
	// minAlong is the cosine of the widest angle between a node's heading and a trail that matches it.
	minAlong = 0.7
	// unlikeApproach is the difference in the direction of approach that halves the quality of a match.
	unlikeApproach = 0.5
	// minQuality is the least quality of a match that is used.
	minQuality = 0.05
	// settleS is how soon a node takes up the remembered pace.
	settleS = 5.0
	// behindM is how much of the way just travelled is compared with a trail.
	behindM = 50.0
	// maxWalk bounds the points that one forecast follows.
	maxWalk = 2048
)

// match is an earlier pass through the place where a node is.
type match struct {
	point   int     // the nearest step is the one that ends at this point
	share   float64 // how far along that step, in the direction first travelled
	aside   vec     // from the node to the trail
	reverse bool    // the node is going the other way
	quality float64 // in (0, 1]
}

// matches holds the best passes, best first.
type matches struct {
	list [maxMatches]match
	n    int
}

// offer inserts a match in order, and drops the worst if there are too many.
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
// is a unit vector. own is true if the latest trail is the one that the node is extending.
func (m *Memory) recall(at Position, heading vec, own bool) (found matches) {
	recent := len(m.points)
	var behind walker
	if own && recent > 1 && m.points[recent-1].millis > 0 {
		behind = walker{points: m.points, i: recent - 1, share: 1, reverse: true}
		behind.walk(behindM, math.Inf(1))
		recent = behind.i
	}
	var passes [4 * cellVisits]match // four cells are searched
	for _, c := range m.passes(passes[:0], at, heading, recent) {
		// Two roads that only cross here differ in where they came from.
		back := walker{points: m.points, i: c.point, share: c.share, reverse: !c.reverse}
		back.walk(behind.metres, math.Inf(1))
		if back.metres > 0 {
			differ := norm(scale(back.moved, 1/back.metres) - scale(behind.moved, 1/behind.metres))
			c.quality *= bell(differ / unlikeApproach)
		}
		if c.quality > minQuality {
			found.offer(c)
		}
	}
	return found
}

// passes appends the nearest step of each trail that runs past a place, along the heading
// or against it. It searches the four nearest cells, and only the points before an index.
func (m *Memory) passes(out []match, at Position, heading vec, before int) []match {
	eastPerUnit := metresPerDeg / unitsPerDeg * math.Cos(at.Lat*math.Pi/180)
	lat := at.Lat * unitsPerDeg
	lon := at.Lon * unitsPerDeg
	firstRow := int32(math.Floor(row(at.Lat) - 0.5))
	for r := firstRow; r <= firstRow+1; r++ {
		firstColumn := int32(math.Floor(column(at.Lon, r) - 0.5))
		for col := firstColumn; col <= firstColumn+1; col++ {
			for _, i := range m.cells[cell{r, col}] {
				c := &m.points[i]
				if c.millis == 0 || int(i) >= before {
					continue
				}
				end := complex((float64(c.lon)-lon)*eastPerUnit, (float64(c.lat)-lat)*metresPerDeg/unitsPerDeg)
				if found, ok := c.fit(end, heading); ok {
					found.point = int(i)
					out = keepBest(out, found)
				}
			}
		}
	}
	return out
}

// fit compares a node's place and heading with the step that ends at a point. end is where that point lies from the node.
func (c *point) fit(end, heading vec) (match, bool) {
	step := vec(c.step)
	length := float64(c.lengthM)
	along := dot(step, heading) / length
	if math.Abs(along) < minAlong || dot(end, end) > (reachM+length)*(reachM+length) {
		return match{}, false
	}
	share := min(max(1-dot(end, step)/(length*length), 0), 1)
	aside := end - scale(step, 1-share)
	quality := bell(norm(aside)/asideM) * along * along
	return match{share: share, aside: aside, reverse: along < 0, quality: quality}, true
}

// keepBest adds a match. Of two that are close together on the same pass, it keeps only the better.
func keepBest(out []match, c match) []match {
	const samePass = 2 * (reachM + minStepM) / minStepM // in points
	for i := range out {
		if o := &out[i]; o.reverse == c.reverse && math.Abs(float64(o.point-c.point)) <= samePass {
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

// bell is 1 at 0, a half at 1, and falls toward 0 beyond that.
func bell(x float64) float64 { return 1 / (1 + x*x*x*x) }

// walker follows a trail from part way along the step that ends at point i. It can walk only once.
type walker struct {
	points  []point
	i       int
	share   float64
	reverse bool

	moved, heading  vec
	metres, seconds float64
}

// walk follows the trail until it has covered a distance or a time, or the trail ends.
func (w *walker) walk(metres, seconds float64) {
	left := 1 - w.share
	sign := 1
	if w.reverse {
		left = w.share
		sign = -1
	}
	for steps := 0; ; steps++ {
		c := &w.points[w.i]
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
		if arrived || steps == maxWalk || next < 0 || next == len(w.points) || w.points[next].millis == 0 {
			w.heading = scale(vec(c.step), float64(sign)/length)
			return
		}
		w.i = next
		left = 1
	}
}

// follow returns the displacement after following a trail for some metres. Past the
// trail's end it goes straight on.
func (m *Memory) follow(c match, metres float64) vec {
	w := walker{points: m.points, i: c.point, share: c.share, reverse: c.reverse}
	w.walk(metres, math.Inf(1))
	return w.moved + scale(w.heading, metres-w.metres)
}

// pace returns how far a node now at some speed will go in t seconds, if it settles to
// the pace at which it first travelled the trail, stops included.
func (m *Memory) pace(c match, speed, t float64) float64 {
	w := walker{points: m.points, i: c.point, share: c.share}
	here := &m.points[c.point]
	then := float64(here.lengthM) / here.seconds()
	w.walk(math.Inf(1), t)
	beyondTrail := speed * (t - w.seconds)
	whileSettling := (speed - then) * w.seconds * settleS / (w.seconds + settleS)
	return max(w.metres+beyondTrail+whileSettling, 0)
}

// These are the ways in which route memory corrects the filter.
const (
	onRoute    = iota // along the remembered road, as far as the filter would go
	atPace            // and at the remembered pace
	backtrack         // along a road known from the other direction
	rejoin            // sideways, onto the road
	routeTerms        // how many
)

// corrections returns how the matches would change the filter's forecast for t seconds
// ahead, in which the node travels the given metres.
func (m *Memory) corrections(ms *matches, filtered vec, metres, speed, t float64) (d terms) {
	var along, paced, back candidates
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

// candidates holds a few places where the node may be, each with a weight.
type candidates struct {
	at     [maxMatches]vec
	weight [maxMatches]float64
	total  float64
	n      int
}

func (c *candidates) add(at vec, weight float64) {
	c.at[c.n] = at
	c.weight[c.n] = weight
	c.total += weight
	c.n++
}

// confidence is the chance that at least one of the places is right, if each
// weight is the chance for one.
func (c *candidates) confidence() float64 {
	doubt := 1.0
	for _, w := range c.weight[:c.n] {
		doubt *= 1 - w
	}
	return 1 - doubt
}

// median returns the geometric median, by Weiszfeld's method. It averages passes
// that agree, and at a fork takes the branch of the majority.
func (c *candidates) median() vec {
	centre := c.at[0]
	if c.n == 1 {
		return centre
	}
	const rounds = 5
	for round := range rounds {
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
