// Plugin is ndnd-cached with one more caching policy and one more strategy. Try:
//
//	go run . sim --policy lce,spaced,spaced:gap=3
//	go run . sim --topology grid:3x3 --policy lce --capacity 5 --strategy best-route,rotate
package main

import (
	"github.com/ndnd-cached/ndnd-cached/cli"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// sinceCopy is the policy's own tag: on a Data, the routers passed since the last copy.
const sinceCopy = tags.FirstUserField

// spaced leaves a copy at every gap-th router on the way back.
type spaced struct{ gap uint64 }

// Interest sends the tag, since only a tagged Interest is answered with tags.
func (spaced) Interest(i *policy.Interest) { i.Up.SetField(sinceCopy, 0) }

func (s spaced) Data(d *policy.Data) bool {
	passed, _ := d.Tags.Field(sinceCopy) // 0 from a producer
	return passed+1 >= s.gap
}

func (spaced) Reply(r *policy.Reply) {
	if r.Data != nil && r.Slot == policy.NoSlot {
		passed, _ := r.Data.Tags.Field(sinceCopy)
		r.Down.SetField(sinceCopy, passed+1)
	}
}

func init() {
	policy.Register(policy.Definition{
		Name:      "spaced",
		Summary:   "leaves a copy at every few routers on the way back",
		Settings:  []policy.Setting{{Name: "gap", Help: "hops between copies", Default: "2", Min: 1, Max: 255}},
		Placement: func(env policy.Env) policy.Placement { return spaced{uint64(env.Settings.Number("gap"))} },
	})
}

func main() { cli.Main() }
