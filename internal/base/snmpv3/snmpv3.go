// Package snmpv3 holds the facts of SNMPv3 on which the agent, its clients and
// users' files must agree: the limits on engines and users, and the names of the
// hashes and ciphers. It never handles a message or a key.
package snmpv3

import (
	"maps"
	"math"
	"slices"

	"github.com/gosnmp/gosnmp"
)

// These are the limits on engines and users.
const (
	// MinEngineID and MaxEngineID limit the length of an engine ID, in bytes (RFC 3411 §5).
	MinEngineID = 5
	MaxEngineID = 32
	// MaxBoots is the highest count of boots with which an engine may run. At one
	// more, no message would be timely (RFC 3414 §2.2.3).
	MaxBoots = math.MaxInt32 - 1
	// MaxUserName is the most bytes in a user's name.
	MaxUserName = 32
	// MinPassword is the fewest bytes in a password (RFC 3414 §11.2).
	MinPassword = 8
)

// These are the hash and the cipher of a user who names none.
const (
	DefaultHash   = "sha256"
	DefaultCipher = "aes128"
)

// Hash is an authentication protocol of RFC 7860, and the length of its MAC.
type Hash struct {
	Protocol gosnmp.SnmpV3AuthProtocol
	MACBytes int
}

// Hashes holds every hash that a user may have, by name.
var Hashes = map[string]Hash{
	"sha224": {gosnmp.SHA224, 16},
	"sha256": {gosnmp.SHA256, 24},
	"sha384": {gosnmp.SHA384, 32},
	"sha512": {gosnmp.SHA512, 48},
}

// Cipher is a privacy protocol, and the length of its key.
type Cipher struct {
	Protocol gosnmp.SnmpV3PrivProtocol
	KeyBytes int
}

// Ciphers holds every cipher that a user may have, by name.
var Ciphers = map[string]Cipher{
	"aes128": {gosnmp.AES, 16},
	"aes192": {gosnmp.AES192, 24},
	"aes256": {gosnmp.AES256, 32},
}

// HashNames returns the names in Hashes, sorted.
func HashNames() []string { return slices.Sorted(maps.Keys(Hashes)) }

// CipherNames returns the names in Ciphers, sorted.
func CipherNames() []string { return slices.Sorted(maps.Keys(Ciphers)) }
