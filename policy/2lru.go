package policy

import "github.com/ndnd-cached/ndnd-cached/metacache"

func init() {
	Register(Definition{
		Name:     "2lru",
		Summary:  "two-stage LRU: stores only names that an LRU list of recent Interests already knows",
		Source:   `Martina, Garetto and Leonardi, "A Unified Approach to the Performance Analysis of Caching Systems", INFOCOM 2014`,
		Settings: []Setting{{Name: "metacache", Help: "names in the list, as a multiple of the capacity", Default: "1", Min: 1, Max: 100}},
		Placement: func(env Env) Placement {
			names := env.Settings.Number("metacache")
			return &twoLRU{names: names, recent: metacache.NewRecent(times(names, env.Store.Capacity()))}
		},
	})
}

// twoLRU puts a cache of names in front of the store. Every Interest enters the
// first stage, and Request.Memo is 1 if it hit there.
type twoLRU struct {
	untagged
	names  float64
	recent *metacache.Recent
}

func (t *twoLRU) Interest(i *Interest) {
	if t.recent.Add(uint64(i.Key)) {
		i.Memo = 1
	}
}

func (t *twoLRU) Data(d *Data) bool {
	for i := range d.Requests {
		if d.Requests[i].Memo == 1 {
			return true
		}
	}
	return false
}

func (t *twoLRU) Resize(capacity int) { t.recent.Resize(times(t.names, capacity)) }
