package policy

import "github.com/ndnd-cached/ndnd-cached/metacache"

func init() {
	Register(Definition{
		Name:     "lirs",
		Summary:  "keeps the packets whose last two requests were closest together",
		Source:   `Jiang and Zhang, "LIRS: An Efficient Low Inter-reference Recency Set Replacement Policy to Improve Buffer Cache Performance", SIGMETRICS 2002`,
		Settings: []Setting{{Name: "hir", Help: "share of the capacity for packets on trial", Default: "0.01", Max: 1}},
		Replacement: func(env Env) Replacement {
			return &lirs{
				store: env.Store, share: env.Settings.Number("hir"),
				absent: metacache.NewTable(0, func(used *uint64) float64 { return float64(*used) }),
			}
		},
	})
}

// lirs evicts from a short queue of HIR packets, and keeps the LIR ones. A name
// becomes LIR if it is requested while in the stack S, and the oldest LIR packet
// then becomes HIR.
//
// S holds the names used since the oldest LIR packet was. So it is enough to note
// when each was used, and nothing needs pruning.
type lirs struct {
	store    Store
	share    float64
	lir, hir queue
	packets  bySlot[lirsPacket]
	absent   *metacache.Table[uint64] // when evicted names were used; as many as there are packets
	now      uint64
	room     int // the packets that fit, once one had to go
}

type lirsPacket struct {
	used  uint64
	isLIR bool
}

func (l *lirs) inStack(used uint64) bool { return used > l.packets[l.lir.oldest()].used }

// maxLIR leaves at least one place for HIR packets.
func (l *lirs) maxLIR() int {
	room := l.store.Capacity()
	if l.room > 0 {
		room = min(room, max(l.room, l.lir.len+l.hir.len))
	}
	return max(room-max(times(l.share, room), 1), 0)
}

func (l *lirs) Insert(slot Slot, key Key, _ int) {
	l.packets.at(slot)
	used, _ := l.absent.Take(uint64(key))
	l.enter(slot, l.inStack(used) || l.lir.len < l.maxLIR())
}

func (l *lirs) Touch(slot Slot) {
	p := l.packets[slot]
	l.queue(slot).remove(slot)
	l.enter(slot, p.isLIR || l.inStack(p.used))
}

func (l *lirs) enter(slot Slot, isLIR bool) {
	l.now++
	l.packets[slot] = lirsPacket{l.now, isLIR}
	l.queue(slot).push(slot)
	for l.lir.len > l.maxLIR() {
		demoted := l.lir.oldest()
		l.lir.remove(demoted)
		l.packets[demoted].isLIR = false
		l.hir.push(demoted)
	}
}

func (l *lirs) queue(slot Slot) *queue {
	if l.packets[slot].isLIR {
		return &l.lir
	}
	return &l.hir
}

func (l *lirs) Remove(slot Slot) {
	if used := l.packets[slot].used; l.inStack(used) {
		l.absent.Resize(l.lir.len + l.hir.len)
		remembered, _ := l.absent.Add(uint64(l.store.Key(slot)))
		*remembered = used
	}
	l.queue(slot).remove(slot)
}

// Victim notes the room, since a byte limit may bind before the capacity.
func (l *lirs) Victim() Slot {
	if l.room = l.lir.len + l.hir.len; l.hir.len == 0 {
		return l.lir.oldest()
	}
	return l.hir.oldest()
}

func (l *lirs) Resize(int) { l.room = 0 }
