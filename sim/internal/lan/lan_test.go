package lan

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
)

type rig struct {
	*Link
	// bytes counts what has been delivered from each station, by class.
	bytes [][Classes]int
}

func address(i int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)}) }

func newRig(cfg Config, stations int, seed uint64) *rig {
	cfg.Pool = &Pool{}
	cfg.Rand = rand.New(rand.NewPCG(seed, 1))
	cfg.Limits = [Classes]int{100, 100, 100}
	var addresses []netip.Addr
	for i := range stations {
		addresses = append(addresses, address(i))
	}
	l, ports := New(sim.NewKernel(time.Unix(0, 0)), cfg, addresses)
	r := &rig{l, make([][Classes]int, stations)}
	for _, p := range ports {
		p.Deliver = func(f *Frame) {
			r.bytes[f.Data[0]][f.Class] += len(f.Data)
			cfg.Pool.Free(f)
		}
	}
	return r
}

// offer has a station send Poisson frames to the next.
func (r *rig) offer(station int, class Class, size int, bps float64) {
	data := make([]byte, size)
	data[0] = byte(station)
	var timer *sim.Timer
	timer = r.k.NewTimer(func() {
		f := r.cfg.Pool.Copy(data)
		f.Class = class
		r.ports[station].Send(f, address((station+1)%len(r.ports)))
		timer.After(time.Duration(r.cfg.Rand.ExpFloat64() * 8e9 * float64(size) / bps))
	})
	timer.After(0)
}

// run returns the bits a second delivered of a class.
func (r *rig) run(d time.Duration, class Class) (bps float64) {
	r.k.RunUntil(time.Unix(0, 0).Add(d))
	for _, b := range r.bytes {
		bps += 8 * float64(b[class]) / d.Seconds()
	}
	return bps
}

func TestAWireServesReservedFramesFirst(t *testing.T) {
	r := newRig(Config{RateBPS: 1e6, Delay: time.Millisecond}, 2, 1)
	r.offer(0, Reserved, 998, 0.6e6)
	r.offer(0, BestEffort, 998, 2e6)
	assert.InEpsilon(t, 0.998e6, r.run(time.Minute, Reserved)+r.run(time.Minute, BestEffort), 0.002)
	assert.Equal(t, [2]bool{false, true}, [2]bool{r.ports[0].Dropped[Reserved] > 0, r.ports[0].Dropped[BestEffort] > 0})
}

// Boggs, Mogul and Kent measured 95 to 97% with 1500-byte frames, and less with short ones.
func TestEthernetUnderLoad(t *testing.T) {
	load := func(size int) (float64, *rig) {
		r := newRig(Config{Kind: Ethernet, RateBPS: 10e6, Delay: 5 * time.Microsecond}, 10, 1)
		for i := range 10 {
			r.offer(i, BestEffort, size, 1.5e6)
		}
		return r.run(5*time.Second, BestEffort) * float64(size+38) / float64(size) / 10e6, r
	}
	long, r := load(1500)
	short, _ := load(64)
	assert.InDelta(t, 0.965, long, 0.03)
	assert.Less(t, short, long)
	assert.Positive(t, r.Collisions)
}

func TestTheTokenReturnsWithinTwiceItsTarget(t *testing.T) {
	const target = 4 * time.Millisecond
	late := 0
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 2))
		r := newRig(Config{Kind: FDDI, RateBPS: 100e6, Delay: time.Duration(10+rng.IntN(500)) * time.Microsecond, Target: target}, 2+rng.IntN(12), seed)
		for i := range r.ports {
			r.offer(i, BestEffort, 500+rng.IntN(4000), 1e6+60e6*rng.Float64())
			r.offer(i, Reserved, 200+rng.IntN(4300), 0.75*r.Guaranteed())
		}
		r.run(time.Second/2, Reserved)
		require.LessOrEqual(t, r.WorstRotation, 2*target, "seed %d", seed)
		for _, p := range r.ports {
			require.Zero(t, p.Dropped[Reserved], "seed %d", seed)
		}
		if r.WorstRotation > target {
			late++
		}
	}
	assert.Greater(t, late, 15, "the load must be enough to make it late")
}

// Jain shows that, with n stations that always have asynchronous frames, n(T−D)/(nT+D) of the ring is used.
func TestARingsEfficiency(t *testing.T) {
	const (
		n       = 8
		target  = 4.0
		latency = 1.0
	)
	r := newRig(Config{Kind: FDDI, RateBPS: 100e6, Delay: latency * time.Millisecond, Target: target * time.Millisecond}, n, 1)
	for i := range n {
		r.offer(i, BestEffort, 964, 30e6)
	}
	assert.InEpsilon(t, n*(target-latency)/(n*target+latency), r.run(time.Second, BestEffort)/96.4e6, 0.03)
}

func TestAnAddressThatNobodyHasIsGivenUp(t *testing.T) {
	r := newRig(Config{Kind: Ethernet, RateBPS: 10e6}, 2, 1)
	for range 100 {
		r.ports[0].Send(r.cfg.Pool.Copy([]byte{0}), address(7))
	}
	r.run(time.Minute, Control)
	assert.Equal(t, [2]uint64{100, arpTries}, [2]uint64{r.Unresolved, r.Frames})
	assert.Empty(t, r.ports[0].entries)
}
