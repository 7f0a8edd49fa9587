package engine

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// A recorder keeps what it was last given, and where that began.
type recorder struct {
	frames []byte
	start  *byte
}

func (r *recorder) Transmit(_ int, _ core.Time, frames []byte, _ []int) int {
	r.frames, r.start = bytes.Clone(frames), &frames[0]
	return 0
}

func TestFramesThatPassUnchangedAreNotCopied(t *testing.T) {
	for _, c := range []struct {
		name    string
		order   []int
		inPlace bool
	}{
		{"one frame", []int{0}, true},
		{"a train", []int{0, 1, 2}, true},
		{"a train with a gap", []int{0, 2}, false},
		{"a train out of order", []int{1, 2, 0}, false},
		{"a train whose last is rewritten", []int{0, 1, 2, 3}, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			lce, _ := policy.Choose("lce", "")
			e, sink := New(core.New(core.Config{Workers: 1}, core.DefaultSettings(lce))), new(recorder)
			defer e.Close()
			down, up := &core.Face{ID: 256, Port: e.NewPort(new(recorder))}, &core.Face{ID: 257, Port: e.NewPort(sink)}
			e.Control(func(r *core.Router, now core.Time) {
				r.AddFace(down)
				r.AddFace(up)
				r.AddNextHop(now, nil, core.NextHop{Face: up})
			})
			var train, want []byte
			var frames, forwarded [4][]byte
			train = slices.Grow(train, 1000)
			for i := range frames {
				interest, start := ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/p/", i)), HasNonce: true, HasHopLimit: i == 3, HopLimit: 9}, len(train)
				train = interest.Append(train)
				interest.HopLimit--
				frames[i], forwarded[i] = train[start:], interest.Append(nil)
			}
			lane := e.NextLane()
			worker, now := lane.Enter()
			for _, i := range c.order {
				worker.Enqueue(now, down, 0, frames[i])
				want = append(want, forwarded[i]...)
			}
			lane.Leave()
			if inPlace := sink.start == &frames[c.order[0]][0]; !bytes.Equal(sink.frames, want) || inPlace != c.inPlace {
				t.Errorf("sent %x (in place: %v), want %x (%v)", sink.frames, inPlace, want, c.inPlace)
			}
		})
	}
}
