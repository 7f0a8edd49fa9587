package traffic

import (
	"strconv"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// nullSignature is the SignatureInfo of Data that has no signature to compute.
const nullSignature = "\x1b\x01\xc8"

// A Catalogue names a trial's objects and makes their packets. An object is
// /p0/17, or with a size /p0/17/v=SIZE/seg=N, so that a name tells all about its Data.
type Catalogue struct {
	prefixes         []ndn.Name
	seed             uint64
	segmented, whole bool
	payload, segment uint64
	zeros            []byte
	signatureInfo    []byte
	number           [20]byte
}

// NewCatalogue returns the catalogue of a trial. It is not safe for concurrent use.
func NewCatalogue(t scenario.Trial) *Catalogue {
	c := &Catalogue{
		seed: t.Seed, segmented: t.Workload.Segmented(), payload: uint64(t.Payload), segment: uint64(t.Workload.SegmentSize()),
		zeros: make([]byte, ndn.MaxPacketSize), signatureInfo: []byte(nullSignature), whole: t.Disk.WholeObjects,
	}
	for producer := range t.Graph.Producers() {
		c.prefixes = append(c.prefixes, scenario.Prefix(producer))
	}
	return c
}

// packets returns how many carry an object.
func (c *Catalogue) packets(r *workload.Request) int {
	if c.whole {
		return 1
	}
	return r.Segments
}

// producer returns which of them, from 0, has an object.
func (c *Catalogue) producer(r *workload.Request) int {
	return workload.Producer(r.Object, len(c.prefixes), c.seed)
}

func (c *Catalogue) appendName(dst []byte, r *workload.Request, segment int) ndn.Name {
	dst = append(dst, c.prefixes[c.producer(r)]...)
	dst = tlv.Append(dst, uint32(ndn.Generic), strconv.AppendUint(c.number[:0], r.Object, 10))
	if c.segmented {
		dst = tlv.AppendNumber(dst, uint32(ndn.Version), uint64(r.Size))
		dst = tlv.AppendNumber(dst, uint32(ndn.Segment), uint64(segment))
	}
	return dst
}

// AppendData appends the Data of a name.
func (c *Catalogue) AppendData(dst []byte, name ndn.Name) []byte {
	d := ndn.Data{Name: name, Content: c.zeros[:c.payload], SignatureInfo: c.signatureInfo}
	if c.segmented {
		size, _ := name.At(2).Number()
		segment, _ := name.At(3).Number()
		d.Content = c.zeros[:min(c.segment, size-min(size, segment*c.segment))]
		d.FinalBlock = ndn.Component{Type: ndn.Segment, Value: tlv.AppendNumberValue(c.number[:0], (max(size, 1)-1)/c.segment)}
	}
	return d.Append(dst)
}

// contentSize returns the content that a Data stands for.
func (c *Catalogue) contentSize(d *ndn.Data) uint64 {
	if !c.whole {
		return uint64(len(d.Content))
	}
	size, _ := d.Name.At(2).Number()
	return size
}

// Weight returns the bytes that a Data stands for: its own, or with disk.whole_objects those of its object.
func (c *Catalogue) Weight(name ndn.Name, wire []byte) int64 {
	if size, _ := name.At(2).Number(); c.whole {
		return max(int64(size), 1)
	}
	return int64(len(wire))
}
