package external

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

func ipNet(p netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), p.Addr().BitLen())}
}

// OpenTUN makes a TUN device with an address and routes. Closing the file removes
// them all. It needs CAP_NET_ADMIN.
func OpenTUN(name string, address netip.Prefix, routes []netip.Prefix) (*os.File, error) {
	link := &netlink.Tuntap{
		LinkAttrs:  netlink.LinkAttrs{Name: name},
		Mode:       netlink.TUNTAP_MODE_TUN,
		Flags:      netlink.TUNTAP_NO_PI | netlink.TUNTAP_TUN_EXCL,
		NonPersist: true,
		Queues:     1,
	}
	if err := netlink.LinkAdd(link); err != nil {
		return nil, err
	}
	addrErr := netlink.AddrAdd(link, &netlink.Addr{IPNet: ipNet(address), Flags: unix.IFA_F_NODAD})
	upErr := netlink.LinkSetUp(link)
	err := errors.Join(addrErr, upErr)
	for _, to := range routes {
		route := &netlink.Route{LinkIndex: link.Index, Dst: ipNet(to), Scope: netlink.SCOPE_LINK}
		failure := netlink.RouteAdd(route)
		// Linux has added the route to the address's own subnet already.
		if failure != nil && to != address.Masked() {
			err = errors.Join(err, fmt.Errorf("adding the route to %v: %w", to, failure))
		}
	}
	if err != nil {
		return nil, errors.Join(err, link.Fds[0].Close())
	}
	return link.Fds[0], nil
}
