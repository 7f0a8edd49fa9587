package arena

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestClassesFitAndWasteLittle(t *testing.T) {
	sizes := map[int]int{}
	for length := range MaxSize + 1 {
		class, size := classOf(length)
		if known, ok := sizes[class]; ok && known != size || class >= classes || size < length || size > length+max(16, length/16) {
			t.Fatalf("length %d gets class %d of size %d", length, class, size)
		}
		sizes[class] = size
	}
}

func TestBlocksKeepTheirContents(t *testing.T) {
	random, model := rand.New(rand.NewPCG(1, 2)), map[Ref][]byte{}
	var a Arena
	var live []Ref
	for step := range 50_000 {
		if growing := step/5000%2 == 0; len(live) == 0 || growing == (random.IntN(4) > 0) {
			contents := bytes.Repeat([]byte{byte(step)}, random.IntN(1<<random.IntN(15)))
			ref := a.Put(contents)
			live, model[ref] = append(live, ref), contents
			continue
		}
		at := random.IntN(len(live))
		if ref := live[at]; !bytes.Equal(a.Bytes(ref), model[ref]) {
			t.Fatalf("step %d: block %v changed", step, ref)
		}
		a.Free(live[at])
		live[at], live = live[len(live)-1], live[:len(live)-1]
	}
}

func TestPagesServeAnotherSizeOnceEmpty(t *testing.T) {
	var a Arena
	for size := 1000; size < 9000; size += 500 {
		var refs []Ref
		for range (2 << 20) / size {
			refs = append(refs, a.Put(make([]byte, size)))
		}
		for _, ref := range refs {
			a.Free(ref)
		}
	}
	if len(a.pages) > 40 {
		t.Errorf("%d pages for 2 MiB at a time", len(a.pages))
	}
}
