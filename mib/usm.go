package mib

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/snmpv3"
)

// saltBytes is the length of the salt of an encrypted message (RFC 3826 §3.1.2.1).
const saltBytes = 8

var errWrongDigest = errors.New("wrong digest")

// keys holds a user's keys, localized to one engine (RFC 3414 §2.6).
type keys struct {
	User
	level    gosnmp.SnmpV3MsgFlags
	macBytes int
	params   *gosnmp.UsmSecurityParameters
	block    cipher.Block
}

// localize checks a user's settings, and derives the user's keys for an engine.
func localize(u User, engine []byte) (*keys, error) {
	auth := snmpv3.Hashes[cmp.Or(u.Auth, snmpv3.DefaultHash)]
	keyBytes := snmpv3.Ciphers[cmp.Or(u.Priv, snmpv3.DefaultCipher)].KeyBytes
	private := u.Priv != "" || u.PrivPassword != ""
	switch {
	case u.Name == "" || len(u.Name) > snmpv3.MaxUserName:
		return nil, fmt.Errorf("a name has 1 to %d bytes", snmpv3.MaxUserName)
	case auth.MACBytes == 0 || keyBytes == 0:
		return nil, fmt.Errorf("hash %q or cipher %q is not known", u.Auth, u.Priv)
	case len(u.AuthPassword) < snmpv3.MinPassword || (private && len(u.PrivPassword) < snmpv3.MinPassword):
		return nil, fmt.Errorf("a password has at least %d bytes", snmpv3.MinPassword)
	case u.Write && !private:
		return nil, errors.New("only a user who encrypts may write")
	}
	params := &gosnmp.UsmSecurityParameters{
		AuthoritativeEngineID:    string(engine),
		UserName:                 u.Name,
		AuthenticationProtocol:   auth.Protocol,
		AuthenticationPassphrase: u.AuthPassword,
		PrivacyProtocol:          gosnmp.NoPriv,
	}
	k := &keys{User: u, level: gosnmp.AuthNoPriv, macBytes: auth.MACBytes, params: params}
	if private {
		// Derive the AES-256 key, since the shorter keys are its first bytes. If gosnmp is
		// asked for AES-128 by name, it hashes another megabyte and keeps the result for ever.
		k.level = gosnmp.AuthPriv
		k.params.PrivacyProtocol = gosnmp.AES256
		k.params.PrivacyPassphrase = u.PrivPassword
	}
	err := k.params.InitSecurityKeys()
	if err == nil && private {
		k.params.PrivacyKey = k.params.PrivacyKey[:keyBytes]
		k.block, err = aes.NewCipher(k.params.PrivacyKey)
	}
	return k, err
}

// open verifies, decrypts and decodes a message. It first makes sure that the header
// names USM and the engine of these keys, because gosnmp verifies no other model, and
// derives new keys for any other engine. An error other than errWrongDigest is about the body.
func (k *keys) open(h *header, datagram []byte) (p *gosnmp.SnmpPacket, err error) {
	defer recoverAsError(&err)
	authenticated := h.model == usm && h.flags&gosnmp.AuthNoPriv != 0 && len(h.mac) == k.macBytes
	forTheseKeys := string(h.engine) == k.params.AuthoritativeEngineID && string(h.user) == k.Name
	if !authenticated || !forTheseKeys {
		return nil, errWrongDigest
	}
	decoder := gosnmp.GoSNMP{
		Version:            gosnmp.Version3,
		SecurityModel:      gosnmp.UserSecurityModel,
		MsgFlags:           gosnmp.AuthNoPriv,
		SecurityParameters: k.params,
	}
	p, err = decoder.UnmarshalTrap(bytes.Clone(datagram), false)
	switch {
	case err != nil && strings.Contains(err.Error(), "not authentic"):
		return nil, errWrongDigest
	case err == nil && h.encrypted != (h.level() == gosnmp.AuthPriv):
		return nil, errors.New("the body is not as its flags say")
	}
	return p, err
}

