// Package pit is one worker's pending Interest table, with its timers and its
// dead nonce list. Entries and records hold no pointers and never move.
package pit

import (
	"crypto/sha256"
	"iter"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/table/arena"
	"github.com/ndnd-cached/ndnd-cached/internal/table/hashindex"
	"github.com/ndnd-cached/ndnd-cached/internal/table/pool"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// maxVariants bounds the entries that share a name and differ only in digest,
// hint or flags, and with it the work of a lookup. The four with neither digest
// nor hint always fit, so that nobody can lock others out of a name.
const maxVariants = 64

// A Key is what, besides the name, tells entries apart.
type Key struct {
	// Hash is that of the name without its implicit digest, and so of matching Data.
	Hash uint64
	// Hint is a hash of the forwarding hint, or 0.
	Hint uint32
	Selectors
}

// Selectors say which Data of a name an Interest takes.
type Selectors struct{ CanBePrefix, MustBeFresh, ByDigest bool }

// SelectorsOf returns those of an Interest.
func SelectorsOf(i *ndn.Interest) Selectors {
	return Selectors{i.CanBePrefix, i.MustBeFresh, i.ByDigest}
}

// An Entry is a pending Interest.
type Entry struct {
	Key
	Progress
	Ticket Ticket

	name    arena.Ref
	in, out uint32
	timer   uint32 // position in the heap, from 1

	// Nearby is, in 256ths, the share of the cost by name that the copy to which the Interest is steered saves.
	Nearby uint8
}

// Progress is the pipeline's own part of an [Entry].
type Progress struct {
	Stage Stage
	// CacheOnly forbids forwarding: the Interest was steered to this router's store, or has gone by its name in vain.
	CacheOnly bool
	// Raced says that a copy went by name while the stage was Resolving.
	Raced bool
	// Command is set for an Interest to management.
	Command bool
	// Note is the resolver's own.
	Note uint32
	// Patience is when a stage other than Forwarded is given up, or 0.
	Patience time.Duration
	Plan
}

// A Plan is what a strategy has left on an [Entry].
type Plan struct {
	// Strategy is the serial number of the instance.
	Strategy uint32
	// Watched is set if that wants to see the Data, and Timed once it has set a timer.
	Watched, Timed bool
	// Ended is set on an entry that stays only for the alarms of its out-records.
	Ended bool
	// Wake is when the strategy is called again, or 0.
	Wake time.Duration
	Memo uint64
}

// A Stage is what an entry waits for.
type Stage uint8

// The stages, in the order that an entry passes them; it may skip any but the last.
const (
	Reading   Stage = iota + 1 // the disk tier
	Resolving                  // the name of a router that has a copy
	Steered                    // that router
	Forwarded                  // the upstreams that the strategy chose
)

// A Ticket finds an entry again, unless that has ended since.
type Ticket struct{ id, serial uint32 }

// A Table holds entries. The zero Table is empty.
type Table struct {
	entries pool.Pool[Entry]
	ins     pool.Pool[In]
	outs    pool.Pool[Out]
	bytes   arena.Arena
	byHash  hashindex.Index
	timers  []timer
	serial  uint32
}

// Len counts the entries.
func (t *Table) Len() int { return t.entries.Len() }

// Name returns the name of an entry, valid until that is removed.
func (t *Table) Name(e *Entry) ndn.Name { return t.bytes.Bytes(e.name) }

// Find returns the entry for an Interest, or nil. If crowded, none may be inserted.
func (t *Table) Find(name ndn.Name, key Key) (e *Entry, crowded bool) {
	variants := 0
	for id := range t.byHash.Candidates(key.Hash) {
		if e := t.entries.At(id); e.Key == key && t.Name(e).Equal(name) {
			return e, false
		}
		variants++
	}
	return nil, variants >= maxVariants && (key.Hint != 0 || key.ByDigest)
}

// Redeem returns the entry of a ticket, or nil.
func (t *Table) Redeem(ticket Ticket) *Entry {
	if ticket.id != 0 {
		if e := t.entries.At(ticket.id); e.Ticket == ticket {
			return e
		}
	}
	return nil
}

// Insert adds an entry that Find did not find. It must be given a timer with [Table.Schedule].
func (t *Table) Insert(name ndn.Name, key Key) *Entry {
	t.serial++
	id, e := t.entries.New()
	*e = Entry{Key: key, Ticket: Ticket{id, t.serial}, name: t.bytes.Put(name)}
	t.byHash.Insert(key.Hash, id)
	return e
}

// Remove deletes an entry with its records and its timer.
func (t *Table) Remove(e *Entry) {
	for e.in != 0 {
		in := t.ins.At(e.in)
		t.bytes.Free(in.interest)
		t.ins.Free(e.in)
		e.in = in.next
	}
	t.ClearOuts(e)
	t.cancel(e)
	t.byHash.Delete(e.Hash, e.Ticket.id)
	t.bytes.Free(e.name)
	t.entries.Free(e.Ticket.id)
	e.Ticket = Ticket{}
}

// AppendExact appends the entries for exactly a Data's name or full name.
func (t *Table) AppendExact(dst []*Entry, name ndn.Name, hash uint64, wire []byte) []*Entry {
	for id := range t.byHash.Candidates(hash) {
		e := t.entries.At(id)
		wanted, digest := t.Name(e), []byte(nil)
		if e.ByDigest {
			wanted, digest = wanted[:len(wanted)-2-sha256.Size], wanted[len(wanted)-sha256.Size:]
		}
		if wanted.Equal(name) && (digest == nil || sha256.Sum256(wire) == [sha256.Size]byte(digest)) {
			dst = append(dst, e)
		}
	}
	return dst
}

// AppendPrefix appends the CanBePrefix entries for a proper prefix of a Data's name.
func (t *Table) AppendPrefix(dst []*Entry, prefix ndn.Name, hash uint64) []*Entry {
	for id := range t.byHash.Candidates(hash) {
		if e := t.entries.At(id); e.CanBePrefix && t.Name(e).Equal(prefix) {
			dst = append(dst, e)
		}
	}
	return dst
}

// All yields the entries in no particular order. The caller must not remove or schedule any.
func (t *Table) All() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		for _, timer := range t.timers {
			if !yield(t.entries.At(timer.id)) {
				return
			}
		}
	}
}

// Variants yields the entries of a name, whatever their flags and hints.
func (t *Table) Variants(name ndn.Name, hash uint64) iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		for id := range t.byHash.Candidates(hash) {
			if e := t.entries.At(id); t.Name(e).Equal(name) && !yield(e) {
				return
			}
		}
	}
}

// CopyTo adds to another table a copy of e with its records and its timer.
func (t *Table) CopyTo(to *Table, e *Entry) *Entry {
	twin := to.Insert(t.Name(e), e.Key)
	twin.Progress = e.Progress
	for in := range t.Ins(e) {
		to.AddIn(twin, t.Interest(in)).Downstream = in.Downstream
	}
	for out := range t.Outs(e) {
		to.AddOut(twin, out.Face).Upstream = out.Upstream
	}
	to.Schedule(twin, t.timers[e.timer-1].at)
	return twin
}
