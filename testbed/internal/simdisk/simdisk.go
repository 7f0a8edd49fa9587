// Package simdisk is the disk tier of a simulated router: the real delete queue,
// without the payloads. It answers at once.
package simdisk

import (
	"bytes"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Catalogue knows the Data of an experiment by their names, so a disk need not keep them.
type Catalogue interface {
	AppendData(dst []byte, name ndn.Name) []byte
	// Weight returns the bytes that a packet stands for.
	Weight(name ndn.Name, wire []byte) int64
}

// A Disk is a [core.Tier] for the packets of a catalogue, which are never fresh.
type Disk struct {
	// Deletions counts the times that it was full.
	Deletions    int
	WrittenBytes int64

	settings  config.Disk
	catalogue Catalogue
	queue     *deletequeue.Queue
	// objects has the places that are stored, by object and first segment of the chunk.
	objects map[uint64]map[uint64]chunk.Set
	wire    []byte
}

// New returns an empty disk.
func New(settings config.Disk, catalogue Catalogue) *Disk {
	d := &Disk{settings: settings, catalogue: catalogue, queue: deletequeue.New(), objects: map[uint64]map[uint64]chunk.Set{}}
	d.queue.Follow(settings.Policy, settings.DeletionRatio)
	return d
}

// Find implements [core.Tier].
func (d *Disk) Find(_ core.Time, i *ndn.Interest, _ core.Ticket) (found core.Found, later bool) {
	if a, place := chunk.Locate(i.Name); d.objects[a.ObjectID()][a.First].Has(place) {
		d.Touch(i.Name)
		d.wire = d.catalogue.AppendData(d.wire[:0], i.Name)
		found.Wire = d.wire
	}
	return found, false
}

// Offer implements [core.Tier].
func (d *Disk) Offer(_ core.Time, data *ndn.Data, wire []byte) {
	a, place := chunk.Locate(data.Name)
	id := a.ObjectID()
	if d.wire = d.catalogue.AppendData(d.wire[:0], data.Name); !bytes.Equal(d.wire, wire) || d.objects[id][a.First].Has(place) {
		return
	}
	size, weight := int64(d.settings.Size), d.catalogue.Weight(data.Name, wire)
	keep := int64((1 - d.settings.DeletionRatio) * float64(size))
	arrival := deletequeue.Arrival{ID: id, Segment: a.First + uint64(place), Bytes: weight}
	if final, known := chunk.SegmentNumber(data.FinalBlock); known {
		arrival.Bytes = max(weight, int64(final)*int64(len(wire)))
	}
	if !deletequeue.Fits(arrival.Bytes, size) || !d.queue.Admits(arrival, d.queue.Bytes()-keep) {
		return
	}
	if d.objects[id] == nil {
		d.objects[id] = map[uint64]chunk.Set{}
	}
	d.objects[id][a.First] = d.objects[id][a.First].With(chunk.Only(place))
	d.queue.Grow(id, weight)
	d.WrittenBytes += weight

	if d.queue.Bytes() > size {
		d.Deletions++
		d.queue.Free(d.queue.Bytes()-keep, func(id uint64) { delete(d.objects, id) })
	}
}

// Touch implements [core.Tier].
func (d *Disk) Touch(name ndn.Name) {
	if a, place := chunk.Locate(name); deletequeue.Promotes(a.First+uint64(place), d.settings.TouchEvery) {
		d.queue.Touch(a.ObjectID())
	}
}
