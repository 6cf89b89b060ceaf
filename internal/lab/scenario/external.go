package scenario

import (
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"net/netip"
	"strings"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config"
	"rdrn/sim/external"
	"rdrn/sim/wired"
)

// External is the real world, as one node of a wired network. It has a TUN device if that is named, and otherwise UDP.
type External struct {
	Name string
	TUN  string
	external.UDP
	// salt is new at each load, because real programs remember an earlier run.
	salt uint64
}

type externalTable struct {
	Name    string `toml:"name"`
	Address string `toml:"address"`
	TUN     string `toml:"tun"`
	Listen  string `toml:"listen"`
	Peer    string `toml:"peer"`
	Server  string `toml:"server"`
}

func (t externalTable) check(c *config.Checker) *External {
	e := &External{Name: strings.TrimSpace(cmp.Or(t.Name, "outside")), TUN: t.TUN}
	var salt [8]byte
	_, _ = rand.Read(salt[:]) // It cannot fail.
	e.salt = binary.BigEndian.Uint64(salt[:])
	checkName(c, "external.name", e.Name)
	e.Outside = config.Address(cmp.Or(t.Address, "192.0.2.1"))
	if !e.Outside.IsGlobalUnicast() || wired.Addresses().Contains(e.Outside) {
		c.Fail("external.address", `give one such as "192.0.2.1", outside `+wired.Addresses().String(), "%s cannot be its address", textfile.Quote(t.Address))
	}
	c.InterfaceName("external.tun", t.TUN)
	byTUN := t.TUN != ""
	listens := t.Listen != ""
	hasFarEnd := t.Peer != "" || t.Server != ""
	if byTUN == listens || byTUN == hasFarEnd {
		c.Fail("external", `give tun = "rdrn0", or else listen = "127.0.0.1:9899" with a peer or a server`, "needs one way in")
	}
	socket := func(key, text string) netip.AddrPort {
		a, err := netip.ParseAddrPort(strings.TrimSpace(text))
		if text != "" && (err != nil || a.Port() == 0) {
			c.Fail(key, `write it as "127.0.0.1:9899"`, "%s is not an IP address and port", textfile.Quote(text))
		}
		return a
	}
	e.Listen = socket("external.listen", t.Listen)
	e.Peer = socket("external.peer", t.Peer)
	from := e.Listen.Addr()
	to := e.Peer.Addr()
	if from.IsValid() && to.IsValid() && !from.IsUnspecified() && from.Is4() != to.Is4() {
		c.Fail("external.peer", "use one version of IP for both", "cannot be reached from %v", from)
	}
	return e
}

// placeExternal checks the [external] section against the wired network.
func (s *Scenario) placeExternal(c *config.Checker, server string) {
	w := &s.Wired
	e := s.External
	if _, linked := w.index[fold(e.Name)]; !linked {
		c.Fail("external", "name it in the between of a [[link]], with a router", "%s is on no link", e.Name)
	}
	if i, known := w.index[fold(server)]; known && !w.IsGateway(i) {
		e.Inside = w.addresses[i]
	} else if server != "" {
		c.Fail("external.server", "name a [[host]] of this file", "there is no host %s", textfile.Quote(server))
	}
}

// IsExternal reports whether a name is that of the real world.
func (s *Scenario) IsExternal(name string) bool {
	return s.External != nil && fold(name) == fold(s.External.Name)
}
