package analysis

import (
	"math"
	"time"
)

// RollbackBound returns the most that P_ot can be for an unbiased error with
// standard deviation sigma, in the unit of the tolerance (Proposition 1).
func RollbackBound(sigma, tolerance float64) float64 {
	if sigma == 0 {
		return 0
	}
	return min(1, (sigma/tolerance)*(sigma/tolerance))
}

// RollbackIntervalS returns the mean seconds between rollbacks among processes
// that each receive messages at a rate, and roll back on one with probability
// P_oo + P_ot (Proposition 2). It is +Inf if they never do.
func RollbackIntervalS(ratePerS float64, processes int, probability float64) float64 {
	return 1 / (ratePerS * float64(processes) * probability)
}

// Stage is one logical process in a chain.
type Stage struct {
	Time time.Duration // how long it takes to process a message
	// Error is CE: the error of the output, given that of the input and Time.
	Error func(input float64, took time.Duration) float64
}

// AccumulatedError returns AC_t of Proposition 4: the sum of the errors of the
// stages that a message passes within a time of leaving the driving process
// with an initial error. If the time covers the whole chain, it is AC_n.
func AccumulatedError(initial float64, chain []Stage, within time.Duration) float64 {
	total := 0.0
	message := initial
	for _, s := range chain {
		within -= s.Time
		if within < 0 {
			break
		}
		message = s.Error(message, s.Time)
		total += message
	}
	return total
}

// Waste returns α = P[|AC_t(Λ)| > Θ] (§4.4), the probability that something is
// prepared in vain, for an unbiased normal error with standard deviation sigma.
func Waste(sigma, tolerance float64) float64 {
	if sigma == 0 {
		return 0
	}
	return math.Erfc(tolerance / (sigma * math.Sqrt2))
}

// BeamWaste returns α for a beam (Eq. 4.42): the probability that such an error
// across the line of sight, seen from a distance, is beyond the tolerance.
func BeamWaste(sigmaM, distanceM, toleranceDeg float64) float64 {
	if toleranceDeg >= 90 {
		return 0
	}
	return Waste(sigmaM, distanceM*math.Tan(toleranceDeg*math.Pi/180))
}

// Traffic holds the rates of messages and of rollbacks, modelled or measured.
type Traffic struct {
	RealPerS, VirtualPerS, AntiPerS, RollbacksPerS float64
}

// Traffic returns the rates at one process that also gets real messages at the given rate. Each
// message that is out of order or out of tolerance costs a rollback and an anti-message.
func (m Model) Traffic(realPerS float64) Traffic {
	wrong := m.RatePerS * min(1, m.OutOfOrder+m.OutOfTolerance)
	return Traffic{RealPerS: realPerS, VirtualPerS: m.RatePerS, AntiPerS: wrong, RollbacksPerS: wrong}
}

// Overhead returns β as a ratio of message rates: (virtual + anti + real) / real.
func (t Traffic) Overhead() float64 {
	return (t.VirtualPerS + t.AntiPerS + t.RealPerS) / t.RealPerS
}

// PrintedOverhead returns β as Proposition 5 prints it: (λv/λrb + λv + λr) / λr.
// That adds a count to two rates, so it depends on the unit of time, here the
// second, and grows to +Inf as rollbacks cease. Overhead has neither fault.
func (t Traffic) PrintedOverhead() float64 {
	if t.VirtualPerS == 0 {
		return 1
	}
	return (t.VirtualPerS/t.RollbacksPerS + t.VirtualPerS + t.RealPerS) / t.RealPerS
}

// Worth holds the marginal utilities Φs, Φw and Φb.
type Worth struct {
	Speed, Waste, Bandwidth float64
}

// Utility returns η·Φs − α·Φw − β·Φb (Eq. 4.1).
func (w Worth) Utility(speedup, waste, overhead float64) float64 {
	return speedup*w.Speed - waste*w.Waste - overhead*w.Bandwidth
}

// Polling describes a management station that polls devices (Eq. 5.3).
type Polling struct {
	Devices    int           // N
	Packets    int           // P: in one poll of one device
	PacketBits int           // S
	Poll       time.Duration // the time that one poll takes
	BitsPerS   float64       // Bw: the channel's speed
}

// roundS returns the seconds of the channel that one poll of every device takes.
func (p Polling) roundS() float64 {
	return float64(p.Devices) * float64(p.Packets) * float64(p.PacketBits) / p.BitsPerS
}

// Share returns the share of the channel taken by polling every device once a
// period. Eq. 5.3 multiplies by Bw where it must divide.
func (p Polling) Share(period time.Duration) float64 { return p.roundS() / period.Seconds() }

// MinPeriodS returns the shortest period, in seconds, that has time for every
// poll in turn and takes no more than a share of the channel.
func (p Polling) MinPeriodS(share float64) float64 {
	return max(float64(p.Devices)*p.Poll.Seconds(), p.roundS()/share)
}
