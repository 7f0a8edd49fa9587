package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

const ms = time.Millisecond

type recorder struct {
	times  []time.Duration
	frames []byte // the first byte of each
}

func (r *recorder) Receive(now time.Duration, frame []byte) {
	r.times, r.frames = append(r.times, now), append(r.frames, frame[0])
}

// burst sends frames of 1000 bytes at once, and returns what arrives.
func burst(shape Shape, count int) *recorder {
	var clock Clock
	wire, r := clock.NewWire(shape), new(recorder)
	wire.To = r
	for i := range count {
		wire.Send(0, []byte{byte(i)}, make([]byte, 999))
	}
	clock.AdvanceTo(time.Hour)
	return r
}

func TestWireTimes(t *testing.T) {
	for name, c := range map[string]struct {
		shape Shape
		want  []time.Duration
	}{
		"transparent":        {Shape{}, []time.Duration{0, 0, 0}},
		"delay":              {Shape{Link: topology.Link{Delay: 5 * ms}}, []time.Duration{5 * ms, 5 * ms, 5 * ms}},
		"rate":               {Shape{Link: topology.Link{Delay: 5 * ms, Rate: 8e6}, Queue: 9000}, []time.Duration{6 * ms, 7 * ms, 8 * ms}},
		"a full queue drops": {Shape{Link: topology.Link{Rate: 8e6}, Queue: 1500}, []time.Duration{ms, 2 * ms}},
	} {
		if got := burst(c.shape, 3).times; !slices.Equal(got, c.want) {
			t.Errorf("%s: arrivals at %v, want %v", name, got, c.want)
		}
	}
}

func TestLossHasItsProbability(t *testing.T) {
	r := burst(Shape{Link: topology.Link{Loss: 0.25}, Rand: rand.New(rand.NewPCG(1, 2))}, 10000)
	if share := float64(len(r.times)) / 10000; math.Abs(share-0.75) > 0.02 {
		t.Errorf("%v arrived, want 0.75", share)
	}
}

func TestJitterKeepsTheOrder(t *testing.T) {
	r := burst(Shape{Jitter: ms, Rand: rand.New(rand.NewPCG(1, 2))}, 200)
	if len(r.frames) != 200 || !slices.IsSorted(r.frames) || r.times[0] == r.times[199] {
		t.Errorf("frames %v arrived at %v", r.frames, r.times)
	}
}

func TestAlarmsRingOnceAndInOrder(t *testing.T) {
	var clock Clock
	var rung, want []time.Duration
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		at := time.Duration(random.IntN(100)) * ms
		alarm := clock.NewAlarm(func(now time.Duration) { rung = append(rung, now) })
		alarm.RingBy(at + 7*ms)
		alarm.RingBy(at)
		alarm.RingBy(at + 9*ms)
		want = append(want, at)
	}
	clock.AdvanceTo(time.Hour)
	if slices.Sort(want); !slices.Equal(rung, want) {
		t.Errorf("rang at %v, want %v", rung, want)
	}
}
