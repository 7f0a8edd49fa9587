package web

import (
	"bytes"
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	topNames = 15
	// One pause of forwarding reads about namesPerPause names, and one step namesPerStep.
	namesPerPause = 128
	namesPerStep  = 8192
	// stepInterval bounds the work however many pages are open.
	stepInterval = 900 * time.Millisecond
	// breather lets forwarding go on between two pauses.
	breather = 200 * time.Microsecond
)

// A ranking finds the top cached names without ever reading a large cache at
// once. Each step looks up the leaders again and compares them with the next
// stretch of names, so a whole sweep is spread over several requests.
type ranking struct {
	mu      sync.Mutex
	stepped time.Time
	leaders []core.Cached
	after   ndn.Name // where the sweep goes on, or nil to begin
	partial bool     // the last step did not see every name
}

type cachedView struct {
	// PerStep is how many names one step reads, or 0 if that was all of them.
	PerStep int
	Names   []cachedRow
}

// A cachedRow has nil for what the policy does not keep.
type cachedRow struct {
	Name           string
	Size           int
	Fresh          bool
	Popularity     *float64
	Distance, Mark *int
}

func (k *ranking) current(e *engine.Engine) (view cachedView) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if time.Since(k.stepped) >= stepInterval {
		k.stepped = time.Now()
		k.step(e)
	}
	if k.partial {
		view.PerStep = namesPerStep
	}
	for _, c := range k.leaders {
		view.Names = append(view.Names, describe(&c, e.Now()))
	}
	return view
}

func (k *ranking) step(e *engine.Engine) {
	e.Control(k.refreshLeaders)
	k.partial = k.after != nil
	// The core reads a whole page from each worker.
	size := max(namesPerPause/len(e.Lanes()), 8)
	for read := 0; read < namesPerStep; read += size {
		var page []core.Cached
		e.Control(func(r *core.Router, _ core.Time) { page = r.ListCached(nil, k.after, size) })
		k.consider(page)
		if len(page) < size {
			k.after = nil
			return
		}
		k.after = page[size-1].Name
		time.Sleep(breather)
	}
	k.partial = true
}

func (k *ranking) refreshLeaders(r *core.Router, _ core.Time) {
	var still []core.Cached
	for _, leader := range k.leaders {
		if now := r.ListCached(leader.Name, nil, 1); len(now) == 1 && now[0].Name.Equal(leader.Name) {
			still = append(still, now[0])
		}
	}
	k.leaders = still
}

func (k *ranking) consider(page []core.Cached) {
	for _, c := range page {
		if !slices.ContainsFunc(k.leaders, func(leader core.Cached) bool { return leader.Name.Equal(c.Name) }) {
			k.leaders = append(k.leaders, c)
			slices.SortFunc(k.leaders, byRank)
			k.leaders = k.leaders[:min(len(k.leaders), topNames)]
		}
	}
}

// byRank puts the more popular first, then what came from further away.
func byRank(a, b core.Cached) int {
	popularityA, _ := a.Why.Popularity()
	popularityB, _ := b.Why.Popularity()
	distanceA, _ := a.Why.Distance()
	distanceB, _ := b.Why.Distance()
	return cmp.Or(cmp.Compare(popularityB, popularityA), cmp.Compare(distanceB, distanceA), bytes.Compare(a.Name, b.Name))
}

func describe(c *core.Cached, now core.Time) cachedRow {
	row := cachedRow{Name: nameText(c.Name), Size: c.Size, Fresh: c.FreshUntil > now}
	if popularity, ok := c.Why.Popularity(); ok {
		row.Popularity = &popularity
	}
	if distance, ok := c.Why.Distance(); ok {
		row.Distance = &distance
	}
	if mark, ok := c.Why.Mark(); ok {
		row.Mark = new(int(mark))
	}
	return row
}
