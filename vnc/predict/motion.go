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

// These are the time constants of the averages of velocity, in seconds.
const (
	shortS  = 3.0
	mediumS = 10.0
	longS   = 40.0
)

// These are the time constants of the averages of acceleration and of the rate of turn, in seconds.
const (
	accelS = 1
	turnS  = 0.5
)

// tiny keeps a divisor above zero.
const tiny = 1e-9

// manoeuvreS is how long a corner, or a burst of speed, goes on.
const manoeuvreS = 4.0

// stillMPS is the speed below which unsteady movement is a receiver's wander.
const stillMPS = 0.3

// motion describes how a node is moving, from the fixes since the last gap.
type motion struct {
	ageS                float64    // how long those fixes span
	velocity            vec        // between the last two fixes
	short, medium, long vec        // averages of velocity
	jitter              float64    // the mean change of velocity from fix to fix
	lately              [2]float64 // the last two of those changes
	accel               float64    // the rate of change of speed, in m/s²
	turn                float64    // the rate of turn, in rad/s anticlockwise
	spin                vec        // the mean rotation of velocity from fix to fix, weighted by speed²
	circling            float64    // the long-term rate of turn, from spin, in rad/s
	speedChange         float64    // the mean change of speed from fix to fix
	speedChangeSize     float64    // the mean size of that change, whatever its sign
	resting             bool
}

// update takes in the velocity over the dt seconds just ended.
func (m *motion) update(v vec, dt float64) {
	if m.ageS == 0 {
		*m = motion{ageS: dt, velocity: v, short: v, medium: v, long: v, resting: v == 0}
		return
	}
	// Until an average is as old as its time constant, it weighs all samples alike.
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
	m.accel = lerp(m.accel, (speed-norm(was))/dt, gain(accelS))
	m.turn = lerp(m.turn, angle(rotation)/dt, gain(turnS))
	m.spin += scale(rotation-m.spin, gain(mediumS))
	m.circling = angle(m.spin) / dt
	m.speedChange = lerp(m.speedChange, speed-norm(was), gain(shortS))
	m.speedChangeSize = lerp(m.speedChangeSize, math.Abs(speed-norm(was)), gain(shortS))
	m.ageS += dt
	m.resting = m.atRest(dt)
}

// atRest reports whether the node's movement is no more than its receiver's noise. The last step took dt seconds.
func (m *motion) atRest(dt float64) bool {
	// Each of these is a multiple of the jitter.
	const (
		stoppedSpeed   = 3
		wanderingSpeed = 2.5
		noiseDrift     = 1.3
	)
	speed := norm(m.velocity)
	stopped := speed < stillMPS && speed <= stoppedSpeed*m.jitter
	// Noise alone gives a mean velocity, which is smaller the longer the time that it is taken over.
	drift := norm(m.medium)
	driftOfNoise := noiseDrift * m.jitter * dt / min(m.ageS, mediumS)
	wandering := speed < wanderingSpeed*m.jitter && drift < m.jitter/2 && drift < max(stillMPS, driftOfNoise)
	return stopped || wandering
}

func angle(v vec) float64 {
	if v == 0 {
		return 0
	}
	return math.Atan2(imag(v), real(v))
}

// These are the manoeuvres that the filter weighs.
const (
	smoothShort  = iota // the node returns to its short average of velocity
	smoothMedium        // or to its medium average
	smoothLong          // or to its long average
	corner              // it finishes its turn, and goes straight on
	circle              // it keeps turning
	brake               // it slows to a stop
	speedUp             // it gathers speed for a little longer
	dawdle              // it makes less headway, because its course is unsteady
	manoeuvres          // how many there are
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
	steady := m.speedChange / (m.speedChangeSize + tiny)
	heading = scale(heading, steady*steady)
	if m.accel < 0 {
		s := min(t, speed/-m.accel)
		d[brake] = scale(heading, speed*(s-t)+m.accel*s*s/2)
	} else {
		s := min(t, manoeuvreS)
		d[speedUp] = scale(heading, m.accel*s*(t-s/2))
	}
	d[dawdle] = scale(straight, -m.unsteadiness())

	// Each departure is limited by the last two changes of velocity. Their sum is small once a
	// node has settled on a course. The smaller of them is small after a single abrupt change,
	// which is not a trend.
	const (
		settledGain = 2
		trendGain   = 30
	)
	settled := settledGain * (m.lately[0] + m.lately[1]) * t
	trend := min(settled, trendGain*min(m.lately[0], m.lately[1])*t)
	limits := weights{
		smoothShort:  settled,
		smoothMedium: settled,
		smoothLong:   settled,
		dawdle:       settled,
		corner:       trend,
		brake:        trend,
		speedUp:      trend,
		circle:       trend * max(t/manoeuvreS, 1),
	}
	for i, limit := range limits {
		if n := norm(d[i]); n > limit {
			d[i] = scale(d[i], limit/n)
		}
	}
	return d
}

// unsteadiness returns 0 for a steady course, and nearly 1 for one that leads nowhere.
func (m *motion) unsteadiness() float64 {
	change := norm(m.short-m.long) + m.jitter
	return change / (change + norm(m.short) + tiny)
}

// arc returns the displacement and the heading after turning at a rate for t
// seconds, from heading 1 at unit speed.
func arc(rate, t float64) (displacement, heading vec) {
	const straightRad = 1e-6 // a smaller turn is taken as none
	if math.Abs(rate*t) < straightRad {
		return complex(t, 0), 1
	}
	sin, cos := math.Sincos(rate * t)
	return complex(sin/rate, (1-cos)/rate), complex(cos, sin)
}
