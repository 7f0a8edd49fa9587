package web

import (
	"fmt"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// BenchmarkRankingPause is how long one pause of the ranking holds up forwarding.
func BenchmarkRankingPause(b *testing.B) {
	const packets = 1_000_000
	r := newRouter(b, "cost", packets, 1)
	for i := range packets {
		r.fetch(fmt.Sprintf("/video/%d", i), nil)
	}
	page := []core.Cached{{}}
	for b.Loop() {
		r.Engine.Control(func(router *core.Router, _ core.Time) {
			if page = router.ListCached(nil, page[len(page)-1].Name, namesPerPause); len(page) == 0 {
				page = []core.Cached{{}}
			}
		})
	}
}
