package capture

import (
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/gopacket/gopacket/layers"

	"rdrn/sim/stack"
)

const (
	linkTypeSunATM layers.LinkType = 123
	// maxLinks keeps within a process's open files.
	maxLinks = 512
)

// Links writes a capture for each data link, named after its two ends, as it comes into use.
type Links struct {
	dir   string
	links map[[2]string]*link
	err   error
}

type link struct {
	*File
	ways [2]stack.Monitor
}

// NewLinks returns captures that go in a folder.
func NewLinks(dir string) *Links { return &Links{dir: dir, links: map[[2]string]*link{}} }

// Write takes a datagram, and records the packets that it completes.
func (ls *Links) Write(at time.Time, from, to string, datagram []byte) {
	ends, way := [2]string{min(from, to), max(from, to)}, 0
	if from != ends[0] {
		way = 1
	}
	l := ls.links[ends]
	if l == nil && ls.err == nil && len(ls.links) >= maxLinks {
		ls.err = errors.New("there are too many data links to capture them all")
	}
	if l == nil && ls.err == nil {
		f := &File{path: filepath.Join(ls.dir, ends[0]+"_"+ends[1]+".pcap"), linkType: linkTypeSunATM}
		if ls.err = f.open(os.O_TRUNC); ls.err == nil {
			l = &link{File: f}
			ls.links[ends] = l
		}
	}
	if l != nil {
		for _, record := range l.ways[way].Records(datagram, way == 1) {
			l.Write(at, record)
		}
	}
}

// Close closes them all, and returns what went wrong.
func (ls *Links) Close() error {
	for _, l := range ls.links {
		ls.err = errors.Join(ls.err, l.Close())
	}
	return ls.err
}
