package sweep

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
)

// A journal is lines of JSON, each of which stands alone:
//
//	{"crc":"<CRC-32 of the record's bytes, in hex>","record":{"version":1,…}}
//
// A description is added at each start, and a run as each ends.
const (
	version      = 1
	linePrefix   = `{"crc":"`
	recordPrefix = `","record":`
	recordOffset = len(linePrefix) + 8 + len(recordPrefix)
	maxLineBytes = 32 << 20
	// tornMark ends a line that was cut short, once that has been reported.
	tornMark = " (torn)"
)

// record has a description or a run.
type record struct {
	Version int          `json:"version"`
	Sweep   *description `json:"sweep,omitempty"`
	Run     *run         `json:"run,omitempty"`
}

// run is the outcome of one point with one seed.
type run struct {
	// Sweep is the fingerprint, so that the run outlives damage to the description.
	Sweep string `json:"sweep"`
	Point int    `json:"point"`
	Seed  int64  `json:"seed"`
	Build string `json:"build"`
	Error string `json:"error,omitempty"`
	measures
}

func (r record) line() ([]byte, error) {
	r.Version = version
	body, err := json.Marshal(r)
	return fmt.Appendf(nil, "%s%08x%s%s}\n", linePrefix, crc32.ChecksumIEEE(body), recordPrefix, body), err
}

// decode reads a record whose checksum is right.
func decode(body []byte) (r record, err error) {
	err = json.Unmarshal(body, &r)
	if r.Version > version {
		return r, fmt.Errorf("it is in version %d of the format, and this rdrn reads up to %d", r.Version, version)
	}
	return r, err
}

// bodyOf returns the record that a text begins with, or nil if that is not whole.
func bodyOf(text []byte) []byte {
	if len(text) <= recordOffset || !bytes.HasPrefix(text, []byte(linePrefix)) {
		return nil
	}
	sum := string(text[len(linePrefix):][:8])
	body := text[recordOffset : len(text)-1]
	intact := func() bool { return len(body) > 0 && sum == fmt.Sprintf("%08x", crc32.ChecksumIEEE(body)) }
	if intact() {
		return body
	}
	// Something may follow it, or its last brace be missing.
	var value json.RawMessage
	if json.NewDecoder(bytes.NewReader(text[recordOffset:])).Decode(&value) == nil {
		body = value
		if intact() {
			return body
		}
	}
	return nil
}

// damage is what could not be read in a journal.
type damage struct {
	lines, firstLine int
	// open says that the last line has no end, and torn that it is not whole either.
	open, torn bool
}

// scan visits each whole record, even one that shares its line with damage.
func scan(from io.Reader, visit func(body []byte, offset int64) error) (d damage, err error) {
	lines := bufio.NewScanner(from)
	lines.Buffer(nil, maxLineBytes)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		end := bytes.IndexByte(data, '\n') + 1
		if end == 0 && (atEOF || len(data) >= maxLineBytes) {
			end = len(data)
		}
		if end == 0 {
			return 0, nil, nil
		}
		return end, data[:end], nil
	})
	offset := int64(0)
	for number := 1; lines.Scan(); number++ {
		rest := bytes.TrimRight(lines.Bytes(), "\r\n")
		whole := true
		for at := offset; len(rest) > 0; {
			// Quotes inside JSON's strings are escaped, so the prefix cannot be part of a record.
			end := 1 + bytes.Index(rest[1:], []byte(linePrefix))
			if end == 0 {
				end = len(rest)
			}
			body := bodyOf(rest[:end])
			whole = whole && body != nil && end <= recordOffset+len(body)+1
			if body != nil {
				if err := visit(body, at+int64(recordOffset)); err != nil {
					return d, err
				}
			}
			rest = rest[end:]
			at += int64(end)
		}
		offset += int64(len(lines.Bytes()))
		d.open = !bytes.HasSuffix(lines.Bytes(), []byte("\n"))
		d.torn = d.open && !whole
		if !whole && !d.open && !bytes.HasSuffix(lines.Bytes(), []byte(tornMark+"\n")) {
			d.lines++
			if d.lines == 1 {
				d.firstLine = number
			}
		}
	}
	return d, lines.Err()
}
