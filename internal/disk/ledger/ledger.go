// Package ledger is what the disks of a store know for one another: what was
// erased, and where each is mounted. Every disk keeps a copy, and copies merge in
// any order, so one that was away learns what it missed.
package ledger

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// maxBytes bounds the erasures, each of which counts its names and erasureBytes.
	maxBytes     = 256 << 10
	erasureBytes = 40
	maxMounts    = 256
)

// An Erasure voids the packets under a prefix that arrived before it.
type Erasure struct {
	Prefix ndn.Name `json:"prefix"`
	// Through, unless it is empty, is the last name that it reaches.
	Through ndn.Name `json:"through,omitempty"`
	Serial  int64    `json:"serial"`
}

func (e Erasure) reaches(name ndn.Name) bool {
	return len(e.Through) == 0 || bytes.Compare(name, e.Through) <= 0
}

// A Mount says which file system a directory was last seen on.
type Mount struct {
	Dir    string `json:"dir"`
	Point  string `json:"point"`
	Serial int64  `json:"serial"`
}

// A Ledger never changes. The zero Ledger is empty.
type Ledger struct {
	contents
	byPrefix map[string][]Erasure
	midpoint int64
}

// contents has the latest first in each list.
type contents struct {
	Erasures  []Erasure `json:"erasures"`
	Forgotten int64     `json:"horizon"`
	Mounts    []Mount   `json:"mounts"`
}

// A file is one disk's copy.
type file struct {
	contents
	Purged int64 `json:"purged"`
}

// Erasing returns a ledger of one erasure.
func Erasing(e Erasure) *Ledger { return build(contents{Erasures: []Erasure{e}}) }

// Mounting returns a ledger of one mount.
func Mounting(m Mount) *Ledger { return build(contents{Mounts: []Mount{m}}) }

// build leaves out what later entries imply, and the oldest that do not fit.
func build(all contents) *Ledger {
	l := &Ledger{contents: contents{Forgotten: all.Forgotten}, byPrefix: map[string][]Erasure{}}
	slices.SortStableFunc(all.Erasures, func(a, b Erasure) int { return cmp.Compare(b.Serial, a.Serial) })
	size := 0
	for _, e := range all.Erasures {
		implied := l.some(e.Prefix, func(later Erasure) bool {
			return len(later.Through) == 0 || len(e.Through) > 0 && later.reaches(e.Through)
		})
		if implied || e.Serial <= l.Forgotten {
			continue
		}
		if size += erasureBytes + len(e.Prefix) + len(e.Through); size > maxBytes {
			l.Forgotten = e.Serial
			break
		}
		if size > maxBytes/2 {
			l.midpoint = max(l.midpoint, e.Serial)
		}
		l.Erasures, l.byPrefix[string(e.Prefix)] = append(l.Erasures, e), append(l.byPrefix[string(e.Prefix)], e)
	}
	slices.SortStableFunc(all.Mounts, func(a, b Mount) int { return cmp.Compare(b.Serial, a.Serial) })
	for _, m := range all.Mounts {
		if l.MountPoint(m.Dir) == "" && len(l.Mounts) < maxMounts {
			l.Mounts = append(l.Mounts, m)
		}
	}
	return l
}

// some reports whether an erasure of a name, or of a prefix of it, passes a test.
func (l *Ledger) some(name ndn.Name, test func(Erasure) bool) bool {
	for prefix := range name.Components() {
		if slices.ContainsFunc(l.byPrefix[string(prefix)], test) {
			return true
		}
	}
	return slices.ContainsFunc(l.byPrefix[""], test)
}

// With returns what both ledgers know, which is l itself if the other adds nothing.
func (l *Ledger) With(other *Ledger) *Ledger {
	both := build(contents{
		slices.Concat(l.Erasures, other.Erasures), max(l.Horizon(), other.Horizon()), slices.Concat(l.Mounts, other.Mounts),
	})
	if both.SameErasures(l) && slices.Equal(both.Mounts, l.Mounts) {
		return l
	}
	return both
}

// SameErasures reports whether two ledgers void the same packets.
func (l *Ledger) SameErasures(other *Ledger) bool {
	return l.Horizon() == other.Horizon() && slices.EqualFunc(l.Erasures, other.Erasures, func(a, b Erasure) bool {
		return a.Serial == b.Serial && a.Prefix.Equal(b.Prefix) && a.Through.Equal(b.Through)
	})
}

// Voids reports whether a packet that arrived with a serial was erased since.
func (l *Ledger) Voids(name ndn.Name, serial int64) bool {
	return l.some(name, func(e Erasure) bool { return serial < e.Serial && e.reaches(name) })
}

// Latest returns the serial of the last erasure, or 0.
func (l *Ledger) Latest() int64 {
	if len(l.Erasures) == 0 {
		return l.Horizon()
	}
	return l.Erasures[0].Serial
}

// Horizon returns the serial of the last erasure that was dropped for room, or 0.
// Only an index that was purged since can vouch for packets from before.
func (l *Ledger) Horizon() int64 { return l.Forgotten }

// Midpoint returns the serial of the last erasure that is halfway to being dropped, or 0.
func (l *Ledger) Midpoint() int64 { return l.midpoint }

// MountPoint returns where the file system of a directory was mounted, or "" if that is not known.
func (l *Ledger) MountPoint(dir string) string {
	if i := slices.IndexFunc(l.Mounts, func(m Mount) bool { return m.Dir == dir }); i >= 0 {
		return l.Mounts[i].Point
	}
	return ""
}

// Encode returns JSON, and then its digest, for a disk whose index is purged of the erasures up to a serial.
func (l *Ledger) Encode(purged int64) []byte {
	b, _ := json.Marshal(file{l.contents, purged}) // Names, strings and numbers cannot fail.
	return binary.LittleEndian.AppendUint64(b, xxh3.Hash(b))
}

// ErrDamaged means that bytes are not a ledger.
var ErrDamaged = errors.New("the ledger is damaged")

// Decode reads what Encode wrote.
func Decode(b []byte) (l *Ledger, purged int64, err error) {
	var f file
	if end := len(b) - 8; end < 0 || binary.LittleEndian.Uint64(b[end:]) != xxh3.Hash(b[:end]) || json.Unmarshal(b[:end], &f) != nil {
		return nil, 0, ErrDamaged
	}
	return build(f.contents), f.Purged, nil
}
