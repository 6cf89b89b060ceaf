package ahdlc

import "rdrn/sim/atm"

// receiver is the receiving half of a link. It puts frames back in order.
type receiver struct {
	next      uint16         // the sequence number of the next frame to deliver
	held      uint64         // bit i is set if frame next+i is waiting in early
	duplicate bool           // a frame has arrived twice, and the peer has not yet been told
	early     [window][]byte // the cells of frames that arrived out of order
	cell      atm.Cell
}

// take delivers a frame's cells, or holds them until the frames before it have come.
func (l *Link) take(f frame) {
	if f.kind != information {
		l.deliver(f.cells)
		return
	}
	l.owesFrame = true
	ahead := f.ns - l.next
	switch {
	case ahead >= window, (l.held>>ahead)&1 != 0:
		l.duplicate = true
	case ahead > 0:
		l.held |= 1 << ahead
		l.early[f.ns%window] = append(l.early[f.ns%window][:0], f.cells...)
	default:
		l.deliverInOrder(f.cells)
	}
}

// deliverInOrder delivers the cells of the next frame, and of the held frames
// that follow it. It stops if a delivery causes the link to restart.
func (l *Link) deliverInOrder(cells []byte) {
	session := l.own
	for l.own == session {
		l.next++
		l.held >>= 1
		l.deliver(cells)
		if l.held&1 == 0 {
			return
		}
		cells = l.early[l.next%window]
	}
}

func (l *Link) deliver(cells []byte) {
	for ; len(cells) > 0; cells = cells[atm.CellLen:] {
		l.cell = atm.Cell(cells)
		l.cfg.Port.Input(&l.cell)
	}
}
