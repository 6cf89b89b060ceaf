// Package capture writes orderwire frames and data packets to pcap files that
// Wireshark opens, and cells to a trace.
package capture

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const snapLength = 65535

// File is an open capture. After its first error it writes nothing more.
type File struct {
	path     string
	linkType layers.LinkType
	limit    int64
	file     *os.File
	size     int64
	record   bytes.Buffer
	err      error
}

// Create starts a capture in place of whatever is at a path.
func Create(path string) (*File, error) {
	f := &File{path: path, linkType: layers.LinkTypeAX25}
	return f, f.open(os.O_TRUNC)
}

// Continue adds to the capture at a path, or starts one. When the file reaches
// a limit it becomes PATH.1, in place of the one before, and a new one begins.
func Continue(path string, limit int64) (*File, error) {
	f := &File{path: path, limit: limit, linkType: layers.LinkTypeAX25}
	return f, f.open(0)
}

func (f *File) open(flag int) (err error) {
	if f.file, err = os.OpenFile(f.path, os.O_RDWR|os.O_CREATE|flag, 0o644); err != nil {
		return fmt.Errorf("opening the capture: %w", err)
	}
	f.record.Reset()
	if err = pcapgo.NewWriter(&f.record).WriteFileHeader(snapLength, f.linkType); err == nil {
		err = f.resume(f.record.Bytes())
	}
	if err != nil {
		return errors.Join(fmt.Errorf("opening the capture %s: %w", f.path, err), f.file.Close())
	}
	return nil
}

// resume finds the end of the last whole record. A power cut can leave part of
// one, after which nothing more could be read.
func (f *File) resume(header []byte) error {
	const recordHeader = 16
	found := make([]byte, len(header))
	n, _ := io.ReadFull(f.file, found)
	if !bytes.Equal(found[:n], header[:n]) {
		return errors.New("it is some other file, which is left alone; name another")
	}
	f.size = int64(len(header))
	if r, err := pcapgo.NewReader(io.MultiReader(bytes.NewReader(header), f.file)); err == nil {
		for data, _, err := r.ZeroCopyReadPacketData(); err == nil && len(data) > 0; data, _, err = r.ZeroCopyReadPacketData() {
			f.size += int64(recordHeader + len(data))
		}
	}
	_, err := f.file.WriteAt(header, 0)
	return errors.Join(err, f.file.Truncate(f.size))
}

// Write adds one record. An AX.25 frame goes without its FCS.
func (f *File) Write(at time.Time, frame []byte) {
	if f.err == nil && f.limit > 0 && f.size >= f.limit {
		if f.err = errors.Join(f.file.Close(), os.Rename(f.path, f.path+".1")); f.err == nil {
			f.err = f.open(os.O_TRUNC)
		}
	}
	if f.err != nil {
		return
	}
	// A record goes out in one write, so that the file can be read while it grows.
	f.record.Reset()
	info := gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(frame), Length: len(frame)}
	if f.err = pcapgo.NewWriter(&f.record).WritePacket(info, frame); f.err == nil {
		_, f.err = f.file.WriteAt(f.record.Bytes(), f.size)
		f.size += int64(f.record.Len())
	}
}

// Err returns the error that ended the capture, if any.
func (f *File) Err() error { return f.err }

// Close closes the file, and returns the first error that it had.
func (f *File) Close() error {
	if err := f.file.Close(); f.err == nil {
		f.err = err
	}
	return f.err
}
