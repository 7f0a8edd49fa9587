package policy

import "github.com/ndnd-cached/ndnd-cached/metacache"

func init() {
	Register(Definition{
		Name:    "wtinylfu",
		Summary: "a packet that leaves a small LRU window stays only if it was requested more often than the main victim",
		Source:  `Einziger, Friedman and Manes, "TinyLFU: A Highly Efficient Cache Admission Policy", Transactions on Storage 2017`,
		Settings: []Setting{
			{Name: "window", Help: "share of the capacity for the window", Default: "0.01", Max: 1},
			{Name: "sample", Help: "requests between halvings W, as a multiple of the capacity", Default: "10", Min: 1, Max: 1e6},
		},
		Replacement: func(env Env) Replacement {
			w := &wTinyLFU{
				store: env.Store, share: env.Settings.Number("window"), sample: env.Settings.Number("sample"),
				counts: metacache.NewCounts(0, 0),
			}
			w.main = slru{store: env.Store, share: 0.8 * (1 - w.share)}
			w.Resize(env.Store.Capacity())
			return w
		},
	})
}

// wTinyLFU puts the filter of [tinyLFU] between an LRU window and a segmented LRU,
// of which four fifths are protected.
type wTinyLFU struct {
	store         Store
	share, sample float64
	window        queue
	inWindow      bySlot[bool]
	main          slru
	counts        *metacache.Counts
	room          int // the packets that fit
}

func (w *wTinyLFU) maxWindow() int {
	return max(times(w.share, w.window.len+w.main.probation.len+w.main.protected.len), 1)
}

func (w *wTinyLFU) Insert(slot Slot, key Key, _ int) {
	w.counts.Request(uint64(key))
	w.window.push(slot)
	*w.inWindow.at(slot) = true
	for w.window.len > w.maxWindow() {
		admitted := w.window.oldest()
		w.window.remove(admitted)
		w.inWindow[admitted] = false
		w.main.Insert(admitted, 0, 0)
	}
}

func (w *wTinyLFU) Touch(slot Slot) {
	w.counts.Request(uint64(w.store.Key(slot)))
	if w.inWindow[slot] {
		w.window.renew(slot)
	} else {
		w.main.Touch(slot)
		w.main.Resize(w.room)
	}
}

func (w *wTinyLFU) Remove(slot Slot) {
	if w.inWindow[slot] {
		w.window.remove(slot)
	} else {
		w.main.Remove(slot)
	}
}

// Victim is the loser of the window's oldest packet and the main victim. It notes
// the room, since a byte limit may bind before the capacity.
func (w *wTinyLFU) Victim() Slot {
	w.Resize(w.window.len + w.main.probation.len + w.main.protected.len)
	candidate, victim := w.window.oldest(), w.main.Victim()
	if victim == NoSlot || w.window.len >= w.maxWindow() && w.count(candidate) <= w.count(victim) {
		return candidate
	}
	return victim
}

func (w *wTinyLFU) count(slot Slot) int { return w.counts.Count(uint64(w.store.Key(slot))) }

func (w *wTinyLFU) Resize(capacity int) {
	w.room = capacity
	w.counts.Resize(times(tinyLFUNames, capacity), times(w.sample, capacity))
}
