package disk

import (
	"errors"
	"sync"
	"syscall"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/ledger"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// maxOutdated bounds the packets in one [outdated].
const maxOutdated = 1 << 16

// outdated lists the packets of a device whose successors went to another, or to
// none. Reads pass them over at once, and the device's goroutine removes them.
type outdated struct {
	mu     sync.Mutex
	chunks map[uint64]successors
	count  int
}

// successors are the newer packets of a chunk. The list is only appended to.
type successors struct {
	address chunk.Address
	list    []successor
}

type successor struct {
	place  int
	serial int64
}

// outdate tells a device, from any goroutine, that its copy of a packet is void if it arrived before serial.
func (d *device) outdate(a chunk.Address, key uint64, place int, serial int64) {
	o := &d.outdated
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.count == maxOutdated {
		d.counts.overlooked.Add(1)
		return
	}
	s, known := o.chunks[key]
	if !known {
		s.address = a.Clone()
	}
	s.list = append(s.list, successor{place, serial})
	o.chunks[key], o.count = s, o.count+1
}

// some returns a step's worth of the chunks.
func (o *outdated) some() (due []successors) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, s := range o.chunks {
		if due = append(due, s); len(due) == sweepEntries {
			break
		}
	}
	return due
}

// removeOutdated deals with what [outdated.some] returned.
func (v *volume) removeOutdated(due []successors) error {
	names := make([]ndn.Name, len(due))
	for i, s := range due {
		names[i] = s.address.Name(0)
	}
	if err := v.removeVoid(names); err != nil {
		return err
	}
	o := &v.device.outdated
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, done := range due {
		key := v.keys.chunk(done.address)
		o.count -= len(done.list)
		if rest := o.chunks[key].list[len(done.list):]; len(rest) > 0 {
			o.chunks[key] = successors{done.address, rest}
		} else {
			delete(o.chunks, key)
		}
	}
	return nil
}

// A verdict says which of a device's copies of one chunk were erased or replaced.
type verdict struct {
	successors
	ledger *ledger.Ledger
}

func (d *device) verdictOn(a chunk.Address) verdict {
	d.outdated.mu.Lock()
	defer d.outdated.mu.Unlock()
	return verdict{successors{a, d.outdated.chunks[d.store.keys.chunk(a)].list}, d.store.ledger()}
}

func (v verdict) voids(place int, serial int64) bool {
	for _, s := range v.list {
		if s.place == place && s.serial > serial {
			return true
		}
	}
	return erased(v.ledger, v.address, place, serial)
}

// removeVoid takes the erased and the replaced packets of some chunks off the volume.
func (v *volume) removeVoid(names []ndn.Name) error {
	var doomed []ndn.Name
	var places []chunk.Set
	for _, name := range names {
		a, _ := chunk.Locate(name)
		verdict, void := v.device.verdictOn(a), chunk.Set{}
		err := v.eachRow(name, func(row chunk.Row) {
			if verdict.voids(row.Place, row.Serial) {
				void = void.With(chunk.Only(row.Place))
			}
		})
		if err != nil {
			return err
		}
		if !void.Empty() {
			doomed, places = append(doomed, name), append(places, void)
		}
	}
	return v.replace(doomed, func(i int, e index.Entry) index.Entry { return e.Without(places[i]) })
}

// outdateOthers tells the other devices that may hold some chunks how new this one's packets are.
func (v *volume) outdateOthers(names []ndn.Name) error {
	for _, name := range names {
		a, _ := chunk.Locate(name)
		key := v.keys.chunk(a)
		err := v.eachRow(name, func(row chunk.Row) {
			for _, other := range v.device.store.devices {
				if other != v.device && other.knows(key) {
					other.outdate(a, key, row.Place, row.Serial)
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// eachRow shows the packets that the index has of a chunk. Where a header is damaged, the row has only its place.
func (v *volume) eachRow(name ndn.Name, visit func(chunk.Row)) error {
	v.device.pulse.beat()
	entry, err := v.index.Get(name)
	if err != nil {
		return err
	}
	p := v.pieces.pool.get(chunk.Address{}, 0)
	defer v.pieces.pool.put(p)
	for _, piece := range entry.Pieces {
		header, err := v.pieces.readHeader(p, name, piece)
		if err != nil && !errors.Is(err, syscall.EIO) {
			return err
		}
		unseen := piece.Places
		if header != nil {
			for row := range header.Rows(v.config.Clock) {
				if unseen.Has(row.Place) {
					unseen = unseen.Without(chunk.Only(row.Place))
					visit(row)
				}
			}
		}
		for place := range unseen.Places() {
			visit(chunk.Row{Place: place})
		}
	}
	return nil
}
