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
)

const (
	minPassword = 8 // RFC 3414 §11.2
	saltBytes   = 8
)

var (
	// hashes are those of RFC 7860, with the length of each one's MAC.
	hashes = map[string]struct {
		protocol gosnmp.SnmpV3AuthProtocol
		macBytes int
	}{"sha224": {gosnmp.SHA224, 16}, "sha256": {gosnmp.SHA256, 24}, "sha384": {gosnmp.SHA384, 32}, "sha512": {gosnmp.SHA512, 48}}
	keyBytes = map[string]int{"aes128": 16, "aes192": 24, "aes256": 32}

	errWrongDigest = errors.New("wrong digest")
)

// keys are a user's, localized to one engine (RFC 3414 §2.6).
type keys struct {
	User
	level    gosnmp.SnmpV3MsgFlags
	macBytes int
	params   *gosnmp.UsmSecurityParameters
	block    cipher.Block
}

func localize(u User, engine []byte) (*keys, error) {
	hash := hashes[cmp.Or(u.Auth, "sha256")]
	size := keyBytes[cmp.Or(u.Priv, "aes128")]
	private := u.Priv != "" || u.PrivPassword != ""
	switch {
	case u.Name == "" || len(u.Name) > maxName:
		return nil, fmt.Errorf("a name has 1 to %d bytes", maxName)
	case hash.macBytes == 0 || size == 0:
		return nil, fmt.Errorf("hash %q or cipher %q is not known", u.Auth, u.Priv)
	case len(u.AuthPassword) < minPassword || (private && len(u.PrivPassword) < minPassword):
		return nil, fmt.Errorf("a password has at least %d bytes", minPassword)
	case u.Write && !private:
		return nil, errors.New("only a user who encrypts may write")
	}
	k := &keys{User: u, level: gosnmp.AuthNoPriv, macBytes: hash.macBytes, params: &gosnmp.UsmSecurityParameters{
		AuthoritativeEngineID: string(engine), UserName: u.Name,
		AuthenticationProtocol: hash.protocol, AuthenticationPassphrase: u.AuthPassword, PrivacyProtocol: gosnmp.NoPriv,
	}}
	if private {
		// The shorter keys are the front of this one. Asked for AES-128 by name,
		// the library hashes another megabyte and keeps the result for ever.
		k.level = gosnmp.AuthPriv
		k.params.PrivacyProtocol = gosnmp.AES256
		k.params.PrivacyPassphrase = u.PrivPassword
	}
	err := k.params.InitSecurityKeys()
	if err == nil && private {
		k.params.PrivacyKey = k.params.PrivacyKey[:size]
		k.block, err = aes.NewCipher(k.params.PrivacyKey)
	}
	return k, err
}

// open verifies, decrypts and decodes a message whose header names USM and these
// keys' engine: the library verifies no other model, and derives keys anew for
// any other engine. An error other than errWrongDigest is about the body.
func (k *keys) open(h *header, datagram []byte) (p *gosnmp.SnmpPacket, err error) {
	defer contain(&err)
	if h.model != usm || h.flags&gosnmp.AuthNoPriv == 0 || len(h.mac) != k.macBytes ||
		string(h.engine) != k.params.AuthoritativeEngineID || string(h.user) != k.Name {
		return nil, errWrongDigest
	}
	decoder := gosnmp.GoSNMP{Version: gosnmp.Version3, SecurityModel: gosnmp.UserSecurityModel, MsgFlags: gosnmp.AuthNoPriv, SecurityParameters: k.params}
	p, err = decoder.UnmarshalTrap(bytes.Clone(datagram), false)
	switch {
	case err != nil && strings.Contains(err.Error(), "not authentic"):
		return nil, errWrongDigest
	case err == nil && h.encrypted != (h.level() == gosnmp.AuthPriv):
		return nil, errors.New("the body is not as its flags say")
	}
	return p, err
}

// envelope is a v3 message to send. Its keys are nil if it is not authenticated.
type envelope struct {
	id            uint32
	flags         gosnmp.SnmpV3MsgFlags
	engine        []byte
	boots, time   uint32
	user          []byte
	keys          *keys
	contextEngine []byte
}

// overhead is the most that sealing adds to a PDU's variables.
func (m *envelope) overhead() int {
	const fixed = 3*maxHeader + 3 + // the message, its encrypted and plain body, and its version
		2 + maxInteger + 4 + 3 + 3 + // the global data
		2*3 + 2*maxInteger + 4*2 + saltBytes + // the security parameters
		2*2 // the context
	return fixed + len(m.engine) + len(m.user) + m.keys.macBytes + len(m.contextEngine) + pduOverhead
}

// seal writes a message, with a salt that it never uses again.
func (e *Engine) seal(m envelope, p pdu) []byte {
	const roomy = 256
	body := make(writer, 0, roomy+len(p.varbinds))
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
		iv := make([]byte, aes.BlockSize) // RFC 3826 §3.1.2.1
		binary.BigEndian.PutUint32(iv, m.boots)
		binary.BigEndian.PutUint32(iv[4:], m.time)
		salt = iv[8:]
		binary.BigEndian.PutUint64(salt, e.salt.Add(1))
		cipher.NewCFBEncrypter(m.keys.block, iv).XORKeyStream(body, body) //nolint:staticcheck // SNMP has no other mode, and the MAC covers it
	}

	w := make(writer, 0, roomy+len(body))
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
	afterMAC := 2 + len(salt) - len(w) // lengths grow in front, so the MAC is found from the end
	if salt != nil {
		w.octets(tagOctets, body)
	} else {
		w = append(w, body...)
	}
	afterMAC += len(w)
	w.close(message)

	if mac != nil {
		digest := hmac.New(m.keys.params.AuthenticationProtocol.HashType().New, m.keys.params.SecretKey)
		digest.Write(w)
		copy(w[len(w)-afterMAC-len(mac):], digest.Sum(nil)[:len(mac)])
	}
	return w
}
