//go:build interop

package interop

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netns"

	"rdrn/sim"
	"rdrn/sim/external"
	"rdrn/sim/sctp"
)

// tunInside makes a TUN device in a namespace. It does so from a thread that is then thrown away.
func tunInside(t *testing.T, ns string, address, route netip.Prefix) (device *os.File) {
	t.Helper()
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		handle, err := netns.GetFromName(ns)
		if err == nil {
			err = errors.Join(netns.Set(handle), handle.Close())
		}
		if err == nil {
			device, err = external.OpenTUN("rdrn0", address, []netip.Prefix{route})
		}
		done <- err
	}()
	require.NoError(t, <-done)
	return device
}

// Each message can be echoed only if usrsctp has understood the extension that was used before it.
func TestUsrsctpUnderstandsOurExtensionsOverIPv6(t *testing.T) {
	t.Parallel()
	ns := sctpNamespace(t, "six")
	peer := netip.MustParseAddr("fd00:1::1")
	first := netip.MustParseAddr("fd00:2::1")
	second := netip.MustParseAddr("fd00:2::2")
	k := sim.NewKernel(time.Unix(0, 0))
	s := &external.Scheduler{Kernel: k, Device: tunInside(t, ns, netip.PrefixFrom(peer, 64), netip.MustParsePrefix("fd00:2::/64"))}
	echoServer(t, ns, "0", "0")()
	params := sctp.DefaultParams()
	damaged := false
	params.DropReports = true

	var dump strings.Builder
	host, err := sctp.NewHost(k, sctp.Config{
		Params: params, Addresses: []netip.Addr{first}, Rand: rand.New(rand.NewPCG(1, 1)),
		Send: func(packet []byte) {
			if strings.Contains(string(packet), "after a reset") && !damaged {
				damaged = true
				packet[len(packet)-1] = 1
			}
			if !strings.Contains(string(packet), "lose me") {
				s.Send(packet)
			}
		},
		Trace: func(_ bool, packet []byte) { dump.WriteString(sctp.Dump(packet)) },
	})
	require.NoError(t, err)
	a, err := host.Dial(sctp.Endpoint{}, sctp.Endpoint{Addresses: []netip.Addr{peer}, Port: 7})
	require.NoError(t, err)
	say := func(text string, attempts int) {
		assert.NoError(t, a.Send(sctp.Message{Data: []byte(text), Stream: 1, Attempts: attempts}))
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var heard []string
	a.Notify = func(e sctp.Event) {
		assert.NoError(t, e.Err)
		switch e.Kind {
		case sctp.Up:
			say("lose me", 1)
			say("after a forward", 0)
		case sctp.OutgoingReset:
			say("after a reset", 0)
		case sctp.Ended:
			stop()
		default:
		}
	}
	a.Received = func(m sctp.Message) {
		heard = append(heard, string(m.Data))
		switch len(heard) {
		case 1:
			assert.NoError(t, a.Reset(1))
		case 2:
			assert.NoError(t, host.SetAddresses([]netip.Addr{second}, second))
			k.After(3*time.Second, func() { say("from elsewhere", 0) })
		default:
			a.Shutdown()
		}
	}
	s.Input = host.Input
	assert.ErrorIs(t, s.Run(ctx, time.Minute), context.Canceled)
	require.Equal(t, []string{"after a forward", "after a reset", "from elsewhere"}, heard, dump.String())
	assert.Equal(t, 3, strings.Count(dump.String(), "ASCONF_ACK\n"), "to add, prefer and delete\n%s", dump.String())
	assert.Contains(t, dump.String(), "PKTDROP")
	assert.EqualValues(t, 1, host.Stats().Timeouts, "the damaged packet needs none\n%s", dump.String())
	assert.Regexp(t, `> \[fd00:2::2\].*\n.*SHUTDOWN_ACK`, dump.String())
}

// A drop report quotes a damaged packet, so it is the only chunk that may be malformed.
func TestTsharkDissectsEverySCTPChunk(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	demo, err := os.ReadFile("../configs/wired.toml")
	require.NoError(t, err)
	lossy := strings.Replace(string(demo), `kind = "ethernet"`, "kind = 'ethernet'\ncorruption = 0.02\nloss = 0.02", 1)
	network, _, _ := strings.Cut(lossy, "[[member]]")
	const flow = "[[flow]]\nfrom = 'RN1'\nto = 'server'\nkind = 'sctp'\nrate_bps = 100000\nsize = 2000\nlifetime = '20ms'\nstart = '12s'\nstop = '45s'\n"
	output(t, rdrn, "sim", "--pcap", dir, "--set", "sctp.drop_reports=true", writeFile(t, dir, "s.toml", network+flow))
	capture := dir + "/wired.ES1-gate.pcap"
	assert.Empty(t, tshark(t, capture, "-o", "sctp.checksum:CRC-32C", "-Y", "sctp && !(sctp.chunk_type == 129) && _ws.malformed"))
	names := tshark(t, capture, "-Y", "sctp", "-T", "fields", "-e", "_ws.col.Info")
	for _, want := range []string{"INIT_ACK", "COOKIE_ACK", "HEARTBEAT_ACK", "AUTH ASCONF ", "ASCONF_ACK", "FORWARD_TSN", "PKTDROP", "SHUTDOWN_COMPLETE"} {
		assert.True(t, strings.Contains(names, want), want)
	}
}