// envelope is all of a v3 message to send except its PDU. Its keys may be nil if it is not authenticated.
type envelope struct {
	id            uint32
	flags         gosnmp.SnmpV3MsgFlags
	engine        []byte
	boots         uint32
	time          uint32
	user          []byte
	keys          *keys
	contextEngine []byte
}

// overhead is the most bytes that sealing adds to a PDU's variables.
func (m *envelope) overhead() int {
	const (
		shortHeader  = 2 // a tag, and a length under 128
		mediumHeader = 3 // a tag, and a length under 256
		// These are the headers of the message and of its encrypted and plain body, and the version.
		outer = 3*maxHeader + oneByteInteger
		// These are the ID, the maximum size, the flags and the model.
		global = shortHeader + maxInteger + twoByteInteger + (shortHeader + 1) + oneByteInteger
		// These are the boots, the time and the salt, and the headers of the four strings.
		security = 2*mediumHeader + 2*maxInteger + 4*shortHeader + saltBytes
		context  = 2 * shortHeader
	)
	names := len(m.engine) + len(m.user) + len(m.contextEngine)
	return outer + global + security + context + names + m.keys.macBytes + pduOverhead
}

// seal writes a v3 message, which it encrypts and authenticates as the envelope's flags say.
func (e *Engine) seal(m envelope, p pdu) []byte {
	const headroom = 256 // This is enough for the headers, so that no buffer has to grow.
	body := make(writer, 0, headroom+len(p.varbinds))
	start := body.open(tagSequence)
	body.octets(tagOctets, m.contextEngine)
	body.octets(tagOctets, nil)
	body.pdu(p)
	body.close(start)

	var mac, salt []byte
	if m.flags&gosnmp.AuthNoPriv != 0 {
		mac = make([]byte, m.keys.macBytes)
	}
	if m.flags&gosnmp.AuthPriv == gosnmp.AuthPriv {
		salt = e.encrypt(&m, body)
	}

	w := make(writer, 0, headroom+len(body))
	message := w.open(tagSequence)
	w.integer(int64(v3))
	global := w.open(tagSequence)
	w.integer(int64(m.id))
	w.integer(maxRequest)
	w.octets(tagOctets, []byte{byte(m.flags)})
	w.integer(int64(usm))
	w.close(global)
	wrapper := w.open(tagOctets)
	security := w.open(tagSequence)
	w.octets(tagOctets, m.engine)
	w.integer(int64(m.boots))
	w.integer(int64(m.time))
	w.octets(tagOctets, m.user)
	w.octets(tagOctets, mac)
	w.octets(tagOctets, salt)
	w.close(security)
	w.close(wrapper)
	// Closing the message may insert bytes of length in front, so the MAC is found from the end.
	afterMAC := 2 + len(salt) // the salt, with its tag and length
	bodyStart := len(w)
	if salt != nil {
		w.octets(tagOctets, body)
	} else {
		w = append(w, body...)
	}
	afterMAC += len(w) - bodyStart
	w.close(message)

	if mac != nil {
		digest := hmac.New(m.keys.params.AuthenticationProtocol.HashType().New, m.keys.params.SecretKey)
		digest.Write(w)
		copy(w[len(w)-afterMAC-len(mac):], digest.Sum(nil)[:len(mac)])
	}
	return w
}

// encrypt encrypts a body in place (RFC 3826 §3.1.2.1). It returns the salt, which is never used again.
func (e *Engine) encrypt(m *envelope, body []byte) (salt []byte) {
	iv := make([]byte, aes.BlockSize)
	binary.BigEndian.PutUint32(iv, m.boots)
	binary.BigEndian.PutUint32(iv[4:], m.time)
	salt = iv[8:]
	binary.BigEndian.PutUint64(salt, e.salt.Add(1))
	stream := cipher.NewCFBEncrypter(m.keys.block, iv) //nolint:staticcheck // SNMP has only CFB, and the MAC covers it
	stream.XORKeyStream(body, body)
	return salt
}
