package pnni

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/nsap"
)

const (
	maxSwitches = 1024
	maxGroups   = 1024 // IP groups in one advert
	// A switch floods its advert at least once in each refresh. An advert outlives the loss of two in a row.
	refresh  = time.Minute
	lifetime = 3*refresh + refresh/2
	version  = 1 // of the advert's layout
)

// advert is what one switch floods about itself. Its layout is our own:
//
//	version:8 origin:48 sequence:64 address:32, and five lists, each after a count of 16 bits:
//	the bytes of its peer group, its neighbours:48, its remotes:48, its prefixes:32+8, its IP groups:32
//
// As in PNNI, a switch's neighbours are the switches that it has trunks to.
type advert struct {
	origin              string
	sequence            uint64
	address             netip.Addr
	group               string
	neighbours, remotes []string
	prefixes            []netip.Prefix
	groups              []netip.Addr

	raw   []byte        // its encoding
	heard time.Duration // when it arrived
}

func (a *advert) encode() []byte {
	count := func(b []byte, n int) []byte { return binary.BigEndian.AppendUint16(b, uint16(n)) }
	b := nsap.AppendID([]byte{version}, a.origin)
	b = binary.BigEndian.AppendUint64(b, a.sequence)
	b = append(b, cmp.Or(a.address, netip.IPv4Unspecified()).AsSlice()...)
	b = append(count(b, len(a.group)), a.group...)
	for _, list := range [...][]string{a.neighbours, a.remotes} {
		b = count(b, len(list))
		for _, name := range list {
			b = nsap.AppendID(b, name)
		}
	}
	b = count(b, len(a.prefixes))
	for _, p := range a.prefixes {
		b = append(append(b, p.Addr().AsSlice()...), byte(p.Bits()))
	}
	b = count(b, len(a.groups))
	for _, group := range a.groups {
		b = append(b, group.AsSlice()...)
	}
	return b
}

func decodeAdvert(raw []byte) (*advert, bool) {
	const (
		sequenceAt = 1 + nsap.IDLen
		addressAt  = sequenceAt + 8
		addressLen = 4
		fixed      = addressAt + addressLen
		prefixLen  = addressLen + 1
	)
	if len(raw) < fixed || raw[0] != version {
		return nil, false
	}
	a := &advert{
		origin:   nsap.ParseID(raw[1:sequenceAt]),
		sequence: binary.BigEndian.Uint64(raw[sequenceAt:]),
		address:  netip.AddrFrom4([4]byte(raw[addressAt:])),
		raw:      slices.Clone(raw),
	}
	var lists [5][]byte
	b := raw[fixed:]
	for i, each := range [...]int{1, nsap.IDLen, nsap.IDLen, prefixLen, addressLen} {
		if len(b) < 2 {
			return nil, false
		}
		end := 2 + each*int(binary.BigEndian.Uint16(b))
		if len(b) < end {
			return nil, false
		}
		lists[i] = b[2:end]
		b = b[end:]
	}
	a.group = string(lists[0])
	for id := range slices.Chunk(lists[1], nsap.IDLen) {
		a.neighbours = append(a.neighbours, nsap.ParseID(id))
	}
	for id := range slices.Chunk(lists[2], nsap.IDLen) {
		a.remotes = append(a.remotes, nsap.ParseID(id))
	}
	for p := range slices.Chunk(lists[3], prefixLen) {
		a.prefixes = append(a.prefixes, netip.PrefixFrom(netip.AddrFrom4([4]byte(p)), int(p[4])))
	}
	for b := range slices.Chunk(lists[4], addressLen) {
		if group := netip.AddrFrom4([4]byte(b)); group.IsMulticast() {
			a.groups = append(a.groups, group)
		}
	}
	return a, a.origin != ""
}

// database holds every switch's advert. Peer groups limit the scope of routes and
// handoffs, but every advert is flooded to every switch, because the networks are small.
type database struct {
	n        *Node
	adverts  []*advert    // sorted by origin
	groups   []netip.Addr // the IP groups that this switch advertises
	sequence uint64       // of this switch's latest advert
	timer    *sim.Timer
}

func (d *database) init(n *Node) {
	d.n = n
	d.timer = n.k.NewTimer(d.originate)
	d.changed()
}

// changed makes a switch flood a new advert.
func (d *database) changed() {
	if !d.n.cfg.Remote {
		d.timer.After(0)
	}
}

func (d *database) search(origin string) (int, bool) {
	return slices.BinarySearchFunc(d.adverts, origin, func(a *advert, origin string) int { return cmp.Compare(a.origin, origin) })
}

func (d *database) find(origin string) *advert {
	if i, found := d.search(origin); found {
		return d.adverts[i]
	}
	return nil
}

func (d *database) group(origin string) string {
	if a := d.find(origin); a != nil {
		return a.group
	}
	return ""
}

