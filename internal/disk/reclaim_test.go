package disk

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func numbered(i, segments, size int) object {
	return object{uri: fmt.Sprintf("/p/%d", i), segments: segments, size: size}
}

func TestDeletionTakesWholeObjectsThatWereNotRequested(t *testing.T) {
	for _, c := range []struct {
		name                  string
		every, asked          int
		restart, wantSurvival bool
	}{
		{name: "first segment", wantSurvival: true},
		{name: "first segment, then a restart", restart: true, wantSurvival: true},
		{name: "another segment", asked: 10},
		{name: "every fifth segment", every: 5, asked: 10, wantSurvival: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, sized(4e6), func(config *Config) { config.TouchEvery, config.DeletionRatio = c.every, 0.5 })
			next := 0
			add := func() { r.offer(numbered(next, 25, 4000)); r.settle(); next++ }
			for range 30 {
				add()
			}
			r.tier.Touch(numbered(0, 25, 0).name(c.asked))
			if c.restart {
				r.restart()
			}
			for r.stats().Deletions == 0 {
				add()
			}
			if s := r.stats(); s.Live < 1.8e6 || s.Live > 2e6 || s.Packets != 25*s.Objects {
				t.Errorf("after deleting half: %+v", s)
			}
			if survived := r.served(numbered(0, 25, 4000)) == 25; survived != c.wantSurvival {
				t.Errorf("the oldest object survived: %v", survived)
			}
			if r.wantWhole(numbered(next-1, 25, 4000)); r.served(numbered(1, 25, 4000)) > 0 {
				t.Error("the second oldest object survived")
			}
		})
	}
}

func TestTheQueueKeepsItsOrderOverAStopAndInTimeOverAKill(t *testing.T) {
	for _, killed := range []bool{false, true} {
		r, h := newFaultyRig(t, 1)
		var before, after []uint64
		r.offer(family("/p", 10)...)
		r.flush()
		r.tier.Touch(name("/p/3"))
		must(t, r.onEachVolume(func(v *volume) error {
			if before = slices.Collect(v.queue.All()); killed {
				v.savedAt = v.savedAt.Add(-saveTime)
			}
			return v.doChores()
		}))
		if killed {
			h.killAfter(0)
		}
		r.stop()
		h.revive()
		r.start()
		must(t, r.onEachVolume(func(v *volume) error { after = slices.Collect(v.queue.All()); return nil }))
		if len(before) != 20 || !slices.Equal(before, after) {
			t.Errorf("killed %v: %v became %v", killed, before, after)
		}
	}
}

// fill offers objects while it requests earlier ones, which scatters the survivors over the slabs.
func (r *rig) fill(objects, segments, size int) (peak int64) {
	random, base := rand.New(rand.NewPCG(1, 2)), rand.IntN(1e9)
	nth := func(i int) object { return numbered((base+i*7919)%1e9, segments, size) }
	offered := 0
	for i := range objects {
		r.offer(nth(i))
		r.tier.Touch(nth(i - random.IntN(min(i, objects/8)+1)).name(0))
		if offered += nth(i).count() * (size + 200); offered > int(r.config.Size/20) {
			r.flush()
			offered, peak = 0, max(peak, diskUse(r.dir()))
		}
	}
	return peak
}

func TestDiskUseStaysWithinATenthOfTheSize(t *testing.T) {
	for _, c := range []struct {
		name                    string
		disk                    int64
		objects, segments, size int
	}{
		{"tiny objects", 4e6, 30_000, 0, 1},
		{"tiny objects on the smallest disk", 1e6, 10_000, 1, 1},
		{"files", 10e6, 200, 30, 8000},
		{"files on the smallest disk", 1e6, 100, 5, 8000},
		{"files nearly as large as the disk", 2e6, 6, 200, 8000},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, sized(c.disk))
			peak := r.fill(c.objects, c.segments, c.size)
			r.settle()
			s := r.stats()
			t.Logf("peak %d, %+v", peak, s)
			if peak > c.disk*11/10 || s.Deletions < 2 || s.Dropped+s.Damaged+s.Errors > 0 {
				t.Errorf("peak %d, %+v", peak, s)
			}
			if peak < c.disk*9/10 {
				t.Errorf("used only %d bytes", peak)
			}
			r.restart()
			if after := r.stats(); after.Live != s.Live || after.Objects != s.Objects || after.Packets != s.Packets {
				t.Errorf("the accounts were %+v, but the index gives %+v", s, after)
			}
		})
	}
}

func TestTheIndexGivesBackItsSpace(t *testing.T) {
	r := newRig(t, sized(4e6))
	r.fill(10_000, 0, 1)
	r.fill(300, 5, 8000)
	if r.settle(); r.stats().Live < 2.7e6 {
		t.Errorf("large objects get only %+v", r.stats())
	}
}

func TestASmallerSizeTakesEffectAtStart(t *testing.T) {
	r := newRig(t, sized(20e6))
	r.fill(20_000, 0, 100)
	r.stop()
	r.config.Size = 1e6
	r.start()
	if r.settle(); diskUse(r.dir()) > 1.1e6 || r.stats().Objects < 500 {
		t.Errorf("%d bytes in use, %+v", diskUse(r.dir()), r.stats())
	}
}

func TestRequestedObjectsAreServedThroughoutDeletionAndCleaning(t *testing.T) {
	r := newRig(t, sized(8e6))
	hot := object{uri: "/hot", segments: 20, size: 8000}
	r.offer(hot)
	r.settle()
	var consumers sync.WaitGroup
	done := make(chan struct{})
	for range 2 {
		consumers.Go(func() {
			for tier, i := r.NewTier(), 0; ; i++ {
				select {
				case <-done:
					return
				default:
				}
				r.memory.forgetFinished()
				if found := <-r.ask(tier, ndn.Interest{Name: hot.name(i % 20)}); string(found.Wire) != string(hot.wire(i%20)) {
					t.Errorf("segment %d: got %d bytes", i%20, len(found.Wire))
					return
				}
			}
		})
	}
	for i := range 400 {
		r.offer(numbered(i, 10, 8000))
		r.tier.Touch(hot.name(0))
		r.flush()
	}
	close(done)
	consumers.Wait()
	if s := r.stats(); s.Deletions < 5 || s.Damaged+s.Errors > 0 {
		t.Errorf("%+v", s)
	}
}

func TestEvictionLeavesNothingBehindInMemory(t *testing.T) {
	r := newRig(t, sized(1e6))
	r.fill(20_000, 1, 1)
	r.settle()
	objects := int(r.stats().Objects)
	if objects > 4000 || r.listed("/") != objects {
		t.Errorf("%d objects in the queue, %d in the index", objects, r.listed("/"))
	}
	r.memory.mu.Lock()
	defer r.memory.mu.Unlock()
	if len(r.memory.parts) > objects || r.memory.waiting != 0 {
		t.Errorf("%d chunks and %d waiting bytes in memory for %d objects", len(r.memory.parts), r.memory.waiting, objects)
	}
}
