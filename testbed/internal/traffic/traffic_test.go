package traffic

import (
	"math"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

// A script stands for the network: it gets each Interest with its number from 1, and may answer.
type script struct {
	answer func(n int, interest []byte) *ndn.Frame
	back   *network.Wire
	seen   int
}

func (s *script) Send(_ int, _, interest []byte) {
	s.seen++
	if frame := s.answer(s.seen, interest); frame != nil {
		s.back.Send(0, nil, frame.Append(nil))
	}
}

func TestFailuresAreCountedApart(t *testing.T) {
	e, err := scenario.Load("", map[string]string{"requests": "10"})
	if err != nil {
		t.Fatal(err)
	}
	trial := e.Trial(0)
	data := func(wire []byte) *ndn.Frame {
		var i ndn.Interest
		if err := i.Parse(wire); err != nil {
			t.Fatal(err)
		}
		return &ndn.Frame{Fragment: NewCatalogue(trial).AppendData(nil, i.Name)}
	}
	for name, c := range map[string]struct {
		answer                        func(n int, interest []byte) *ndn.Frame
		lost, nacked, retransmissions float64
	}{
		"silence": {func(int, []byte) *ndn.Frame { return nil }, 10, 0, 70},
		"nacks":   {func(_ int, i []byte) *ndn.Frame { return &ndn.Frame{Fragment: i, Nack: ndn.NackNoRoute} }, 0, 10, 0},
		"every second try": {func(n int, i []byte) *ndn.Frame {
			if n%2 == 1 {
				return nil
			}
			return data(i)
		}, 0, 0, 10},
	} {
		var clock network.Clock
		hosts, err := New(trial, &clock)
		if err != nil {
			t.Fatal(err)
		}
		s := &script{answer: c.answer, back: clock.NewWire(network.Shape{})}
		s.back.To = hosts.Attach(e.Graph.Consumers()[0], s)
		hosts.Start()
		for !hosts.Done() {
			clock.Step()
		}
		m := hosts.Result(NewReading(e.Graph), NewReading(e.Graph), new(Census)).Metrics
		if m[result.Requests] != 10 || m[result.Lost] != c.lost || m[result.Nacked] != c.nacked ||
			m[result.Retransmissions] != c.retransmissions || hosts.Starved() != (c.lost > 0) {
			t.Errorf("%s: %v", name, m)
		}
		if want := c.retransmissions / 10 * e.Patience().Seconds() * 1000; c.lost == 0 && m[result.MeanLatency] != want {
			t.Errorf("%s: latency %v ms, want %v: it runs from the first try", name, m[result.MeanLatency], want)
		}
	}
}

func TestAStallCostsOneTry(t *testing.T) {
	e, err := scenario.Load("", nil)
	if err != nil {
		t.Fatal(err)
	}
	var clock network.Clock
	hosts, err := New(e.Trial(0), &clock)
	if err != nil {
		t.Fatal(err)
	}
	silence := &script{answer: func(int, []byte) *ndn.Frame { return nil }}
	hosts.Attach(e.Graph.Consumers()[0], silence)
	hosts.Start()
	clock.AdvanceTo(0)
	if clock.AdvanceTo(time.Hour); silence.seen != 2 || hosts.Ended() != 0 {
		t.Errorf("%d Interests were sent and %d requests ended", silence.seen, hosts.Ended())
	}
}

func TestPercentilesAreWithinOnePercent(t *testing.T) {
	var h histogram
	for i := range 100_000 {
		h.add(time.Duration(i+1) * time.Microsecond)
	}
	for q, want := range map[float64]float64{0.001: 0.1, 0.5: 50, 0.99: 99, 1: 100} {
		if got := h.quantile(q); math.Abs(got/want-1) > 0.01 {
			t.Errorf("quantile %v is %v ms, want %v", q, got, want)
		}
	}
}
