package disk

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"syscall"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// maxNamed bounds the damaged chunks that a report names.
const maxNamed = 10

// A Report is what [Check] found.
type Report struct {
	Format           uint64
	Objects, Packets int
	// Bytes sums the packets that are intact.
	Bytes          int64
	DamagedPackets int
	// DamagedChunks names the first few.
	DamagedChunks []ndn.Name
	// Index, Order and Ledger are what is wrong with those files, if anything. Without an index no packet is checked.
	Index, Order, Ledger error
}

// Sound reports whether nothing is damaged.
func (r *Report) Sound() bool {
	return r.DamagedPackets == 0 && cmp.Or(r.Index, r.Order, r.Ledger) == nil
}

// Check verifies every digest in a store that is not in use, and changes nothing.
func Check(ctx context.Context, path string) (Report, error) {
	dir, err := claim(files.System{}, path)
	if errors.Is(err, fs.ErrNotExist) {
		err = &refusal{path, "does not exist"}
	}
	if err != nil {
		return Report{}, err
	}
	defer dir.release()
	if dir.isEmpty() {
		return Report{}, &refusal{path, "holds no cache"}
	}
	report := Report{Format: cmp.Or(dir.format, formatVersion), Ledger: dir.ledgerFault}
	report.Order = loadOrder(dir, deletequeue.New())
	x, err := index.Open(dir.Dir, indexFile, true, func() {})
	if err == nil {
		defer x.Close()
		err = report.checkChunks(ctx, dir, x)
	}
	if errors.Is(err, index.ErrDamaged) {
		report.Index, err = err, nil
	}
	return report, err
}

func (r *Report) checkChunks(ctx context.Context, dir *directory, x *index.Index) error {
	reader := pieceReader{dir: dir, pool: new(partPool), counts: new(counts)}
	objects := map[uint64]struct{}{}
	var failure error
	err := x.Scan(nil, nil, func(name ndn.Name, e index.Entry) bool {
		a, _ := chunk.Locate(name)
		objects[a.ObjectID()] = struct{}{}
		p := reader.pool.get(a, 0)
		defer reader.pool.put(p)
		for _, piece := range e.Pieces {
			if err := reader.read(p, name, piece, piece.Places); !errors.Is(err, syscall.EIO) {
				failure = cmp.Or(failure, err, ctx.Err())
			}
		}
		r.add(name, p.packets, e.Places().Without(p.serves))
		return failure == nil
	})
	r.Objects = len(objects)
	return cmp.Or(err, failure)
}

func (r *Report) add(name ndn.Name, intact []chunk.Packet, damaged chunk.Set) {
	for _, p := range intact {
		r.Bytes += int64(len(p.Wire))
	}
	r.Packets += len(intact) + damaged.Len()
	if r.DamagedPackets += damaged.Len(); !damaged.Empty() && len(r.DamagedChunks) < maxNamed {
		r.DamagedChunks = append(r.DamagedChunks, name.Clone())
	}
}
