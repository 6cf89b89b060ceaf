package ahdlc

import (
	"math"

	"rdrn/sim/atm"
)

// Mode is a modulation and coding, on a radio that sends two million symbols a second.
type Mode uint8

// These are the modes, from the slowest. Modes is how many there are.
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

// BitErrorRate returns the bit error rate of Gray-coded symbols in white noise.
// snrDB is the ratio of symbol energy to noise and interference.
func (m Mode) BitErrorRate(snrDB float64) float64 {
	const (
		codingGain       = 2.5 // 4 dB, besides the 3 dB of the halved rate
		symbolsPerSecond = 2e6
	)
	snr := math.Pow(10, snrDB/10)
	bits := m.Rate() / symbolsPerSecond
	// tail is the Q function: the chance that a standard normal value exceeds x.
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

// Params.Cells is between these limits.
const (
	MinCells = 3
	MaxCells = 20
)

// Params are the settings that a transmitter adapts to its link.
type Params struct {
	Mode Mode
	// Cells is the most cells in one frame.
	Cells int
}

// Choose returns the parameters that give the most goodput at a signal to noise
// ratio. Because voice is not retransmitted, the choice is only among the modes with
// few bit errors, and the slowest mode.
func Choose(snrDB float64) Params {
	const worstBER = 1e-5
	best := Params{CodedBPSK, MinCells}
	most := 0.0
	for m := range Modes {
		ber := m.BitErrorRate(snrDB)
		usable := ber <= worstBER || m == CodedBPSK
		if !usable {
			continue
		}
		for cells := MinCells; cells <= MaxCells; cells++ {
			bits := frameBits(cells*atm.CellLen + overhead)
			intact := math.Exp(bits * math.Log1p(-ber)) // the chance that no bit is wrong
			goodput := m.Rate() * float64(cells) / bits * intact
			if goodput > most {
				best = Params{m, cells}
				most = goodput
			}
		}
	}
	return best
}

// frameBits returns the bits that a frame takes on the air, including the flag and
// the zeros that HDLC stuffs into random data.
func frameBits(bytes int) float64 { return 8 + float64(8*bytes)*63/62 }

// The margin stays between these limits. It is at least usualMarginDB once the
// peer has reported a ratio.
const (
	minMarginDB   = -30
	usualMarginDB = 1
	maxMarginDB   = 30
)

// adapter picks a transmitter's parameters. It uses the signal to noise ratio
// that the peer reports, or the expected one until there is a report. From that
// it subtracts a margin, which grows with each loss and shrinks with each delivery.
type adapter struct {
	expected  float64
	reported  float64
	hasReport bool
	marginDB  float64

	chosenAt float64 // the ratio for which params was chosen
	params   Params
}

// delivered lowers the margin for a frame that has arrived.
func (a *adapter) delivered() {
	const stepDB = 0.03
	// With no report, only the margin can adapt. It may then go negative, to try faster modes.
	least := float64(usualMarginDB)
	if !a.hasReport {
		least = minMarginDB
	}
	if a.hasReport || a.params != (Params{QAM32, MaxCells}) {
		a.marginDB = max(least, a.marginDB-stepDB)
	}
}

// report takes the ratio that the peer has measured. A large fall explains the
// recent losses, so the margin that they added is taken off again.
func (a *adapter) report(snrDB float64) {
	const largeFallDB = 2
	if fall := a.reported - snrDB; !a.hasReport || fall > largeFallDB {
		a.marginDB = usualMarginDB
	}
	a.reported = snrDB
	a.hasReport = true
}

func (a *adapter) raiseMargin(db float64) { a.marginDB = min(maxMarginDB, a.marginDB+db) }

func (a *adapter) choose() Params {
	snr := a.expected
	if a.hasReport {
		snr = a.reported
	}
	// Rounding to half a decibel lets the last choice be used again most of the
	// time.
	snr = math.Floor(2*(snr-a.marginDB)) / 2
	if snr != a.chosenAt || a.params.Cells == 0 {
		a.chosenAt = snr
		a.params = Choose(snr)
	}
	return a.params
}
