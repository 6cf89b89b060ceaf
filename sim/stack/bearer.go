package stack

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"hash"
	"math"
	"math/rand/v2"
	"slices"

	"rdrn/sim/internal/ahdlc"
	"rdrn/sim/internal/nsap"
)

// A datagram is one Adaptive HDLC frame, as the radio carries it:
//
//	version:8 modulation:8 snr:8 from:48 to:48 frame tag:64
//
// The receiving radio may write the SNR. The tag is a truncated HMAC-SHA-256 of all that follows the SNR.
const (
	bearerVersion = 1
	modeAt        = 1
	snrAt         = 2
	signedFrom    = 3
	frameFrom     = signedFrom + 2*nsap.IDLen
	tagLen        = 8
)

// bearer signs and checks the datagrams.
type bearer struct {
	keys [][]byte
	macs []hash.Hash
	buf  []byte
	sum  [sha256.Size]byte

	refused uint64 // datagrams with a wrong key
	stray   uint64 // datagrams that belong to no link
}

// SetKeys gives the keys that authenticate datagrams and registrations. The first
// signs, and any is accepted. With none, anyone can send to the node.
func (s *Stack) SetKeys(keys [][]byte) {
	if len(keys) == 0 {
		keys = [][]byte{{}}
	}
	if b := &s.bearer; !slices.EqualFunc(keys, b.keys, bytes.Equal) {
		b.keys = nil
		b.macs = nil
		for _, key := range keys {
			b.keys = append(b.keys, bytes.Clone(key))
			b.macs = append(b.macs, hmac.New(sha256.New, key))
		}
	}
}

func (b *bearer) tag(mac hash.Hash, signed []byte) []byte {
	mac.Reset()
	mac.Write(signed)
	return mac.Sum(b.sum[:0])[:tagLen]
}

func (s *Stack) transmit(r *radio, mode ahdlc.Mode, frame []byte) {
	b := &s.bearer
	unknown := int8(ahdlc.NoSNR)
	b.buf = append(b.buf[:0], bearerVersion, byte(mode), byte(unknown))
	b.buf = append(b.buf, r.outward[:]...)
	b.buf = append(b.buf, frame...)
	b.buf = append(b.buf, b.tag(b.macs[0], b.buf[signedFrom:])...)
	s.cfg.Send(r.Peer, b.buf)
}

func wellFormed(datagram []byte) bool {
	return len(datagram) >= frameFrom+tagLen && datagram[0] == bearerVersion && datagram[modeAt] < byte(ahdlc.Modes)
}

// Receive takes a datagram from the radio.
func (s *Stack) Receive(datagram []byte) {
	b := &s.bearer
	end := len(datagram) - tagLen
	if !wellFormed(datagram) {
		b.stray++
		return
	}
	i := slices.IndexFunc(s.radios, func(r *radio) bool { return r.inward == [2 * nsap.IDLen]byte(datagram[signedFrom:]) })
	if i < 0 || (s.cfg.Remote && !s.radios[i].Active) {
		b.stray++
		return
	}
	frame := datagram[frameFrom:end]
	signedBy := func(mac hash.Hash) bool { return hmac.Equal(b.tag(mac, datagram[signedFrom:end]), datagram[end:]) }
	if !slices.ContainsFunc(b.macs, signedBy) {
		if ahdlc.Intact(frame) {
			b.refused++
			return
		}
		frame = nil // the link counts it as damaged
	}
	s.radios[i].link.Input(frame, int8(datagram[snrAt]))
}

// Ends returns the sender and the receiver of a datagram. Both are empty if it is malformed.
func Ends(datagram []byte) (from, to string) {
	if !wellFormed(datagram) {
		return "", ""
	}
	const toAt = signedFrom + nsap.IDLen
	return nsap.ParseID(datagram[signedFrom:toAt]), nsap.ParseID(datagram[toAt:frameFrom])
}

// Fade changes a datagram as a radio link with the given signal-to-noise ratio would. It
// writes the ratio in the datagram, and flips bits at the error rate of its modulation.
// If chance is nil, it flips none.
func Fade(datagram []byte, snrDB float64, chance *rand.Rand) {
	if !wellFormed(datagram) {
		return
	}
	const limitDB = 100 // keeps the ratio within a byte
	datagram[snrAt] = byte(int8(max(-limitDB, min(limitDB, math.Floor(snrDB)))))
	if chance == nil {
		return
	}
	frame := datagram[frameFrom : len(datagram)-tagLen]
	ber := ahdlc.Mode(datagram[modeAt]).BitErrorRate(snrDB)
	for bit := chance.ExpFloat64() / ber; bit < float64(8*len(frame)); bit += 1 + chance.ExpFloat64()/ber {
		frame[int(bit)/8] ^= 1 << (int(bit) % 8)
	}
}
