package emulate

import (
	"fmt"
	"net"
	"net/netip"
	"os/exec"
	"regexp"
	"strings"

	"rdrn/internal/service/cli"
)

// network is where a daemon's sockets are: on loopback, or in a namespace of
// its own that a veth pair joins to ours.
type network struct {
	name            string
	inside, outside netip.Addr
}

var (
	loopback    = network{inside: netip.MustParseAddr("127.0.0.1"), outside: netip.MustParseAddr("127.0.0.1")}
	netnsPrefix = regexp.MustCompile(`^[a-z][a-z0-9]{0,10}$`)
)

func ip(args string) error {
	if out, err := exec.Command("ip", strings.Fields(args)...).CombinedOutput(); err != nil {
		return fmt.Errorf("ip %s: %w: %s; --netns needs root and iproute2, and a prefix that is not in use",
			args, err, strings.TrimSpace(string(out)))
	}
	return nil
}

// isolate makes the host's namespace. Each has a /30 of 169.254.0.0/16.
func (h *host) isolate(number int) error {
	prefix := h.run.options.Netns
	if !netnsPrefix.MatchString(prefix) {
		return cli.BadInput(fmt.Errorf("--netns %q must be up to 11 small letters and digits", prefix))
	}
	name := prefix + "-" + h.name
	veth := fmt.Sprint(prefix, "-", number)
	if err := ip("netns add " + name); err != nil {
		return err
	}
	outside := netip.AddrFrom4([4]byte{169, 254, byte(1 + number), 1})
	h.net = network{name, outside.Next(), outside}
	for _, args := range []string{
		fmt.Sprintf("link add %s type veth peer name radio0 netns %s", veth, name),
		fmt.Sprintf("address add %v/30 dev %s", outside, veth),
		"link set up dev " + veth,
		fmt.Sprintf("-n %s address add %v/30 dev radio0", name, h.net.inside),
		"-n " + name + " link set up dev radio0",
		"-n " + name + " link set up dev lo",
	} {
		if err := ip(args); err != nil {
			return err
		}
	}
	return nil
}

// remove deletes the namespace, and with it the veth pair.
func (n network) remove() error {
	if n.name == "" {
		return nil
	}
	return ip("netns delete " + n.name)
}

func (n network) command(program string, args ...string) *exec.Cmd {
	if n.name == "" {
		return exec.Command(program, args...)
	}
	return exec.Command("ip", append([]string{"netns", "exec", n.name, program}, args...)...)
}

// freePort finds a UDP port for the daemon. It is held until every daemon has its own, so that no two get the same.
func (s *service) freePort() (netip.AddrPort, error) {
	free, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(s.net.outside, 0)))
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("finding a free port: %w", err)
	}
	s.run.reserved = append(s.run.reserved, free)
	port := netip.MustParseAddrPort(free.LocalAddr().String()).Port()
	return netip.AddrPortFrom(s.net.inside, port), nil
}
