package predict

import "math"

// vec is a displacement or velocity on the ground: east + i·north, in metres.
type vec = complex128

func norm(v vec) float64           { return math.Sqrt(dot(v, v)) }
func dot(a, b vec) float64         { return real(a)*real(b) + imag(a)*imag(b) }
func cross(a, b vec) float64       { return real(a)*imag(b) - imag(a)*real(b) }
func scale(v vec, k float64) vec   { return complex(real(v)*k, imag(v)*k) }
func lerp(a, b, k float64) float64 { return a + (b-a)*k }

// unit returns the direction of v, or zero if it has none.
func unit(v vec) vec {
	if n := norm(v); n > 0 {
		return scale(v, 1/n)
	}
	return 0
}

// The time constants of the averages of velocity, in seconds.
const (
	shortS  = 3.0
	mediumS = 10.0
	longS   = 40.0
)

// manoeuvreS is how long a corner, or a burst of speed, goes on.
const manoeuvreS = 4.0

// stillMPS is the speed below which unsteady movement is a receiver's wander.
const stillMPS = 0.3

// motion is what the fixes since the last gap say of how a node is moving.
type motion struct {
	ageS                float64
	velocity            vec        // between the last two fixes
	short, medium, long vec        // its averages
	jitter              float64    // mean change of velocity from fix to fix
	lately              [2]float64 // the last two of those changes
	accel               float64    // of speed, m/s²
	turn                float64    // rad/s, anticlockwise
	spin                vec        // mean rotation of velocity from fix to fix, weighted by speed²
	circling            float64    // rad/s, from spin
	push, surge         float64    // mean change of speed from fix to fix, and its mean size
	resting             bool
}

// update takes in the velocity over the dt seconds just ended.
func (m *motion) update(v vec, dt float64) {
	if m.ageS == 0 {
		*m = motion{ageS: dt, velocity: v, short: v, medium: v, long: v, resting: v == 0}
		return
	}
	// Young averages weigh all that they have seen alike.
	gain := func(tauS float64) float64 { return dt / (min(m.ageS, tauS) + dt) }
	was := m.velocity
	speed := norm(v)
	fresh := dt / min(m.ageS, mediumS+dt)
	m.jitter = lerp(m.jitter, norm(v-was), min(fresh, 1))
	m.lately = [2]float64{norm(v - was), m.lately[0]}
	m.velocity = v
	m.short += scale(v-m.short, gain(shortS))
	m.medium += scale(v-m.medium, gain(mediumS))
	m.long += scale(v-m.long, gain(longS))

	rotation := complex(dot(was, v), cross(was, v))
	m.accel = lerp(m.accel, (speed-norm(was))/dt, gain(1))
	m.turn = lerp(m.turn, angle(rotation)/dt, gain(0.5))
	m.spin += scale(rotation-m.spin, gain(mediumS))
	m.circling = angle(m.spin) / dt
	m.push = lerp(m.push, speed-norm(was), gain(shortS))
	m.surge = lerp(m.surge, math.Abs(speed-norm(was)), gain(shortS))
	m.ageS += dt

	stopped := speed < stillMPS && speed <= 3*m.jitter
	// Noise of a given jitter fakes a mean velocity that shrinks with its span.
	drift := norm(m.medium)
	wandering := speed < 2.5*m.jitter && drift < m.jitter/2 && drift < max(stillMPS, 1.3*m.jitter*dt/min(m.ageS, mediumS))
	m.resting = stopped || wandering
}

func angle(v vec) float64 {
	if v == 0 {
		return 0
	}
	return math.Atan2(imag(v), real(v))
}

// The manoeuvres that the filter weighs.
const (
	smoothShort = iota
	smoothMedium
	smoothLong
	corner
	circle
	brake
	speedUp
	dawdle
	manoeuvres
)

// departures returns, for each manoeuvre, how far from dead reckoning it would
// put the node in t seconds. All are zero for straight, steady motion.
func (m *motion) departures(t float64) (d terms) {
	v := m.velocity
	speed := norm(m.velocity)
	straight := scale(v, t)
	heading := unit(v)
	d[smoothShort] = scale(m.short-v, t)
	d[smoothMedium] = scale(m.medium-v, t)
	d[smoothLong] = scale(m.long-v, t)

	// A corner is soon over, and the node leaves it in a straight line.
	turning := min(t, manoeuvreS)
	bend, exit := arc(m.turn, turning)
	d[corner] = v*(bend+scale(exit, t-turning)) - straight
	round, _ := arc(m.circling, t)
	d[circle] = v*round - straight

	// A change of speed counts for little unless it keeps its sign from fix to fix.
	steady := m.push / (m.surge + 1e-9)
	heading = scale(heading, steady*steady)
	if m.accel < 0 {
		s := min(t, speed/-m.accel)
		d[brake] = scale(heading, speed*(s-t)+m.accel*s*s/2)
	} else {
		s := min(t, manoeuvreS)
		d[speedUp] = scale(heading, m.accel*s*(t-s/2))
	}
	d[dawdle] = scale(straight, -m.unrest())

	// A node that has settled on a course owes nothing to the turn before it, and
	// one abrupt change is not a trend.
	settled := 2 * (m.lately[0] + m.lately[1]) * t
	trend := min(settled, 30*min(m.lately[0], m.lately[1])*t)
	limits := weights{
		smoothShort: settled, smoothMedium: settled, smoothLong: settled, dawdle: settled,
		corner: trend, brake: trend, speedUp: trend, circle: trend * max(t/manoeuvreS, 1),
	}
	for i, limit := range limits {
		if n := norm(d[i]); n > limit {
			d[i] = scale(d[i], limit/n)
		}
	}
	return d
}

// unrest is 0 for a steady course, and nears 1 for one that leads nowhere.
func (m *motion) unrest() float64 {
	change := norm(m.short-m.long) + m.jitter
	return change / (change + norm(m.short) + 1e-9)
}

// arc returns the displacement and the heading after turning at a rate for t
// seconds, from heading 1 at unit speed.
func arc(rate, t float64) (displacement, heading vec) {
	if math.Abs(rate*t) < 1e-6 {
		return complex(t, 0), 1
	}
	sin, cos := math.Sincos(rate * t)
	return complex(sin/rate, (1-cos)/rate), complex(cos, sin)
}
