package disk

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/ledger"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A transcript is a log that a test can search.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *transcript) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(b)
}

func (l *transcript) warnings(c *Config) { c.Log = zerolog.New(l).Level(zerolog.WarnLevel) }

func (l *transcript) want(t *testing.T, words string) {
	t.Helper()
	l.mu.Lock()
	defer l.mu.Unlock()
	if !strings.Contains(l.text.String(), words) {
		t.Errorf("no %q in the log:\n%s", words, &l.text)
	}
}

// wantToGoOnStoring offers three times what there is room for.
func (r *rig) wantToGoOnStoring(room int64) {
	r.t.Helper()
	r.fill(int(3*room/40_000), 5, 8000)
	last := object{uri: "/last", segments: 5, size: 8000}
	r.offer(last)
	r.settle()
	if s := r.stats(); s.State != Working || s.Live < room/2 || s.Dropped+s.Damaged > 0 {
		r.t.Errorf("%+v", s)
	}
	r.restart()
	r.wantWhole(last)
}

func TestAQuotaBelowTheSizeMakesRoomAndWarns(t *testing.T) {
	var log transcript
	r, h := newFaultyRig(t, 1, sized(4e6), log.warnings)
	h.set(0, full, 1e6)
	r.wantToGoOnStoring(1e6)
	log.want(t, "full")
}

