// Package capture writes orderwire frames and data packets to pcap files that
// Wireshark opens, and cells to a trace.
package capture

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// The two headers are written here because pcapgo brings 5 MB of tables into
// every process that links it. Both consist of little-endian words:
//
//	file:   magic, version 2.4, 0, 0, longest record, link type
//	record: seconds, microseconds, length kept, length
const (
	magic        = 0xA1B2C3D4
	version      = 2 | 4<<16
	snapLength   = 65535
	recordHeader = 16
)

// These are the link types, from tcpdump.org's list.
const (
	linkEthernet = 1
	linkAX25     = 3
	linkPPP      = 9
	linkFDDI     = 10
	linkSunATM   = 123
)

func appendWords(b []byte, words ...uint32) []byte {
	for _, w := range words {
		b = binary.LittleEndian.AppendUint32(b, w)
	}
	return b
}

// File is an open capture. After its first error it writes nothing more.
type File struct {
	path     string
	linkType uint32
	limit    int64
	file     *os.File
	size     int64
	record   []byte
	err      error
}

// Create starts a capture in place of whatever is at a path.
func Create(path string) (*File, error) {
	f := &File{path: path, linkType: linkAX25}
	return f, f.open(os.O_TRUNC)
}

// Continue adds to the capture at a path, or starts one. When the file reaches
// a limit it becomes PATH.1, in place of the one before, and a new one begins.
func Continue(path string, limit int64) (*File, error) {
	f := &File{path: path, limit: limit, linkType: linkAX25}
	return f, f.open(0)
}

func (f *File) open(flag int) (err error) {
	f.file, err = os.OpenFile(f.path, os.O_RDWR|os.O_CREATE|flag, 0o644)
	if err != nil {
		return fmt.Errorf("opening the capture: %w", err)
	}
	err = f.resume(appendWords(nil, magic, version, 0, 0, snapLength, f.linkType))
	if err != nil {
		return errors.Join(fmt.Errorf("opening the capture %s: %w", f.path, err), f.file.Close())
	}
	return nil
}

// resume finds the end of the last whole record. A power cut can leave part of
// one, after which nothing more could be read.
func (f *File) resume(header []byte) error {
	found := make([]byte, len(header))
	n, _ := io.ReadFull(f.file, found)
	if !bytes.Equal(found[:n], header[:n]) {
		return errors.New("it is some other file, which is left alone; name another")
	}
	f.size = int64(len(header))
	r := bufio.NewReader(f.file)
	for n := skipRecord(r); n > 0; n = skipRecord(r) {
		f.size += int64(n)
	}
	_, err := f.file.WriteAt(header, 0)
	return errors.Join(err, f.file.Truncate(f.size))
}

// skipRecord skips the next record and returns its length, or 0 if the record is not whole.
func skipRecord(r *bufio.Reader) int {
	header, err := r.Peek(recordHeader)
	if err != nil {
		return 0
	}
	kept := binary.LittleEndian.Uint32(header[8:])
	if kept == 0 || kept > snapLength || kept > binary.LittleEndian.Uint32(header[12:]) {
		return 0
	}
	n, err := r.Discard(recordHeader + int(kept))
	if err != nil {
		return 0
	}
	return n
}

// Write adds one record. An AX.25 frame goes without its FCS.
func (f *File) Write(at time.Time, frame []byte) {
	if f.err == nil && f.limit > 0 && f.size >= f.limit {
		f.err = errors.Join(f.file.Close(), os.Rename(f.path, f.path+".1"))
		if f.err == nil {
			f.err = f.open(os.O_TRUNC)
		}
	}
	if f.err != nil {
		return
	}
	// A record goes out in one write, so that the file can be read while it grows.
	size := uint32(len(frame))
	f.record = appendWords(f.record[:0], uint32(at.Unix()), uint32(at.Nanosecond()/1000), size, size)
	f.record = append(f.record, frame...)
	_, f.err = f.file.WriteAt(f.record, f.size)
	f.size += int64(len(f.record))
}

// Err returns the error that ended the capture, if any.
func (f *File) Err() error { return f.err }

// Close closes the file, and returns the first error that it had.
func (f *File) Close() error {
	err := f.file.Close()
	if f.err == nil {
		f.err = err
	}
	return f.err
}
