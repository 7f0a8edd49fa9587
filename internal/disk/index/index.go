// Package index keeps, in a bbolt file, the place on disk of each chunk, ordered
// by name. It turns every kind of damage to that file into [ErrDamaged].
package index

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	bucket, sealBucket = "chunks", "seal"
	// mapBudget is about how much of the file stays mapped, and so counts as the
	// process's memory. The kernel maps faultBytes around each page that is read.
	mapBudget  = 8 << 20
	faultBytes = 64 << 10
	entryBytes = 128
	// runFill is how full pages are left by a run of names, among which few others will come.
	runFill = 0.9
	// compactBatch bounds the bytes that Shrink holds in memory.
	compactBatch = 4 << 20
	// serialBound keeps a damaged serial, which has no checksum, far from overflowing.
	serialBound = 1 << 62
)

// ErrDamaged means that the file is of no more use, and must be built anew.
var ErrDamaged = errors.New("index is damaged")

func damaged(how string) error { return fmt.Errorf("%w: %s", ErrDamaged, how) }

// An Index may be read by many goroutines while one changes it.
type Index struct {
	dir  *files.Dir
	name string
	// swap is held to replace or close db.
	swap sync.RWMutex
	db   *bolt.DB
	file *os.File
	// branches is by page number.
	branches *[keptBranches]branch

	size    atomic.Int64
	entries int
	// sum adds up the checksums of the entries.
	sum uint64
	// Serial is the highest that the caller has seen. Each update stores it.
	Serial int64
	// mapped estimates the bytes that were mapped since the last release.
	mapped atomic.Int64
}

// Create starts an empty index, in place of any file of that name.
func Create(dir *files.Dir, name string) (*Index, error) {
	if err := dir.WriteFile(name, nil); err != nil {
		return nil, err
	}
	x := &Index{dir: dir, name: name}
	if err := x.open(false); err != nil {
		return nil, err
	}
	err := x.db.Update(func(tx *bolt.Tx) error {
		_, err := tx.CreateBucket([]byte(bucket))
		return errors.Join(err, seal(tx, 0))
	})
	if err != nil {
		return nil, errors.Join(err, x.Close())
	}
	return x, nil
}

// seal ties the entries to their transaction. bbolt reuses pages, so after a
// power failure an unwritten one can hold sound entries from an earlier time.
func seal(tx *bolt.Tx, sum uint64) error {
	b, err := tx.CreateBucketIfNotExists([]byte(sealBucket))
	if err != nil {
		return err
	}
	return b.SetSequence(sum + uint64(tx.ID()))
}

// Open verifies the structure of an index and opens it. A missing file counts as damaged.
// A large one takes long, so progress is called before each read.
func Open(dir *files.Dir, name string, readOnly bool, progress func()) (*Index, error) {
	entries, sum, err := verify(dir, name, progress)
	if err != nil {
		return nil, err
	}
	x := &Index{dir: dir, name: name, entries: entries, sum: sum}
	if err := x.open(readOnly); err != nil {
		return nil, err
	}
	err = x.view(func(b *bolt.Bucket) error {
		x.Serial = int64(b.Sequence() % serialBound)
		return nil
	})
	if err != nil {
		return nil, errors.Join(err, x.Close())
	}
	return x, nil
}

// open leaves syncing to the kernel: what was written survives the process, and
// what a power cut tears is found by verify.
func (x *Index) open(readOnly bool) (err error) {
	x.db, err = bolt.Open(x.name, 0o600, &bolt.Options{
		ReadOnly: readOnly, Timeout: time.Second, PageSize: pageSize, NoSync: true, NoGrowSync: true,
		OpenFile: func(name string, flag int, _ os.FileMode) (file *os.File, err error) {
			x.file, err = x.dir.OpenFile(name, flag)
			return x.file, err
		},
	})
	if err != nil {
		return err
	}
	x.branches = new([keptBranches]branch)
	x.size.Store(0)
	return x.measure()
}

// measure also notices a file that was cut short, before bbolt faults on it with a lock held.
func (x *Index) measure() error {
	known := x.size.Load()
	info, err := x.file.Stat()
	if err != nil {
		return err
	}
	if info.Size() < known {
		return damaged("the file has shrunk")
	}
	x.size.CompareAndSwap(known, info.Size())
	return nil
}

// Close releases the file.
func (x *Index) Close() error {
	x.swap.Lock()
	defer x.swap.Unlock()
	if x.db == nil {
		return nil
	}
	err := x.db.Close()
	x.db = nil
	return err
}

// EntriesAtOpen returns how many chunks the file held when it was opened.
func (x *Index) EntriesAtOpen() int { return x.entries }

// Size returns the length of the file.
func (x *Index) Size() int64 { return x.size.Load() }

// Unused returns how much of the file [Index.Shrink] would give back.
func (x *Index) Unused() int64 { return int64(x.db.Stats().FreeAlloc) }

func (x *Index) view(f func(*bolt.Bucket) error) error {
	if err := x.dir.Allow(files.Read, x.name, 0); err != nil {
		return err
	}
	return x.transact((*bolt.DB).View, f)
}

