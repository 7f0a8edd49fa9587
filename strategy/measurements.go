package strategy

import (
	"container/list"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// measurementBytes bounds a table, in which a record counts as its prefix and recordBytes.
	measurementBytes = 16 << 20
	recordBytes      = 256
	// maxDepth bounds the work of a search. Longer prefixes are cut to it, as in NFD.
	maxDepth = 32
)

// Measurements keep a V for each prefix, or for each prefix and face. A record
// lasts for a lifetime after it was last renewed. Beyond about 60,000 records,
// or fewer of long names, the one renewed longest ago makes room.
type Measurements[V any] struct {
	lifetime time.Duration
	evicted  func()
	records  map[subject]*record[V]
	queue    list.List // of *record[V], the one renewed longest ago first
	bytes    int
}

type subject struct {
	prefix string
	face   FaceID
}

type record[V any] struct {
	subject
	value  V
	expiry time.Duration
	place  *list.Element
}

// NewMeasurements returns an empty table.
func NewMeasurements[V any](env Env, lifetime time.Duration) *Measurements[V] {
	return &Measurements[V]{lifetime: lifetime, evicted: env.Evicted, records: map[subject]*record[V]{}}
}

// Renew returns the record of a prefix and a face, which starts as the zero V.
// Face 0 stands for the prefix as a whole.
func (m *Measurements[V]) Renew(now time.Duration, prefix ndn.Name, face FaceID) *V {
	prefix = prefix.Prefix(maxDepth)
	m.trim(now)
	r := m.records[subject{string(prefix), face}]
	if r == nil {
		r = &record[V]{subject: subject{string(prefix), face}}
		m.records[r.subject], r.place = r, m.queue.PushBack(r)
		m.bytes += recordBytes + len(prefix)
	}
	r.expiry = now + m.lifetime
	m.queue.MoveToBack(r.place)
	return &r.value
}

// Find returns the record of a prefix and a face, or nil.
func (m *Measurements[V]) Find(now time.Duration, prefix ndn.Name, face FaceID) *V {
	if r := m.records[subject{string(prefix.Prefix(maxDepth)), face}]; r != nil && r.expiry > now {
		return &r.value
	}
	return nil
}

// Longest returns the record with face 0 of the longest prefix of a name that has one, or nil.
func (m *Measurements[V]) Longest(now time.Duration, name ndn.Name) *V {
	for prefix := name.Prefix(maxDepth); ; prefix = prefix.Prefix(-1) {
		if v := m.Find(now, prefix, 0); v != nil || len(prefix) == 0 {
			return v
		}
	}
}

// trim removes the records that have expired or exceed the bound.
func (m *Measurements[V]) trim(now time.Duration) {
	for m.queue.Len() > 0 {
		r := m.queue.Front().Value.(*record[V])
		if r.expiry > now {
			if m.bytes <= measurementBytes {
				return
			}
			if m.evicted != nil {
				m.evicted()
			}
		}
		delete(m.records, r.subject)
		m.queue.Remove(r.place)
		m.bytes -= recordBytes + len(r.prefix)
	}
}
