package disk

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestTheNewestCopyWinsHoweverTheDisksWereChanged(t *testing.T) {
	for label, runs := range map[string][][]int{
		"swapped":        {{0, 1}, {1, 0}, {0, 1}},
		"added":          {{0}, {0, 1, 2}, {2, 0, 1}},
		"left out":       {{0, 1}, {1}, {0, 1}},
		"never together": {{0}, {1}, {0, 1}},
	} {
		t.Run(label, func(t *testing.T) {
			r, _ := newFaultyRig(t, 3)
			dirs := r.config.Dirs
			for i, run := range runs {
				r.config.Dirs, r.config.Clock.Epoch = nil, r.config.Clock.Epoch+int64(time.Second)
				for _, disk := range run {
					r.config.Dirs = append(r.config.Dirs, dirs[disk])
				}
				if r.restart(); i < 2 {
					r.offer(family("/p", i)...)
				}
			}
			r.wantWhole(family("/p", 1)...)
			r.settle()
			r.flush()
			objects := int64(0)
			for _, s := range r.Stats() {
				objects += s.Objects
			}
			if objects != 20 {
				t.Errorf("the older copies were not removed: %+v", r.Stats())
			}
			r.loseIndex()
			r.wantWhole(family("/p", 1)...)
		})
	}
}

func TestTheNewestCopyWinsAfterTheClockWasSetBack(t *testing.T) {
	r, _ := newFaultyRig(t, 2)
	r.offer(family("/p", 1)...)
	r.stop()
	slices.Reverse(r.config.Dirs)
	r.config.Clock.Epoch -= int64(time.Hour)
	r.start()
	r.offer(family("/p", 2)...)
	r.restart()
	r.wantWhole(family("/p", 2)...)
}

func TestADiskThatReturnsServesNothingThatWasReplacedMeanwhile(t *testing.T) {
	r, h := newFaultyRig(t, 2)
	r.offer(family("/p", 1)...)
	r.flush()
	h.set(0, absent, 0)
	r.retry()
	r.offer(family("/p", 2)...)
	r.flush()
	h.heal()
	r.retry()
	r.wantWhole(family("/p", 2)...)
	h.set(1, absent, 0)
	r.retry()
	r.wantGone(family("/p", 1)...)
}

func TestDataThatIsNotKeptStillReplacesTheOlder(t *testing.T) {
	for label, refuse := range map[string]func(*rig, *host){
		"by the settings":     func(r *rig, _ *host) { r.config.Keep.MaxSize = 100; r.restart() },
		"by a read-only disk": func(_ *rig, h *host) { h.set(0, readOnly, 0) },
	} {
		t.Run(label, func(t *testing.T) {
			r, h := newFaultyRig(t, 1)
			r.offer(family("/p", 1)...)
			r.restart()
			refuse(r, h)
			r.offer(family("/p", 1000)...)
			r.flush()
			r.wantGone(family("/p", 1)...)
			h.heal()
			r.retry()
			r.loseIndex()
			r.wantGone(family("/p", 1)...)
		})
	}
}

func TestASearchFindsTheCopyThatIsNotWrittenYet(t *testing.T) {
	r, old, newer := newRig(t), object{uri: "/p/a", segments: 2, size: 1}, object{uri: "/p/a", segments: 2, size: 2}
	r.offer(old)
	r.restart()
	r.offerTo(r.tier, newer.wire(0))
	if !bytes.Equal(r.find(ndn.Interest{Name: name("/p"), CanBePrefix: true}), newer.wire(0)) {
		t.Error("want the newer packet")
	}
}

func TestOfStaleMetadataTheLastAnswersFromAnyDisk(t *testing.T) {
	r, _ := newFaultyRig(t, 3)
	metadata := func(version int) object { return object{uri: fmt.Sprint("/doc/32=metadata/v=", version), segments: 1} }
	for version := range 300 {
		r.offer(metadata(version))
	}
	r.restart()
	for prefix, version := range map[string]int{"/doc/32=metadata": 299, "/doc": 0} {
		if !bytes.Equal(r.find(ndn.Interest{Name: name(prefix), CanBePrefix: true}), metadata(version).wire(0)) {
			t.Errorf("%s: want version %d", prefix, version)
		}
	}
}
