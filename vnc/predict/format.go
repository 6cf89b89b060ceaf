package predict

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

// The stored form is big-endian, and its lengths are given here in bytes. docs/prediction.md describes it.
//
//	"RDRNROUT" | version (2) | count (4) | count × point | CRC-32 (4)
//	point: latitude (4) | longitude (4) | milliseconds from the one before (4)
const (
	magic         = "RDRNROUT"
	formatVersion = 1
	headerBytes   = len(magic) + 2 + 4
	pointBytes    = 12
)

// MarshalBinary returns the memory in its stored form, which is under 1 MiB.
func (m *Memory) MarshalBinary() ([]byte, error) {
	count := len(m.points) - m.forgotten
	b := append(make([]byte, 0, headerBytes+count*pointBytes+crc32.Size), magic...)
	b = binary.BigEndian.AppendUint16(b, formatVersion)
	b = binary.BigEndian.AppendUint32(b, uint32(count))
	for _, c := range m.points {
		if !c.forgotten {
			b = binary.BigEndian.AppendUint32(b, uint32(c.lat))
			b = binary.BigEndian.AppendUint32(b, uint32(c.lon))
			b = binary.BigEndian.AppendUint32(b, c.millis)
		}
	}
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b)), nil
}

// UnmarshalBinary replaces the memory with a stored one. After an error the
// memory is as it was.
func (m *Memory) UnmarshalBinary(data []byte) error {
	if !bytes.HasPrefix(data, []byte(magic)) {
		return errors.New("not a route memory")
	}
	if len(data) < headerBytes+crc32.Size {
		return errors.New("route memory is damaged: it is cut short")
	}
	if v := binary.BigEndian.Uint16(data[len(magic):]); v != formatVersion {
		return fmt.Errorf("route memory is of version %d, and this release reads version %d: use the release that wrote it", v, formatVersion)
	}
	end := len(data) - crc32.Size
	if crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return errors.New("route memory is damaged: its checksum is wrong")
	}
	count := binary.BigEndian.Uint32(data[len(magic)+2:])
	body := data[headerBytes:end]
	if count > maxPoints || int(count)*pointBytes != len(body) {
		return fmt.Errorf("route memory is damaged: it claims %d points in %d bytes", count, len(body))
	}
	var loaded Memory
	for ; len(body) > 0; body = body[pointBytes:] {
		c := point{
			lat:    int32(binary.BigEndian.Uint32(body)),
			lon:    int32(binary.BigEndian.Uint32(body[4:])),
			millis: binary.BigEndian.Uint32(body[8:]),
		}
		if !c.position().Valid() {
			return fmt.Errorf("route memory is damaged: %v is off the globe", c.position())
		}
		loaded.add(c)
	}
	loaded.changes = m.changes + 1
	*m = loaded
	return nil
}
