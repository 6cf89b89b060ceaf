package capture

import (
	"errors"
	"os"
	"path/filepath"
	"time"

	"rdrn/internal/lab/scenario"
	"rdrn/sim/stack"
	"rdrn/sim/wired"
)

// maxLinks keeps the captures within a process's limit of open files.
const maxLinks = 512

// Links writes a capture for each data link, as it comes into use.
type Links struct {
	dir   string
	links map[string]*link // by the name of the file
	err   error
}

type link struct {
	*File
	ways [2]stack.Monitor // one for each direction
}

// NewLinks returns a set of captures whose files go in a folder.
func NewLinks(dir string) *Links { return &Links{dir: dir, links: map[string]*link{}} }

// find returns a link's capture, and starts it if need be. It returns nil if the link cannot have one.
func (ls *Links) find(name string, linkType uint32) *link {
	l := ls.links[name]
	if l == nil && ls.err == nil && len(ls.links) >= maxLinks {
		ls.err = errors.New("there are too many data links to capture them all")
	}
	if l == nil && ls.err == nil {
		f := &File{path: filepath.Join(ls.dir, name+".pcap"), linkType: linkType}
		ls.err = f.open(os.O_TRUNC)
		if ls.err == nil {
			l = &link{File: f}
			ls.links[name] = l
		}
	}
	return l
}

// WriteWired records a frame of a wired link.
func (ls *Links) WriteWired(at time.Time, on scenario.Link, record []byte) {
	linkType := [...]uint32{wired.PointToPoint: linkPPP, wired.Ethernet: linkEthernet, wired.FDDI: linkFDDI}[on.Kind]
	if l := ls.find("wired."+on.Name, linkType); l != nil {
		l.Write(at, record)
	}
}

// Write takes a radio link's datagram, and records the packets that it completes.
func (ls *Links) Write(at time.Time, from, to string, datagram []byte) {
	way := 0
	if from > to {
		way = 1
	}
	if l := ls.find(min(from, to)+"_"+max(from, to), linkSunATM); l != nil {
		for _, record := range l.ways[way].Records(datagram, way == 1) {
			l.Write(at, record)
		}
	}
}

// Close closes every capture, and returns what went wrong.
func (ls *Links) Close() error {
	for _, l := range ls.links {
		ls.err = errors.Join(ls.err, l.Close())
	}
	return ls.err
}
