package index

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newDir(t *testing.T) (dir *files.Dir, indexPath string) {
	path := t.TempDir()
	dir, err := files.System{}.Open(path)
	must(t, err)
	t.Cleanup(func() { dir.Close() })
	return dir, filepath.Join(path, "index")
}

func TestAWrongCountOnAPageHidesNoEntry(t *testing.T) {
	const entries, countAt = 300, 10
	dir, path := newDir(t)
	x, err := Create(dir, "index")
	must(t, err)
	var names []ndn.Name
	for i := range entries {
		names = append(names, ndn.MustParseName(fmt.Sprintf("/p/%03d", i)))
	}
	must(t, x.Update(names, func(int, Entry) Entry { return Entry{Pieces: []Piece{{Slab: 1, Length: 1, Places: chunk.Only(0)}}} }))
	must(t, x.Close())
	sound, err := os.ReadFile(path)
	must(t, err)
	if found, _, err := verify(dir, "index", func() {}); found != entries {
		t.Fatalf("the sound file has %d entries; error %v", found, err)
	}
	for page := 0; page < len(sound); page += pageSize {
		for _, count := range []byte{0, sound[page+countAt] - 1} {
			harmed := slices.Clone(sound)
			harmed[page+countAt] = count
			must(t, os.WriteFile(path, harmed, 0o600))
			if found, _, err := verify(dir, "index", func() {}); found != entries && !errors.Is(err, ErrDamaged) {
				t.Errorf("page %d with the count %d: %d entries, and the error %v", page/pageSize, count, found, err)
			}
		}
	}
}

func TestAPageThatAPowerFailureLeftUnwrittenIsNoticed(t *testing.T) {
	for _, entries := range []int{3, 300} {
		dir, path := newDir(t)
		x, err := Create(dir, "index")
		must(t, err)
		defer x.Close()
		var names []ndn.Name
		for i := range entries {
			names = append(names, ndn.MustParseName(fmt.Sprintf("/p/%03d", i)))
		}
		var before, after []byte
		for slab := range uint64(6) {
			must(t, x.Update(names, func(int, Entry) Entry { return Entry{Pieces: []Piece{{Slab: slab, Places: chunk.Only(0)}}} }))
			before = after
			after, err = os.ReadFile(path)
			must(t, err)
		}
		for page := 2 * pageSize; page < len(before); page += pageSize {
			torn := slices.Clone(after)
			copy(torn[page:], before[page:page+pageSize])
			must(t, os.WriteFile(path, torn, 0o600))
			if _, sum, err := verify(dir, "index", func() {}); sum != x.sum && !errors.Is(err, ErrDamaged) {
				t.Errorf("%d entries, page %d: older entries pass, with the error %v", entries, page/pageSize, err)
			}
		}
	}
}

func TestAnIndexThatGrowsAndEmptiesIsNeverCalledDamaged(t *testing.T) {
	dir, _ := newDir(t)
	random := rand.New(rand.NewPCG(1, 2))
	x, err := Create(dir, "index")
	must(t, err)
	defer x.Close()
	held := map[int]bool{}
	for round := range 300 {
		first, count, keep := random.IntN(3000), 1+random.IntN(1500), random.IntN(2) == 0
		if round%50 == 49 {
			first, count, keep = 0, 4500, false
		}
		var names []ndn.Name
		for i := first; i < first+count; i++ {
			names = append(names, ndn.MustParseName(fmt.Sprintf("/p/%0*d", 4+i/1000*40, i)))
			if delete(held, i); keep {
				held[i] = true
			}
		}
		must(t, x.Update(names, func(int, Entry) (e Entry) {
			if keep {
				e.Pieces = []Piece{{Slab: 1, Length: 1, Places: chunk.Only(0)}}
			}
			return e
		}))
		if round%7 == 0 {
			must(t, x.Shrink("index-new"))
		}
		if found, _, err := verify(dir, "index", func() {}); err != nil || found != len(held) {
			t.Fatalf("round %d: %d of %d entries, and the error %v", round, found, len(held), err)
		}
	}
}
