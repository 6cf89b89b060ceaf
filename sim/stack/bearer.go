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
// The receiving radio may write the SNR. The tag is a truncated HMAC-SHA-256 of all after that.
const (
	bearerVersion = 1
	signedFrom    = 3
	frameFrom     = signedFrom + 2*nsap.IDLen
	tagLen        = 8
)

type bearer struct {
	keys [][]byte
	macs []hash.Hash
	buf  []byte
	sum  [sha256.Size]byte

	refused, stray uint64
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
	b.buf = append(append(append(b.buf[:0], bearerVersion, byte(mode), byte(unknown)), r.outward[:]...), frame...)
	b.buf = append(b.buf, b.tag(b.macs[0], b.buf[signedFrom:])...)
	s.cfg.Send(r.Peer, b.buf)
}

func wellFormed(datagram []byte) bool {
	return len(datagram) >= frameFrom+tagLen && datagram[0] == bearerVersion && datagram[1] < byte(ahdlc.Modes)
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
	if !slices.ContainsFunc(b.macs, func(mac hash.Hash) bool { return hmac.Equal(b.tag(mac, datagram[signedFrom:end]), datagram[end:]) }) {
		if ahdlc.Intact(frame) {
			b.refused++
			return
		}
		frame = nil // the link counts it as damaged
	}
	s.radios[i].link.Input(frame, int8(datagram[2]))
}

// Ends returns who sent a datagram and to whom, or nothing if it is not one.
func Ends(datagram []byte) (from, to string) {
	if !wellFormed(datagram) {
		return "", ""
	}
	return nsap.ParseID(datagram[signedFrom:][:nsap.IDLen]), nsap.ParseID(datagram[frameFrom-nsap.IDLen : frameFrom])
}

// Fade does to a datagram what a radio link of a signal to noise ratio would: it
// notes the ratio, and flips bits at the rate that its modulation suffers there.
// With no source of chance it flips none.
func Fade(datagram []byte, snrDB float64, chance *rand.Rand) {
	if !wellFormed(datagram) {
		return
	}
	datagram[2] = byte(int8(max(-100, min(100, math.Floor(snrDB)))))
	if chance == nil {
		return
	}
	frame := datagram[frameFrom : len(datagram)-tagLen]
	ber := ahdlc.Mode(datagram[1]).BitErrorRate(snrDB)
	for bit := chance.ExpFloat64() / ber; bit < float64(8*len(frame)); bit += 1 + chance.ExpFloat64()/ber {
		frame[int(bit)/8] ^= 1 << (int(bit) % 8)
	}
}
