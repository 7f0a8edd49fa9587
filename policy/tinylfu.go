package policy

import "github.com/ndnd-cached/ndnd-cached/metacache"

func init() {
	Register(Definition{
		Name:     "tinylfu",
		Summary:  "stores Data only if it was requested more often than the victim",
		Source:   `Einziger, Friedman and Manes, "TinyLFU: A Highly Efficient Cache Admission Policy", Transactions on Storage 2017`,
		Settings: []Setting{{Name: "sample", Help: "requests between halvings W, as a multiple of the capacity", Default: "10", Min: 1, Max: 1e6}},
		Placement: func(env Env) Placement {
			t := &tinyLFU{store: env.Store, sample: env.Settings.Number("sample"), counts: metacache.NewCounts(0, 0)}
			t.Resize(env.Store.Capacity())
			return t
		},
	})
}

// tinyLFU is an admission filter for any replacement. It counts exactly, in a
// bounded table, where the paper has a sketch, whose collisions would make a
// simulation and a daemon decide differently.
type tinyLFU struct {
	untagged
	store  Store
	sample float64
	counts *metacache.Counts
}

// tinyLFUNames is the number of names counted, as a multiple of the capacity.
const tinyLFUNames = 6

func (t *tinyLFU) Interest(i *Interest) {
	if i.Slot != NoSlot {
		t.counts.Request(uint64(t.store.Key(i.Slot)))
	}
}

// Data counts the misses, under the Data's name, which a prefix Interest lacks.
func (t *tinyLFU) Data(d *Data) bool {
	for range d.Requests {
		t.counts.Request(uint64(d.Key))
	}
	victim := t.store.Victim(d.Size)
	return victim == NoSlot || t.counts.Count(uint64(d.Key)) > t.counts.Count(uint64(t.store.Key(victim)))
}

func (t *tinyLFU) Resize(capacity int) {
	t.counts.Resize(times(tinyLFUNames, capacity), times(t.sample, capacity))
}
