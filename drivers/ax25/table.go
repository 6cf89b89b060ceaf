package ax25

import "slices"

// addLink returns a new link, or nil if the table is full of working ones.
func (s *Station) addLink(peer Address, path []Hop) *link {
	if len(s.links) >= s.cfg.MaxLinks && !s.evict() {
		return nil
	}
	l := &link{s: s, peer: peer, path: path, delay: s.channel.delay}
	s.links = append(s.links, l)
	s.byPeer[peer] = l
	return l
}

func (s *Station) removeLink(l *link) {
	delete(s.byPeer, l.peer)
	s.links = slices.DeleteFunc(s.links, func(other *link) bool { return other == l })
}

// evict forgets the idle link that has been silent longest, and reports whether
// there was one. Its peer connects again when its next frame is answered with a DM.
func (s *Station) evict() bool {
	var oldest *link
	for _, l := range s.links {
		if l.idle() && (oldest == nil || l.lastHeard.Before(oldest.lastHeard)) {
			oldest = l
		}
	}
	if oldest == nil {
		return false
	}
	s.stats.Evictions++
	oldest.enter(oldest.end(Disconnected, "idle, and its place was needed"))
	return true
}