func TestAFileSystemThatIsSmallOrFillsUpMakesRoomAndWarns(t *testing.T) {
	var log transcript
	point := mountSmall(t, t.TempDir(), 4e6)
	r := newRig(t, log.warnings, func(c *Config) { c.Dirs = []string{filepath.Join(point, "cache")} })
	r.wantToGoOnStoring(4e6)
	log.want(t, "too full for disk.size")

	filler := filepath.Join(point, "filler")
	fillUp := func() {
		file, err := os.OpenFile(filler, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
		must(t, err)
		defer file.Close()
		if _, err := file.Write(make([]byte, 4e6)); err == nil {
			t.Fatal("the file system does not fill")
		}
	}
	fillUp()
	must(t, r.erase("/last"))
	r.wantToGoOnStoring(2e6)
	r.stop()
	must(t, os.Remove(filepath.Join(r.dir(), indexFile)))
	fillUp()
	r.start()
	r.wantToGoOnStoring(2e6)

	must(t, os.Remove(filler))
	if r.retry(); r.stats().Size < 3.5e6 {
		t.Errorf("the room that came back is not used: %+v", r.stats())
	}
}

func TestAnObjectLargerThanTheDiskLeavesMostOthersInPlace(t *testing.T) {
	for _, endless := range []bool{false, true} {
		for _, others := range []int{15, 85} {
			r := newRig(t, sized(4e6))
			for i := range others {
				r.offer(numbered(i, 5, 8000))
			}
			r.settle()
			r.offer(object{uri: "/huge", segments: 1500, size: 8000, endless: endless})
			if r.settle(); r.listed("/p") < 5*others*6/10 || !endless && r.listed("/p") < 5*others {
				t.Errorf("endless %v: %d of %d packets are left", endless, r.listed("/p"), 5*others)
			}
		}
	}
}

func TestAnObjectThatNoDeletionWouldSpareFlushesNoOthers(t *testing.T) {
	r, large := newRig(t, sized(4e6)), object{uri: "/large", segments: 420, size: 8000}
	r.offer(large)
	r.settle()
	r.wantWhole(large)
	must(t, r.erase("/large"))
	for i := range 50 {
		r.offer(numbered(i, 5, 8000))
	}
	r.settle()
	r.offer(large)
	if r.settle(); r.listed("/p") != 250 {
		t.Errorf("%d of 250 packets are left", r.listed("/p"))
	}
}

func TestADiskThatIsAbsentOrReadOnlyAtTheStartIsTakenUp(t *testing.T) {
	for _, f := range []fault{absent, readOnly} {
		for _, isNew := range []bool{false, true} {
			r, h := newFaultyRig(t, 1)
			r.offer(family("/old", 10)...)
			if r.stop(); isNew {
				must(t, os.RemoveAll(r.dir()))
			}
			h.set(0, f, 0)
			if r.start(); r.stats().State != Degraded {
				t.Errorf("%+v", r.stats())
			}
			h.heal()
			r.retry()
			r.offer(family("/new", 10)...)
			r.restart()
			if r.wantWhole(family("/new", 10)...); !isNew {
				r.wantWhole(family("/old", 10)...)
			}
		}
	}
}

func TestAMissingMountIsNotFilled(t *testing.T) {
	for _, below := range []string{"", "cache"} {
		point := t.TempDir()
		r := newRig(t, func(c *Config) { c.Dirs = append(c.Dirs, filepath.Join(point, below)) })
		r.learn(ledger.Mounting(ledger.Mount{Dir: r.config.Dirs[1], Point: files.Canonical(point), Serial: r.nextSerial()}))
		r.stop()
		restore(t, point, nil)

		r.start()
		r.offer(family("/p", 10)...)
		r.retry()
		r.settle()
		if s := r.Stats(); !strings.Contains(s[1].Problem, "nothing is mounted") || s[0].Objects != 20 || len(contentsOf(t, point)) > 0 {
			t.Errorf("%+v", s)
		}
		restore(t, r.config.Dirs[1], map[string][]byte{markerName(formatVersion): nil})
		if r.retry(); r.Stats()[1].State != Working {
			t.Errorf("with the marker that the message asks for: %+v", r.Stats()[1])
		}
	}
}

func TestADiskThatIsUnmountedInUseIsNotReplacedByItsMountPoint(t *testing.T) {
	point := mountSmall(t, t.TempDir(), 4e6)
	r := newRig(t, func(c *Config) { c.Dirs = []string{point} })
	unmount(point)
	for range 2 {
		r.offer(family("/p", 10)...)
		r.flush()
		r.retry()
	}
	if r.stats().State != Degraded || len(contentsOf(t, point)) > 0 {
		t.Errorf("%+v", r.stats())
	}
	mountSmall(t, point, 4e6)
	if r.retry(); r.stats().State != Working {
		t.Errorf("a new disk is not taken up: %+v", r.stats())
	}
}

func TestADirectoryThatIsMovedAwayIsWaitedFor(t *testing.T) {
	r, away := newRig(t), filepath.Join(t.TempDir(), "away")
	r.offer(family("/p", 10)...)
	r.flush()
	must(t, os.Rename(r.dir(), away))
	r.retry()
	must(t, os.Rename(away, r.dir()))
	r.retry()
	r.wantWhole(family("/p", 10)...)
}

func TestADiskThatHangsStallsNeitherTheOthersNorTheStop(t *testing.T) {
	t.Parallel()
	for _, f := range []fault{frozen, stuck} {
		r, h := newFaultyRig(t, 2, func(c *Config) { c.Backlog = 2e6 })
		r.offer(family("/old", 10)...)
		r.config.pulseTime = time.Second
		r.restart()
		sound, hung := r.devices[0], r.devices[1]
		h.set(1, f, 0)
		// Every reader of the sound disk gets to wait for the other.
		for i := range 4 * readers {
			r.ask(r.NewTier(), ndn.Interest{Name: name(fmt.Sprint("/old/", i%20)), CanBePrefix: true})
		}
		for i := range 100 {
			r.offer(numbered(i, 5, 8000))
			must(t, sound.command(func() error { sound.write(); return nil }))
		}
		if s := r.Stats(); s[0].Objects < 70 || s[0].Dropped+s[1].Dropped > 0 {
			t.Errorf("fault %d: %+v", f, s)
		}
		// The pulses are hurried for this disk alone, so that a busy machine cannot make the other seem to hang.
		go func() {
			for ; !isClosed(hung.ended); time.Sleep(time.Millisecond) {
				hung.feel()
			}
		}()
		if err := r.erase("/old"); err == nil || !strings.Contains(err.Error(), errHung.Error()) {
			t.Errorf("fault %d: the erase gives %v", f, err)
		}
		r.await("the status to tell", func() bool { return r.Stats()[1].Problem == errHung.Error() })
		r.wantGone(family("/old", 10)...)
		r.stop()
		h.heal()
		<-hung.ended
	}
}

func TestADiskThatHangsWhileItLoadsIsPassedOverAndLaterTakenUp(t *testing.T) {
	t.Parallel()
	r, h := newFaultyRig(t, 2)
	r.offer(family("/old", 10)...)
	r.stop()
	h.set(1, frozen, 0)
	var err error
	r.Store, err = Open(r.config)
	must(t, err)
	r.tier = r.NewTier()
	r.await("the status to tell", func() bool {
		r.devices[1].feel()
		s := r.Stats()
		return s[0].State == Working && s[1].Problem == errHung.Error()
	})
	if r.offer(family("/new", 10)...); r.listed("/new") != 26 {
		t.Errorf("%d of 26 new packets are stored", r.listed("/new"))
	}
	h.heal()
	r.await("the disk to load", func() bool { r.devices[1].feel(); return r.Stats()[1].State == Working })
	r.wantWhole(family("/old", 10)...)
}
