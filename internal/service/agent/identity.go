package agent

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"strings"

	"rdrn/internal/base/snmpv3"
	"rdrn/internal/base/textfile"
)

const (
	// engineFormat is the form of an engine file, which ends with one more line for the CRC-32.
	engineFormat    = "rdrn snmp engine 1\nid %x\nboots %d\nhardware %s\n"
	unknownHardware = "unknown"
	maxEngineFile   = 4096
	maxDigests      = 16
)

// identity is what an engine file holds.
type identity struct {
	engine  []byte
	boots   uint32
	digests []string // digests of the hardware that the file was made on
}

// boot returns an engine ID and a count of boots, and stores them first. The two
// must never have been used together, or old messages could be replayed. If the
// count is lost or cannot be stored, boot makes a new ID or, if the configuration
// pins the ID, a random count.
func boot(file string, pinned []byte, digests []string, log *slog.Logger) identity {
	log = log.With("file", file)
	id, err := readIdentity(file)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		id = newIdentity(pinned)
	case err != nil:
		log.Warn("cannot use its SNMP engine file, so renames it .bad and starts afresh; managers and receivers must learn its engine again", "reason", err.Error())
		_ = os.Rename(file, file+".bad") // If this fails, so will the write.
		id = newIdentity(pinned)
	case !sameHardware(id.digests, digests):
		log.Warn("finds that its SNMP engine file was made on other hardware, so starts afresh; no two machines may share an snmp.engine_id")
		id = newIdentity(pinned)
	case id.boots == snmpv3.MaxBoots:
		log.Warn("has used up its count of SNMP engine boots, so starts afresh")
		id = newIdentity(pinned)
	default:
		id.boots++
		if len(pinned) > 0 {
			id.engine = pinned
		}
	}
	// Adapters come and go, so every one that has been seen is remembered.
	for _, digest := range digests {
		if len(id.digests) < maxDigests && !slices.Contains(id.digests, digest) {
			id.digests = append(id.digests, digest)
		}
	}
	if err := textfile.WriteState(file, id.text()); err != nil {
		log.Warn("cannot store its SNMP engine file, so managers and receivers must learn its engine again at each start; make state.dir writable", "reason", err.Error())
		return newIdentity(pinned)
	}
	return id
}

// newIdentity returns an identity that does not depend on any stored one.
func newIdentity(pinned []byte) identity {
	if len(pinned) > 0 {
		// A count in this range leaves room for a billion more boots.
		const (
			least = 1 << 16
			span  = 1 << 30
		)
		return identity{engine: pinned, boots: uint32(least + random()%span)}
	}
	// In RFC 3411's form, this prefix means no enterprise, and then octets of our own choosing.
	prefix := []byte{0x80, 0, 0, 0, 5}
	chosen := make([]byte, 12)
	_, _ = rand.Read(chosen) // It never fails.
	engine := slices.Concat(prefix, chosen)
	return identity{engine: engine, boots: 1}
}

func (id identity) text() []byte {
	digests := unknownHardware
	if len(id.digests) > 0 {
		digests = strings.Join(id.digests, ",")
	}
	text := fmt.Appendf(nil, engineFormat, id.engine, id.boots, digests)
	return fmt.Appendf(text, "check %08x\n", crc32.ChecksumIEEE(text))
}

func readIdentity(file string) (id identity, err error) {
	if _, err := os.Stat(file); err != nil {
		return id, err
	}
	text, err := textfile.Read(file, maxEngineFile)
	if err != nil {
		return id, err
	}
	var digests string
	_, err = fmt.Sscanf(string(text), engineFormat, &id.engine, &id.boots, &digests)
	if digests != unknownHardware {
		id.digests = strings.Split(digests, ",")
	}
	intact := err == nil && bytes.Equal(bytes.TrimSpace(text), bytes.TrimSpace(id.text()))
	inRange := len(id.engine) >= snmpv3.MinEngineID && len(id.engine) <= snmpv3.MaxEngineID && id.boots <= snmpv3.MaxBoots
	if !intact || !inRange {
		return identity{}, errors.New("it is damaged, or from a later release")
	}
	return id, nil
}
