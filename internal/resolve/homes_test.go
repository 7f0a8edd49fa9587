package resolve

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// newHashRig returns a network of hash routing, in which top routes /p on and west and east only pass Interests.
func newHashRig(t *testing.T, homes ...string) *rig {
	r := newRig(t)
	var names []ndn.Name
	for _, home := range homes {
		names = append(names, name("/"+home))
	}
	for _, s := range r.routers {
		settings := s.Settings()
		settings.HomeOnly = true
		s.Configure(settings)
		s.worker.SetAgent(NewHomes(s.Router, name("/"+s.label), names, DefaultTiming().Timeout))
	}
	return r
}

func (r *rig) cached(label string) (uris []string) {
	for _, packet := range r.routers[label].ListCached(nil, nil, 1<<20) {
		uris = append(uris, packet.Name.String())
	}
	return uris
}

func TestEachChunkIsFetchedOnceAndKeptAtOneHome(t *testing.T) {
	r, objects := newHashRig(t, labels[:4]...), numbered(200)
	for _, label := range labels[:4] {
		r.fetch(label, objects...)
	}
	want(t, "Interests at the producer", r.produced, len(objects))
	copies := 0
	for _, label := range labels[:4] {
		share := len(r.cached(label))
		if copies += share; share < 30 || share > 70 {
			t.Errorf("%s has %d of %d", label, share, len(objects))
		}
		want(t, "tries in vain at "+label, r.routers[label].Status().Fallbacks, 0)
	}
	want(t, "copies", copies, len(objects))
}

func TestConsumersThatAskAtOnceAreAllServed(t *testing.T) {
	r, objects := newHashRig(t, labels[:4]...), numbered(50)
	for i, label := range labels[:4] {
		r.after(time.Duration(i)*ms, func() {
			for _, object := range objects {
				r.nonce++
				r.routers[label].receive(r.now, "consumer", (&ndn.Interest{Name: name(object), Nonce: r.nonce, HasNonce: true}).Append(nil))
			}
		})
	}
	r.wait(100 * ms)
	for _, label := range labels[:4] {
		data := slices.DeleteFunc(r.routers[label].inbox, func(f ndn.Frame) bool { return !f.IsData() })
		want(t, "Data at "+label, len(data), len(objects))
	}
	want(t, "Interests at the producer", r.produced, len(objects))
}

func TestAHomeKeepsAWholeChunkAndIsFoundByPrefix(t *testing.T) {
	r := newHashRig(t, "b", "c", "d")
	file := segments("/p/file/v=7", 0, 6*ChunkSegments)
	r.plant("d", file...)
	for _, label := range labels {
		want(t, "segments beyond whole chunks at "+label, len(r.cached(label))%ChunkSegments, 0)
	}
	r.producerDown = true
	data, _ := r.ask("a", ndn.Interest{Name: name("/p/file"), CanBePrefix: true})
	want(t, "Data for the prefix", data, 1)
	r.fetch("a", file...)
	data, _ = r.ask("a", ndn.Interest{Name: name("/p/absent")})
	want(t, "Data that no one has", data, 0)
}

func TestADeadHomeMovesOnlyItsShare(t *testing.T) {
	r, objects := newHashRig(t, "b", "c", "d"), numbered(90)
	r.plant("a", objects...)
	share := r.cached("c")
	r.cut("c")
	if took := r.fetch("a", share[0]); took > 2*DefaultTiming().Timeout+52*ms {
		t.Errorf("the first request took %v", took)
	}
	if took := r.fetch("a", objects...); took > 52*ms {
		t.Errorf("the others took %v", took)
	}
	r.wait(time.Second)
	want(t, "Interests at the producer", r.produced, len(share))
	want(t, "copies at the other homes", len(r.cached("b"))+len(r.cached("d")), len(objects))

	r.lose, r.producerDown = nil, true
	r.wait(shunTime)
	r.forget("b")
	r.forget("d")
	r.fetch("a", share...)
}

func TestASlowProducerDoesNotPassForADeadHome(t *testing.T) {
	r := newHashRig(t, "c")
	r.producerDelay = 2 * DefaultTiming().Timeout
	r.plant("a", "/p/slow")
	want(t, "what the home has", fmt.Sprint(r.cached("c")), "[/p/slow]")
	want(t, "latency from there", r.fetch("a", "/p/slow"), 8*ms)
}