func (x *Index) transact(how func(*bolt.DB, func(*bolt.Tx) error) error, f func(*bolt.Bucket) error) (err error) {
	x.swap.RLock()
	defer x.swap.RUnlock()
	if x.db == nil {
		return os.ErrClosed
	}
	if err := x.measure(); err != nil {
		return err
	}
	// The file is mapped, so a failing device shows as a fault.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(fmt.Sprint(cause))
		}
	}()
	return how(x.db, func(tx *bolt.Tx) error { return f(tx.Bucket([]byte(bucket))) })
}

// Scan shows the chunks whose names start with the bytes of prefix and are not
// before from, in order, until visit returns false. visit must copy what it keeps
// and must not call the index.
func (x *Index) Scan(prefix, from []byte, visit func(ndn.Name, Entry) bool) error {
	if bytes.Compare(from, prefix) < 0 {
		from = prefix
	}
	return x.view(func(b *bolt.Bucket) error {
		var e Entry
		cursor := b.Cursor()
		defer x.touch(b, faultBytes)
		for name, value := cursor.Seek(from); name != nil && bytes.HasPrefix(name, prefix); name, value = cursor.Next() {
			if err := e.decode(name, value); err != nil || !visit(name, e) {
				return err
			}
			x.touch(b, entryBytes)
		}
		return nil
	})
}

// Update replaces the entry of each names[i] by what edit makes of it, all or
// none. It is fastest if the names ascend.
func (x *Index) Update(names []ndn.Name, edit func(i int, e Entry) Entry) error {
	if err := x.dir.Allow(files.Write, x.name, pageSize); err != nil {
		return err
	}
	sum := x.sum
	err := x.transact((*bolt.DB).Update, func(b *bolt.Bucket) error {
		x.mapped.Add(int64(len(names)) * faultBytes)
		gap := gap{cursor: b.Cursor()}
		for i, name := range names {
			var e Entry
			value := gap.get(name)
			err := e.decode(name, value)
			if err != nil {
				return err
			}
			sum -= checksumIn(value)
			if e = edit(i, e); len(e.Pieces) == 0 {
				err = b.Delete(name)
			} else {
				value = e.encode(name)
				sum, err = sum+checksumIn(value), b.Put(name, value)
			}
			if err != nil {
				return err
			}
		}
		if gap.hits > len(names)/2 {
			b.FillPercent = runFill
		}
		return errors.Join(b.SetSequence(uint64(x.Serial)), seal(b.Tx(), sum))
	})
	if err != nil {
		return err
	}
	x.sum = sum
	_ = x.Probe() // This updates the size. The change stands, and the next transaction reports any fault.
	return nil
}

// A gap lies between two neighbouring keys. New names often come in runs, and those within one need no search.
type gap struct {
	cursor *bolt.Cursor
	// from is the last name that was asked for, or nil if that was there. to is nil at the end of the index.
	from, to []byte
	hits     int
}

// get returns the value of a name. Only that name may be changed before the next call.
func (g *gap) get(name []byte) []byte {
	if g.from != nil && bytes.Compare(name, g.from) > 0 && (g.to == nil || bytes.Compare(name, g.to) < 0) {
		g.from, g.hits = name, g.hits+1
		return nil
	}
	key, value := g.cursor.Seek(name)
	if bytes.Equal(key, name) {
		g.from = nil
		return value
	}
	g.from, g.to = name, key
	return nil
}

// touch counts bytes as mapped, and past the budget hands all back to the page cache.
func (x *Index) touch(b *bolt.Bucket, bytes int64) {
	if x.mapped.Add(bytes) > mapBudget && x.Size() > mapBudget {
		x.mapped.Store(0)
		unmapPages(x.db.Info().Data, b.Tx().Size())
	}
}

// Probe reports whether the file can still be read.
func (x *Index) Probe() error {
	return x.view(func(b *bolt.Bucket) error {
		x.touch(b, faultBytes)
		return nil
	})
}

// Shrink rewrites the index without its unused pages, by way of the file
// scratch. Reading goes on meanwhile.
func (x *Index) Shrink(scratch string) error {
	defer func() { _ = x.dir.Remove(scratch) }() // The next start tries again.
	smaller, err := bolt.Open(scratch, 0o600, &bolt.Options{
		PageSize: pageSize, NoSync: true, NoGrowSync: true,
		OpenFile: func(name string, flag int, _ os.FileMode) (*os.File, error) {
			return x.dir.OpenFile(name, flag|os.O_TRUNC)
		},
	})
	if err != nil {
		return err
	}
	err = x.view(func(*bolt.Bucket) error { return bolt.Compact(smaller, x.db, compactBatch) })
	if err == nil {
		err = smaller.Update(func(tx *bolt.Tx) error { return seal(tx, x.sum) })
	}
	if err := errors.Join(err, smaller.Close()); err != nil {
		return err
	}
	x.swap.Lock()
	defer x.swap.Unlock()
	if err := errors.Join(x.db.Close(), x.dir.Rename(scratch, x.name), x.open(false)); err != nil {
		return damaged(err.Error())
	}
	return nil
}
