package agent

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"log/slog"
	"math"
	"os"
	"slices"
	"strings"

	"rdrn/internal/base/textfile"
)

const (
	// engineFormat is followed by a line with its CRC-32.
	engineFormat  = "rdrn snmp engine 1\nid %x\nboots %d\nhardware %s\n"
	unknownMarks  = "unknown"
	maxEngineFile = 4096
	maxMarks      = 16
	maxBoots      = math.MaxInt32 - 1
)

// identity is what an engine file holds.
type identity struct {
	engine []byte
	boots  uint32
	marks  []string // of the hardware that it was made on
}

// boot returns an engine ID and a count of boots that were never used together,
// since old messages could then be replayed, and stores them first. If the
// count is lost or cannot be stored the ID is a new one; or, if the ID is
// pinned by the configuration, the count is a random one.
func boot(file string, pinned []byte, marks []string, log *slog.Logger) identity {
	log = log.With("file", file)
	id, err := readIdentity(file)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		id = afresh(pinned)
	case err != nil:
		log.Warn("cannot use its SNMP engine file, so renames it .bad and starts afresh; managers and receivers must learn its engine again", "reason", err.Error())
		_ = os.Rename(file, file+".bad") // if this fails, so will the write
		id = afresh(pinned)
	case !sameHardware(id.marks, marks):
		log.Warn("finds that its SNMP engine file was made on other hardware, so starts afresh; no two machines may share an snmp.engine_id")
		id = afresh(pinned)
	case id.boots == maxBoots:
		log.Warn("has used up its count of SNMP engine boots, so starts afresh")
		id = afresh(pinned)
	default:
		id.boots++
		if len(pinned) > 0 {
			id.engine = pinned
		}
	}
	// Adapters come and go, so all that were seen count.
	for _, mark := range marks {
		if len(id.marks) < maxMarks && !slices.Contains(id.marks, mark) {
			id.marks = append(id.marks, mark)
		}
	}
	if err := textfile.WriteState(file, id.text()); err != nil {
		log.Warn("cannot store its SNMP engine file, so managers and receivers must learn its engine again at each start; make state.dir writable", "reason", err.Error())
		return afresh(pinned)
	}
	return id
}

func afresh(pinned []byte) identity {
	if len(pinned) > 0 {
		const (
			least = 1 << 16
			span  = 1 << 30
		) // which leaves a billion boots
		return identity{engine: pinned, boots: uint32(least + random()%span)}
	}
	// RFC 3411's form: no enterprise, and then octets of our own choosing.
	engine := append([]byte{0x80, 0, 0, 0, 5}, make([]byte, 12)...)
	_, _ = rand.Read(engine[5:]) // it never fails
	return identity{engine: engine, boots: 1}
}

func (id identity) text() []byte {
	marks := unknownMarks
	if len(id.marks) > 0 {
		marks = strings.Join(id.marks, ",")
	}
	text := fmt.Appendf(nil, engineFormat, id.engine, id.boots, marks)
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
	var marks string
	_, err = fmt.Sscanf(string(text), engineFormat, &id.engine, &id.boots, &marks)
	if marks != unknownMarks {
		id.marks = strings.Split(marks, ",")
	}
	if err != nil || !bytes.Equal(bytes.TrimSpace(text), bytes.TrimSpace(id.text())) || len(id.engine) < 5 || len(id.engine) > 32 || id.boots > maxBoots {
		return identity{}, errors.New("it is damaged, or from a later release")
	}
	return id, nil
}
