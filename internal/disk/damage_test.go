package disk

import (
	"flag"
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
	sound, rounds := files(t, r.dir()), 60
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
	r.await("the rebuild", func() bool { s := r.stats(); return s.Errors > 0 && s.State == Working })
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
	must(t, r.Flush())
	if s := r.stats(); s.State != Degraded || !strings.Contains(s.Problem, obstacle) || s.Dropped != 3 {
		t.Errorf("%+v", s)
	}
	r.wantWhole(before)
	must(t, os.Remove(obstacle))
	r.await("the disk to work again", func() bool { r.offer(after); return r.stats().State == Working })
	r.restart()
	r.wantWhole(before, after)
}

func TestADiskThatVanishesLeavesTheOthersToIt(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(c *Config) { c.Dirs = append(c.Dirs, t.TempDir()) })
	must(t, os.RemoveAll(r.dir()))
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
	for dir, want := range map[string]string{
		newRig(t).dir():                        "in use",
		holding("format-2.ndnc", "a.new"):      "newer format 2",
		holding("thesis.tex"):                  `"thesis.tex"`,
		holding(markerName(), "slab-1.ndnc"):   `"slab-1.ndnc"`,
		filepath.Join(holding("file"), "file"): "is a file",
	} {
		watched, bystander := strings.TrimSuffix(dir, "/file"), t.TempDir()
		before := files(t, watched)
		_, err := Open(Config{Dirs: []string{bystander, dir}})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), dir) {
			t.Errorf("got %v, want %s", err, want)
		}
		if !maps.EqualFunc(before, files(t, watched), slices.Equal) || len(files(t, bystander)) > 0 {
			t.Errorf("%s: files were changed", want)
		}
	}
}

var writeFixture = flag.Bool("write-fixture", false, "write testdata for this format version, if it has none yet")

// Every release must read the directories in testdata. They are never to be rewritten.
func TestTheStoredDirectoryOfFormat1Opens(t *testing.T) {
	const fixture = "testdata/format-1"
	file := object{uri: "/fixture/file/v=1", segments: 130, size: 20, freshness: time.Hour}
	plain, erased := object{uri: "/fixture/plain", size: 100}, object{uri: "/fixture/erased", size: 10}
	if _, err := os.Stat(fixture); err != nil && *writeFixture {
		r := newRig(t, func(c *Config) { c.Dirs = []string{fixture} })
		r.offer(file, plain, erased)
		_, _, err := r.Erase(erased.name(0), 1)
		must(t, err)
		r.tier.Touch(file.name(0))
		r.stop()
	}
	for _, lost := range []string{"", indexFile} {
		dir, contents := t.TempDir(), files(t, fixture)
		delete(contents, lost)
		restore(t, dir, contents)
		if report, err := Check(t.Context(), dir); err != nil || lost == "" && (!report.Sound() || report.Packets != 131) {
			t.Errorf("Check = %+v, %v", report, err)
		}
		r := newRig(t, func(c *Config) { c.Dirs = []string{dir} })
		if r.wantWhole(file, plain); r.served(erased) > 0 {
			t.Error("an erased packet is served")
		}
		if found := <-r.ask(r.tier, ndn.Interest{Name: file.name(129)}); found.FreshUntil != time.Hour {
			t.Errorf("fresh until %v", found.FreshUntil)
		}
	}
}