// originate forgets the adverts that have expired, and floods a new one for this switch.
func (d *database) originate() {
	n := d.n
	d.adverts = slices.DeleteFunc(d.adverts, func(a *advert) bool { return n.k.Elapsed()-a.heard > lifetime })
	d.sequence++
	a := &advert{
		origin:   n.cfg.Name,
		sequence: d.sequence,
		address:  n.cfg.Address,
		group:    n.cfg.Group,
		prefixes: n.cfg.Prefixes,
		groups:   d.groups,
	}
	for _, l := range n.links {
		if l.up && l.Trunk {
			a.neighbours = append(a.neighbours, l.Peer)
		} else if l.up {
			a.remotes = append(a.remotes, l.Peer)
		}
	}
	a.raw = a.encode()
	d.flood(a, nil)
	d.timer.After(refresh)
}

// flood stores an advert, and sends it on every trunk but the one that it came from.
func (d *database) flood(a *advert, from *Link) {
	a.heard = d.n.k.Elapsed()
	if i, found := d.search(a.origin); found {
		d.adverts[i] = a
	} else if len(d.adverts) < maxSwitches {
		d.adverts = slices.Insert(d.adverts, i, a)
	} else {
		return
	}
	d.n.cfg.Changed()
	for _, l := range d.n.links {
		if l != from {
			l.advertise(a)
		}
	}
}

func (l *Link) advertise(a *advert) {
	if l.up && l.Trunk {
		l.control[routing].Send(a.raw, routingPriority)
	}
}

func (d *database) sendAll(l *Link) {
	for _, a := range d.adverts {
		l.advertise(a)
	}
}

func (d *database) receive(l *Link, raw []byte) {
	a, ok := decodeAdvert(raw)
	if !ok || !l.Trunk {
		d.n.Malformed++
		return
	}
	known := d.find(a.origin)
	switch {
	case a.origin == d.n.cfg.Name:
		// This may be an advert from before the switch restarted. Its next one must have a higher number.
		differs := known == nil || !slices.Equal(known.raw, raw)
		if a.sequence > d.sequence || (a.sequence == d.sequence && differs) {
			d.sequence = a.sequence
			d.changed()
		}
	case known == nil || a.sequence > known.sequence:
		d.flood(a, l)
	}
}

// locate returns the switch by which a node is reached, or "" if there is none. For
// a remote, that is the switch that advertised it last.
func (d *database) locate(name string) string {
	var best *advert
	for _, a := range d.adverts {
		if a.origin == name {
			return name
		}
		if slices.Contains(a.remotes, name) && (best == nil || a.heard > best.heard) {
			best = a
		}
	}
	if best == nil {
		return ""
	}
	return best.origin
}

// route returns the switches on a shortest way to a goal. The way stays within a
// scope, and avoids the passed switches and some links. The result ends at the first
// switch outside this one's peer group, which chooses the rest of the route.
func (d *database) route(goal, scope string, passed []string, avoid []linkEnds) (route []string) {
	me := d.n.cfg.Name
	from := map[string]string{me: ""}
	for queue := []string{me}; len(queue) > 0 && from[goal] == ""; queue = queue[1:] {
		here := d.find(queue[0])
		if here == nil {
			continue
		}
		for _, name := range here.neighbours {
			next := d.find(name)
			_, seen := from[name]
			usable := next != nil && slices.Contains(next.neighbours, here.origin) && within(next.group, scope)
			barred := slices.Contains(passed, name) || slices.Contains(avoid, linkEnds{here.origin, name})
			if usable && !seen && !barred {
				from[name] = here.origin
				queue = append(queue, name)
			}
		}
	}
	for at := goal; from[at] != ""; at = from[at] {
		route = append(route, at)
	}
	slices.Reverse(route)
	border := slices.IndexFunc(route, func(name string) bool { return d.group(name) != d.n.cfg.Group })
	if border >= 0 {
		route = route[:border+1]
	}
	return route
}

// Reach returns the name and address of the switch that advertises the longest
// prefix containing an IP address.
func (n *Node) Reach(address netip.Addr) (name string, switchAddress netip.Addr) {
	longest := -1
	for _, a := range n.database.adverts {
		for _, p := range a.prefixes {
			if p.Bits() > longest && p.Contains(address) {
				name = a.origin
				switchAddress = a.address
				longest = p.Bits()
			}
		}
	}
	return name, switchAddress
}

// IsSwitch reports whether a node has an advert.
func (n *Node) IsSwitch(name string) bool { return n.database.find(name) != nil }

// SetGroups sets the IP groups that the switch advertises.
func (n *Node) SetGroups(groups []netip.Addr) {
	groups = groups[:min(len(groups), maxGroups)]
	if !slices.Equal(groups, n.database.groups) {
		n.database.groups = groups
		n.database.changed()
	}
}

// OthersGroups returns the IP groups that the other switches advertise. A group may appear more than once.
func (n *Node) OthersGroups() (groups []netip.Addr) {
	for _, a := range n.database.adverts {
		if a.origin != n.cfg.Name {
			groups = append(groups, a.groups...)
		}
	}
	return groups
}

// Members visits the other switches that advertise an IP group.
func (n *Node) Members(group netip.Addr, visit func(name string)) {
	for _, a := range n.database.adverts {
		if a.origin != n.cfg.Name && slices.Contains(a.groups, group) {
			visit(a.origin)
		}
	}
}
