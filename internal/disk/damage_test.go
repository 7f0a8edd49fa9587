package disk

import (
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func restore(t *testing.T, dir string, contents map[string][]byte) {
	must(t, os.RemoveAll(dir))
	must(t, os.Mkdir(dir, 0o700))
	for name, data := range contents {
		must(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
}

// harm flips bits of a file, mostly near the start of a page where its structure
// is, or truncates it, or overwrites a stretch of it.
func harm(random *rand.Rand, data []byte) []byte {
	data = slices.Clone(data)
	switch at := random.IntN(len(data)); random.IntN(5) {
	case 0:
		return data[:at]
	case 1:
		clear(data[at:min(at+blockSize, len(data))])
	case 2:
		data[at] ^= 1 << random.IntN(8)
	default:
		data[min(at/blockSize*blockSize+random.IntN(80), len(data)-1)] ^= 1 << random.IntN(8)
	}
	return data
}

func TestDamagedFilesGiveMissesAndNeverFailTheStart(t *testing.T) {
	objects := []object{{uri: "/file", segments: 150, size: 2000}}
	for i := range 150 {
		objects = append(objects, numbered(i, i%3, 20))
	}
	r := newRig(t)
	r.offer(objects...)
	r.stop()
	sound, rounds := contentsOf(t, r.dir()), 60
	if os.Getenv("NDND_CACHED_LONG") != "" {
		rounds = 3000
	}
	for round := range rounds {
		victim := []string{indexFile, slabName(1), indexFile, queueFile}[round%4]
		damaged := maps.Clone(sound)
		damaged[victim] = harm(rand.New(rand.NewPCG(uint64(round), 0)), sound[victim])
		restore(t, r.dir(), damaged)
		report, err := Check(t.Context(), r.dir())
		must(t, err)

		r.start()
		missing := 0
		for _, o := range objects {
			missing += o.count() - r.served(o)
		}
		if missing != report.DamagedPackets || victim != slabName(1) && missing > 0 || r.stats().State != Working {
			t.Fatalf("round %d, %s: %d packets missing; check says %+v; %+v", round, victim, missing, report, r.stats())
		}
		r.await("the damage to be struck", func() bool { r.served(objects[0]); return missing == 0 || r.stats().Damaged > 0 })
		r.offer(objects...)
		r.wantWhole(objects[:2]...)
		r.stop()
	}
}

func TestAnIndexThatIsCutShortInUseIsRebuilt(t *testing.T) {
	t.Parallel()
	r, o := newRig(t), object{uri: "/file", segments: 10, size: 100}
	r.offer(o)
	r.restart()
	must(t, os.Truncate(filepath.Join(r.dir(), indexFile), 0))
	r.served(o)
	r.await("the rebuild", func() bool { r.retry(); s := r.stats(); return s.Errors > 0 && s.State == Working })
	r.wantWhole(o)
}

func TestADiskThatFailsDegradesAndRecovers(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	before, during, after := numbered(1, 3, 100), numbered(2, 3, 100), numbered(3, 3, 100)
	r.offer(before)
	r.restart()
	obstacle := filepath.Join(r.dir(), slabName(2))
	must(t, os.Mkdir(obstacle, 0o700))
	r.offer(during)
	r.flush()
	if s := r.stats(); s.State != Degraded || !strings.Contains(s.Problem, slabName(2)) || s.Dropped != 3 {
		t.Errorf("%+v", s)
	}
	r.wantWhole(before)
	must(t, os.Remove(obstacle))
	r.await("the disk to work again", func() bool { r.retry(); r.offer(after); return r.stats().State == Working })
	r.restart()
	r.wantWhole(before, after)
}

func TestADiskThatVanishesLeavesTheOthersToIt(t *testing.T) {
	t.Parallel()
	r, h := newFaultyRig(t, 2)
	h.set(0, absent, 0)
	r.await("the loss to be noticed", func() bool { return r.stats().State == Degraded })
	for i := range 10 {
		r.offer(numbered(i, 1, 10))
	}
	if r.settle(); r.Stats()[1].Objects != 10 {
		t.Errorf("%+v", r.Stats())
	}
}

func TestADirectoryThatCannotBeMadeDegradesToMemory(t *testing.T) {
	link := filepath.Join(t.TempDir(), "unmounted")
	must(t, os.Symlink(filepath.Join(link+"-target", "cache"), link))
	r := newRig(t, func(c *Config) { c.Dirs = []string{link} })
	r.offer(numbered(1, 0, 10))
	if s := r.stats(); s.State != Degraded || s.Dropped != 1 || r.listed("/") != 0 {
		t.Errorf("%+v", s)
	}
}

func TestDirectoriesOfOthersAreRefusedUntouched(t *testing.T) {
	t.Parallel()
	holding := func(names ...string) string {
		dir := t.TempDir()
		for _, name := range names {
			must(t, os.WriteFile(filepath.Join(dir, name), []byte("precious"), 0o600))
		}
		return dir
	}
	busy := newRig(t)
	busy.settle()
	for dir, want := range map[string]string{
		busy.dir():                        "in use",
		holding("format-3.ndnc", "a.new"): "newer format 3",
		holding("thesis.tex"):             `"thesis.tex"`,
		holding(markerName(formatVersion), "slab-1.ndnc"): `"slab-1.ndnc"`,
		filepath.Join(holding("file"), "file"):            "is a file",
	} {
		watched, bystander := strings.TrimSuffix(dir, "/file"), t.TempDir()
		before := contentsOf(t, watched)
		_, err := Open(Config{Dirs: []string{bystander, dir}})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), dir) {
			t.Errorf("got %v, want %s", err, want)
		}
		if !maps.EqualFunc(before, contentsOf(t, watched), slices.Equal) || len(contentsOf(t, bystander)) > 0 {
			t.Errorf("%s: files were changed", want)
		}
	}
}

// Every release must read the directories in testdata. They are never to be rewritten.
func TestTheStoredDirectoryOfFormat1OpensWholeAfterAKillAtAnyPoint(t *testing.T) {
	file := object{uri: "/fixture/file/v=1", segments: 130, size: 20, freshness: time.Hour}
	plain, erased := object{uri: "/fixture/plain", size: 100}, object{uri: "/fixture/erased", size: 10}
	for _, lost := range []string{"", indexFile} {
		contents := contentsOf(t, "testdata/format-1")
		delete(contents, lost)
		for changes, killed := 0, true; killed; changes++ {
			r, h := newFaultyRig(t, 1)
			r.stop()
			restore(t, r.dir(), contents)
			if report, err := Check(t.Context(), r.dir()); err != nil || report.Format != 1 || lost == "" && (!report.Sound() || report.Packets != 131) {
				t.Errorf("Check = %+v, %v", report, err)
			}
			h.writeBack()
			h.killAfter(changes)
			r.start()
			r.stop()
			if killed = h.revive(); changes%2 == 1 {
				h.cutPower(rand.New(rand.NewPCG(uint64(changes), 0)), float64(changes%3)/3)
			}

			r.start()
			if r.wantWhole(file, plain); r.served(erased) > 0 {
				t.Error("an erased packet is served")
			}
			if found := <-r.ask(r.tier, ndn.Interest{Name: file.name(129)}); found.FreshUntil != time.Hour {
				t.Errorf("fresh until %v", found.FreshUntil)
			}
			must(t, r.erase(plain.uri))
			r.loseIndex()
			r.wantGone(plain)
			r.stop()
		}
	}
}

func TestTheStoredDirectoryOfFormat2OpensWhole(t *testing.T) {
	file := object{uri: "/fixture/file/v=1", segments: 130, size: 20, freshness: time.Hour}
	for _, lost := range []string{"", indexFile, ledgerFile} {
		r, contents := newRig(t), contentsOf(t, "testdata/format-2")
		r.stop()
		delete(contents, lost)
		restore(t, r.dir(), contents)
		if report, err := Check(t.Context(), r.dir()); err != nil || report.Format != 2 || lost == "" && (!report.Sound() || report.Packets != 131) {
			t.Errorf("Check = %+v, %v", report, err)
		}
		r.start()
		r.wantWhole(file, object{uri: "/fixture/plain", size: 100})
		r.wantGone(object{uri: "/fixture/erased", size: 10})
		if lost != ledgerFile && !r.ledger().Voids(name("/fixture/erased"), 1) {
			t.Error("the ledger was not read")
		}
	}
}
