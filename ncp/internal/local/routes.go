package local

import (
	"maps"
	"slices"
	"time"

	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/wire"
)

// route is the way to a switch: the digipeaters that its MYCALL passed, reversed.
type route struct {
	via   []string
	until time.Time
}

// learnRoute notes the way to a MYCALL's sender, and that its last digipeater is in earshot.
func (n *Node) learnRoute(d Datagram, p wire.Packet) {
	if d.To != "" || p.Body.Type() != wire.TypeMyCall {
		return
	}
	via := slices.Clone(d.Via)
	slices.Reverse(via)
	if len(via) > 0 {
		n.keepRoute(via[0], nil, n.Timers.IdleKeepAlive())
	}
	n.keepRoute(d.From, via, p.Silence)
}

// keepRoute stores a way to a switch, unless a shorter one has worked lately.
func (n *Node) keepRoute(callsign string, via []string, promisedSilence time.Duration) {
	old, known := n.routes[callsign]
	if known && len(via) > len(old.via) && n.StillToCome(old.until) {
		return
	}
	if !known && len(n.routes) >= ncpparam.MaxSwitches {
		maps.DeleteFunc(n.routes, func(_ string, r route) bool { return r.until.Before(n.Now) })
		if len(n.routes) >= ncpparam.MaxSwitches {
			return
		}
	}
	n.routes[callsign] = route{via: via, until: n.Now.Add(n.Timers.RouteLife(promisedSilence))}
}

// HearsDirectly reports whether a switch has lately been heard with no digipeater.
func (n *Node) HearsDirectly(callsign string) bool {
	r, known := n.routes[callsign]
	return known && len(r.via) == 0 && n.StillToCome(r.until)
}

// Digipeaters returns how many lie on the way to a peer.
func (n *Node) Digipeaters(callsign string) int { return len(n.routes[callsign].via) }
