package disk

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/uring"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// damagePackets changes a byte of each of these packets that lies in dir.
func damagePackets(t *testing.T, dir string, damaged [][]byte) {
	t.Helper()
	for file, contents := range contentsOf(t, dir) {
		for _, wire := range damaged {
			if at := bytes.Index(contents, wire); at >= 0 {
				contents[at+len(wire)/2]++
				must(t, os.WriteFile(filepath.Join(dir, file), contents, 0o600))
			}
		}
	}
}

func TestABurstOfReadsLosesOnlyItsDamagedPacketsWithARingAndWithout(t *testing.T) {
	t.Parallel()
	for _, newRing := range []func() (*uring.Ring, error){uring.New, func() (*uring.Ring, error) { return nil, syscall.EPERM }} {
		r := newRig(t, func(c *Config) { c.newRing, c.Dirs = newRing, append(c.Dirs, t.TempDir()) })
		objects := []object{{uri: "/large", segments: 300, size: 8000}, {uri: "/middling", segments: 40, size: 2000}}
		for i := range 300 {
			objects = append(objects, object{uri: fmt.Sprint("/small/", i), segments: i % 3, size: 20 * i})
		}
		r.offer(objects...)
		r.stop()
		damaged := [][]byte{objects[0].wire(200), objects[1].wire(7), objects[100].wire(0)}
		for _, dir := range r.config.Dirs {
			damagePackets(t, dir, damaged)
		}
		r.start()

		type question struct {
			name   ndn.Name
			want   []byte
			answer <-chan core.Found
		}
		var questions []question
		for _, o := range objects {
			for segment := range o.count() {
				q := question{name: o.name(segment), want: o.wire(segment)}
				if slices.ContainsFunc(damaged, func(wire []byte) bool { return bytes.Equal(wire, q.want) }) {
					q.want = nil
				}
				questions = append(questions, q)
			}
		}
		for _, d := range r.devices {
			d.stride.Store(uring.Entries)
		}
		for _, i := range rand.Perm(len(questions)) {
			questions[i].answer = r.ask(r.tier, ndn.Interest{Name: questions[i].name})
		}
		for _, q := range questions {
			if got := (<-q.answer).Wire; !bytes.Equal(got, q.want) {
				t.Errorf("%s: got %d bytes for %d, or wrong ones", q.name, len(got), len(q.want))
			}
		}
		r.await("the damage to be counted", func() bool { s := r.Stats(); return s[0].Damaged+s[1].Damaged == int64(len(damaged)) })
	}
}

func TestTheArenaLendsNoByteTwiceAndGetsAllBack(t *testing.T) {
	t.Parallel()
	var a arena
	if a.get(directSize) != nil || a.put(make([]byte, directSize)) {
		t.Error("an arena that is not open has room")
	}
	memory := a.open(64 * arenaUnit)
	var lent [][]byte
	giveBack := func(i int) {
		if b := lent[i]; bytes.Count(b, b[:1]) != len(b) || !a.put(b[:0]) {
			t.Fatal("a buffer was overwritten, or is not taken back")
		}
		lent = slices.Delete(lent, i, i+1)
	}
	for i := range 250 {
		size := 1 + rand.IntN(10*arenaUnit)
		if b := a.get(size); b != nil {
			lent = append(lent, append(*b, bytes.Repeat([]byte{byte(i)}, size)...))
		} else {
			giveBack(rand.IntN(len(lent)))
		}
	}
	for len(lent) > 0 {
		giveBack(0)
	}
	if a.put(make([]byte, directSize)) || a.get(len(memory)) == nil {
		t.Error("the arena takes another's buffer, or has lost room")
	}
}
