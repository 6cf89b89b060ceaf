package ahdlc

import (
	"math"

	"rdrn/sim/atm"
)

// Mode is a modulation and coding, on a radio that sends two million symbols a second.
type Mode uint8

// The modes, and their number.
const (
	CodedBPSK Mode = iota // at rate one half
	BPSK
	QPSK
	PSK8
	QAM16
	QAM32
	Modes
)

func (m Mode) String() string {
	return [...]string{"BPSK 1/2", "BPSK", "QPSK", "8PSK", "16QAM", "32QAM"}[m]
}

// Rate returns the bits a second while the transmitter has its slot.
func (m Mode) Rate() float64 { return [...]float64{1e6, 2e6, 4e6, 6e6, 8e6, 10e6}[m] }

// BitErrorRate is that of Gray-coded symbols in white noise, at a ratio of
// symbol energy to noise and interference.
func (m Mode) BitErrorRate(snrDB float64) float64 {
	const codingGain = 2.5 // 4 dB, besides the 3 dB of the halved rate
	snr := math.Pow(10, snrDB/10)
	bits := m.Rate() / 2e6
	tail := func(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }
	points := math.Exp2(bits)
	switch m {
	case CodedBPSK:
		return tail(math.Sqrt(4 * codingGain * snr))
	case BPSK, QPSK:
		return tail(math.Sqrt(2 * snr / bits))
	case PSK8:
		return 2 / bits * tail(math.Sqrt(2*snr)*math.Sin(math.Pi/points))
	default:
		return 4 / bits * (1 - 1/math.Sqrt(points)) * tail(math.Sqrt(3*snr/(points-1)))
	}
}

// The cells that a frame may be allowed.
const (
	MinCells = 3
	MaxCells = 20
)

// Params are what a transmitter adapts.
type Params struct {
	Mode Mode
	// Cells is the most in one frame.
	Cells int
}

// Choose returns the parameters with the most goodput at a signal to noise
// ratio, of those that lose little voice.
func Choose(snrDB float64) Params {
	const worstBER = 1e-5
	best := Params{CodedBPSK, MinCells}
	most := 0.0
	for m := range Modes {
		ber := m.BitErrorRate(snrDB)
		for cells := MinCells; cells <= MaxCells && (ber <= worstBER || m == CodedBPSK); cells++ {
			bits := frameBits(cells*atm.CellLen + overhead)
			if goodput := m.Rate() * float64(cells) / bits * math.Exp(bits*math.Log1p(-ber)); goodput > most {
				best = Params{m, cells}
				most = goodput
			}
		}
	}
	return best
}

// frameBits adds the flag, and the zeros that HDLC stuffs into random data.
func frameBits(bytes int) float64 { return 8 + float64(8*bytes)*63/62 }

// adapter picks a transmitter's parameters: from the ratio that the peer
// reports, or until then from the one expected, less a margin that follows loss.
type adapter struct {
	expected, reported float64
	hasReport          bool
	marginDB           float64

	chosenAt float64
	params   Params
}

func (a *adapter) delivered() {
	// With no report the margin is all that there is to go by, so it may probe upward.
	least := 1.0
	if !a.hasReport {
		least = -30
	}
	if a.hasReport || a.params != (Params{QAM32, MaxCells}) {
		a.marginDB = max(least, a.marginDB-0.03)
	}
}

// report takes the peer's ratio. A fall in it explains what has been lost.
func (a *adapter) report(snrDB float64) {
	if fall := a.reported - snrDB; !a.hasReport || fall > 2 {
		a.marginDB = 1
	}
	a.reported = snrDB
	a.hasReport = true
}

func (a *adapter) lost(db float64) { a.marginDB = min(30, a.marginDB+db) }

func (a *adapter) choose() Params {
	snr := a.expected
	if a.hasReport {
		snr = a.reported
	}
	snr = math.Floor(2*(snr-a.marginDB)) / 2
	if snr != a.chosenAt || a.params.Cells == 0 {
		a.chosenAt = snr
		a.params = Choose(snr)
	}
	return a.params
}
