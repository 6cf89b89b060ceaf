package sctp

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
)

// path is one of the peer's addresses.
type path struct {
	address   netip.Addr
	confirmed bool // the address is known to be the peer's (§5.4)
	failed    bool
	errors    int // timeouts in a row

	rto, srtt, rttvar time.Duration
	// If timing is true, the chunk with the TSN timed is being used to measure the round trip.
	timing  bool
	timed   uint32
	timedAt time.Duration
	t3      *sim.Timer

	beat    *sim.Timer // the heartbeat timer
	nonce   uint64
	probing bool          // a heartbeat is out
	used    time.Duration // when data last went
	congestion
}

func (p *path) good() bool { return p.confirmed && !p.failed }

func (a *Association) path(address netip.Addr) *path {
	if i := slices.IndexFunc(a.paths, func(p *path) bool { return p.address == address }); i >= 0 {
		return a.paths[i]
	}
	return nil
}

// pathOrPrimary returns the path to an address, or the primary path if there is none.
func (a *Association) pathOrPrimary(address netip.Addr) *path {
	return cmp.Or(a.path(address), a.primary)
}

// reaches reports whether an address can be a path, when a packet from source has told of it.
func (a *Association) reaches(address, source netip.Addr) bool {
	if !usable(address) || (address.IsLoopback() && !source.IsLoopback()) {
		return false
	}
	sameFamily := func(l netip.Addr) bool { return l.Is4() == address.Is4() }
	return slices.ContainsFunc(a.local, sameFamily)
}

// addPath adds a path. It returns nil if there are too many, if the address cannot be reached, or if it is in use.
func (a *Association) addPath(address netip.Addr) *path {
	key := route{a.port, netip.AddrPortFrom(address, a.peerPort)}
	if len(a.paths) >= maxAddresses || a.h.routes[key] != nil || !a.reaches(address, address) {
		return nil
	}
	p := &path{address: address, rto: a.p.RTOInitial, nonce: a.h.cfg.Rand.Uint64(), congestion: newCongestion(a.room())}
	p.t3 = a.newTimer(func() { a.timeOut(p) })
	p.beat = a.newTimer(func() { a.probe(p) })
	a.h.routes[key] = a
	a.paths = append(a.paths, p)
	a.primary = cmp.Or(a.primary, p)
	return p
}

func (a *Association) unroute(p *path) {
	p.t3.Stop()
	p.beat.Stop()
	a.h.latest.Association = nil
	delete(a.h.routes, route{a.port, netip.AddrPortFrom(p.address, a.peerPort)})
}

// removePath removes a path, and hands what was in flight on it to another.
func (a *Association) removePath(p *path) {
	a.unroute(p)
	a.paths = slices.DeleteFunc(a.paths, func(o *path) bool { return o == p })
	if a.primary == p {
		a.primary = a.paths[0]
	}
	successor := a.dataPath()
	for i := range a.tx.sent {
		if c := &a.tx.sent[i]; c.path == p {
			c.path = successor
		}
	}
	successor.flight += p.flight
	if (successor.flight > 0 || a.tx.counts[givenUp] > 0) && !successor.t3.Running() {
		successor.t3.After(successor.rto)
	}
	for _, held := range [...]**path{&a.from, &a.control.to, &a.addIP.request.to, &a.resets.request.to} {
		if *held == p {
			*held = successor
		}
	}
}

// SetPrimary chooses the peer's address that data is sent to, as long as that address answers.
func (a *Association) SetPrimary(address netip.Addr) error {
	p := a.path(address)
	if p == nil {
		return ErrInvalid
	}
	a.do(func() { a.primary = p })
	return nil
}

// dataPath returns the path that new data takes.
func (a *Association) dataPath() *path {
	if a.primary.good() {
		return a.primary
	}
	return a.alternate(a.primary)
}

// alternate returns the next path after p that works. If none works, it returns the next that is confirmed.
func (a *Association) alternate(p *path) *path {
	at := slices.Index(a.paths, p)
	best := p
	for i := len(a.paths); i > 0; i-- {
		if next := a.paths[(at+i)%len(a.paths)]; next.good() || (next.confirmed && !best.good()) {
			best = next
		}
	}
	return best
}

func (a *Association) replyPath() *path {
	if a.from != nil && a.from.confirmed {
		return a.from
	}
	return a.dataPath()
}

// measure updates the path's RTO from one round trip (§6.3.1).
func (p *path) measure(rtt time.Duration, params *Params) {
	if p.srtt == 0 {
		p.srtt = max(1, rtt)
		p.rttvar = rtt / 2
	} else {
		p.rttvar += time.Duration(params.RTOBeta * float64((p.srtt-rtt).Abs()-p.rttvar))
		p.srtt += time.Duration(params.RTOAlpha * float64(rtt-p.srtt))
	}
	p.rto = min(max(p.srtt+4*max(p.rttvar, time.Microsecond), params.RTOMin), params.RTOMax)
}

func (p *path) backOff(params *Params) { p.rto = min(2*p.rto, params.RTOMax) }

// missed counts a timeout against a path. If data uses that path, it also counts against the association.
func (a *Association) missed(p *path) {
	p.backOff(a.p)
	if a.held() {
		return
	}
	if p.good() || p == a.dataPath() || p.flight > 0 {
		a.errors++
	}
	p.errors++
	if a.errors > a.p.AssocMaxRetrans {
		a.fail(ErrUnreachable, nil)
	} else if p.errors > a.p.PathMaxRetrans && !p.failed {
		p.failed = true
		a.notify(Event{Kind: PathDown, Path: p.address})
	}
}

func (a *Association) answered(p *path) {
	a.errors = 0
	p.errors = 0
	if p.failed {
		p.failed = false
		a.notify(Event{Kind: PathUp, Path: p.address})
	}
}

// watch schedules a path's next heartbeat. That is at once if the path has yet to be confirmed (§5.4).
func (a *Association) watch(p *path) {
	if !p.confirmed && !p.failed {
		p.beat.After(0)
	} else {
		jittered := time.Duration((0.5 + a.h.cfg.Rand.Float64()) * float64(p.rto))
		p.beat.After(a.p.HeartbeatInterval + jittered)
	}
}

// heartbeatInfo is the parameter of a HEARTBEAT. Ours holds the path's nonce and the time.
const heartbeatInfo = 1

// probe runs when a path's heartbeat timer fires. It notes a heartbeat that went unanswered, or sends one if the path is idle.
func (a *Association) probe(p *path) {
	now := a.k.Elapsed()
	switch {
	case a.state == ShutdownSent || a.state == ShutdownAckSent:
	case p.probing:
		p.probing = false
		a.watch(p)
		a.missed(p)
	case p.good() && (p.flight > 0 || (p.used > 0 && now-p.used < a.p.HeartbeatInterval)):
		a.watch(p)
	default:
		p.probing = true
		p.beat.After(p.rto)
		info := be.AppendUint64(nil, p.nonce)
		info = be.AppendUint64(info, uint64(now))
		a.add(p, heartbeat.code(0), appendItem(nil, heartbeatInfo, info))
	}
}

func (a *Association) onHeartbeatAck(v []byte) {
	const length = itemHeader + 16
	for _, p := range a.paths {
		if len(v) != length || be.Uint64(v[itemHeader:]) != p.nonce {
			continue
		}
		if rtt := a.k.Elapsed() - time.Duration(be.Uint64(v[itemHeader+8:])); rtt >= 0 && rtt <= a.p.RTOMax {
			p.measure(rtt, a.p)
		}
		p.confirmed = true
		p.probing = false
		a.watch(p)
		a.answered(p)
		return
	}
}
