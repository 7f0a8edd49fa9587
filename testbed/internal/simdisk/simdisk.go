// Package simdisk is the disk tier of a simulated router: the real delete queue
// over packets that only claim to have a payload. It answers at once.
package simdisk

import (
	"bytes"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Config has the meanings of the daemon's settings.
type Config struct {
	Size          int64
	DeletionRatio float64
	TouchEvery    int
	// Weigh returns the bytes that a packet stands for. If it is nil they are its own.
	Weigh func(name ndn.Name, wire []byte) int64
}

// A Disk is a [core.Tier] that finds packets by their exact name.
type Disk struct {
	config    Config
	queue     *deletequeue.Queue
	objects   map[uint64]map[uint64]core.Found // by ID, then by segment
	deletions int
}

// New returns an empty disk.
func New(config Config) *Disk {
	if config.Weigh == nil {
		config.Weigh = func(_ ndn.Name, wire []byte) int64 { return int64(len(wire)) }
	}
	return &Disk{config: config, queue: deletequeue.New(), objects: map[uint64]map[uint64]core.Found{}}
}

// Deletions counts the times that the disk has passed its size.
func (d *Disk) Deletions() int { return d.deletions }

func locate(name ndn.Name) (object, segment uint64) {
	address, place := chunk.Locate(name)
	return address.ObjectID(), address.First + uint64(place)
}

// Find implements [core.Tier].
func (d *Disk) Find(_ core.Time, i *ndn.Interest, _ core.Ticket) (found core.Found, later bool) {
	object, segment := locate(i.Name)
	if found = d.objects[object][segment]; found.Wire != nil {
		d.Touch(i.Name)
	}
	return found, false
}

// Offer implements [core.Tier].
func (d *Disk) Offer(now core.Time, data *ndn.Data, wire []byte) {
	object, segment := locate(data.Name)
	if d.objects[object] == nil {
		d.objects[object] = map[uint64]core.Found{}
	}
	if _, known := d.objects[object][segment]; !known {
		d.queue.Grow(object, max(d.config.Weigh(data.Name, wire), 1))
	}
	d.objects[object][segment] = core.Found{Wire: bytes.Clone(wire), FreshUntil: now + min(data.Freshness, core.Never-now)}

	if d.queue.Bytes() > d.config.Size {
		d.deletions++
		d.queue.Free(d.queue.Bytes()-int64((1-d.config.DeletionRatio)*float64(d.config.Size)), func(id uint64) { delete(d.objects, id) })
	}
}

// Touch implements [core.Tier].
func (d *Disk) Touch(name ndn.Name) {
	if object, segment := locate(name); deletequeue.Promotes(segment, d.config.TouchEvery) {
		d.queue.Touch(object)
	}
}
