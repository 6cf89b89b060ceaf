package config

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"rdrn/internal/base/textfile"
	"rdrn/ncp"
)

const (
	keyBytes        = 32
	minKeyBytes     = 16
	maxKeys         = 64
	maxKeyFileBytes = 64 << 10
	keyRemedy       = "make one with `rdrn keygen FILE`"
)

// NewKey returns a line of a key file that holds a new key. The key comes into
// force at the given time, or has always been in force if that time is zero.
func NewKey(from time.Time) []byte {
	key := make([]byte, keyBytes)
	_, _ = rand.Read(key) // It never fails.
	line := hex.AppendEncode(nil, key)
	if !from.IsZero() {
		line = from.UTC().AppendFormat(append(line, ' '), time.RFC3339)
	}
	return append(line, '\n')
}

// ReadKeys reads a key file. No error quotes any of it.
func ReadKeys(path string) (keys []ncp.Key, err error) {
	text, err := textfile.Read(path, maxKeyFileBytes)
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(string(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		fault := &textfile.Error{File: path, Line: i + 1}
		var k ncp.Key
		k.Secret, err = hex.DecodeString(fields[0])
		if err != nil || len(k.Secret) < minKeyBytes {
			fault.Problem = fmt.Sprintf("does not hold a key of at least %d hexadecimal digits", 2*minKeyBytes)
			return nil, fault
		}
		if len(fields) > 1 {
			k.From, err = time.Parse(time.RFC3339, strings.Join(fields[1:], " "))
			if err != nil {
				fault.Problem = "has something other than a time like 2027-01-01T00:00:00Z after its key"
				return nil, fault
			}
		}
		keys = append(keys, k)
		if len(keys) > maxKeys {
			fault.Problem = fmt.Sprintf("is past the limit of %d keys, so remove retired ones", maxKeys)
			return nil, fault
		}
	}
	if len(keys) == 0 {
		return nil, &textfile.Error{File: path, Problem: "does not hold a key"}
	}
	return keys, nil
}
