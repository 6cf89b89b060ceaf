// Package roster holds tables of peers in order of callsign, so that nothing a
// node does depends on the order of a map. It knows nothing of the protocol.
package roster

import "slices"

// Peer is a node with a callsign, which must not change.
type Peer interface{ Callsign() string }

// Roster is a table of peers in order of callsign. The zero value is empty.
// Whoever adds to a Roster must bound it.
type Roster[P Peer] struct {
	peers []P
	// keys holds the start of each callsign as a number, which is quicker to search.
	keys []uint64
}

func keyOf(callsign string) uint64 {
	const keyBytes = 8
	var key uint64
	for i := range min(len(callsign), keyBytes) {
		key |= uint64(callsign[i]) << (8 * (keyBytes - 1 - i))
	}
	return key
}

// search returns the place that a callsign has or would have.
func (r *Roster[P]) search(callsign string) (place int, found bool) {
	key := keyOf(callsign)
	i, _ := slices.BinarySearch(r.keys, key)
	for ; i < len(r.keys) && r.keys[i] == key; i++ {
		if there := r.peers[i].Callsign(); there >= callsign {
			return i, there == callsign
		}
	}
	return i, false
}

// Get returns a peer, or the zero P if there is none of that callsign.
func (r *Roster[P]) Get(callsign string) P {
	var peer P
	if i, found := r.search(callsign); found {
		peer = r.peers[i]
	}
	return peer
}

// Add inserts a peer, unless its callsign is there already.
func (r *Roster[P]) Add(peer P) {
	callsign := peer.Callsign()
	i, found := r.search(callsign)
	if found {
		return
	}
	r.peers = slices.Insert(r.peers, i, peer)
	r.keys = slices.Insert(r.keys, i, keyOf(callsign))
}

// Remove takes a peer out, if it is there.
func (r *Roster[P]) Remove(peer P) {
	i, found := r.search(peer.Callsign())
	if !found {
		return
	}
	r.peers = slices.Delete(r.peers, i, i+1)
	r.keys = slices.Delete(r.keys, i, i+1)
}

// RemoveFunc takes out every peer of which gone is true.
func (r *Roster[P]) RemoveFunc(gone func(P) bool) {
	for i := len(r.peers) - 1; i >= 0; i-- {
		if gone(r.peers[i]) {
			r.Remove(r.peers[i])
		}
	}
}

// All returns the peers in order. The slice is valid until the next Add or Remove.
func (r *Roster[P]) All() []P { return r.peers }

// Len returns the number of peers.
func (r *Roster[P]) Len() int { return len(r.peers) }
