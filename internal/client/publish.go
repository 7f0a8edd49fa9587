package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// DefaultSegmentSize is that of ndnserve and ndnd.
const DefaultSegmentSize = 8000

// An Object is content to publish. Segments are read and signed as they are asked for, so it may be of any size.
type Object struct {
	// Name gets the present time as its version unless it ends in one.
	Name    ndn.Name
	Content io.ReaderAt
	Size    int64
	// SegmentSize, if 0, is [DefaultSegmentSize] or as much of it as the name and the signature leave room for.
	SegmentSize int
	Freshness   time.Duration
	// Failed, if not nil, hears why a segment could not be made.
	Failed func(error)
}

// A Publication answers the Interests for an [Object].
type Publication struct {
	// Object has its version and its segment size filled in.
	Object
	Segments uint64

	key *sign.Key
}

// NewPublication fails if a segment would not fit in a packet.
func NewPublication(o Object, key *sign.Key) (*Publication, error) {
	if o.Name.At(-1).Type != ndn.Version {
		o.Name = o.Name.Append(ndn.Version.Number(uint64(time.Now().UnixMilli())))
	}
	widest := ndn.Segment.Number(uint64(o.Size))
	empty, err := key.SignData(ndn.Data{Name: o.Name.Append(widest), FinalBlock: widest, Freshness: o.Freshness})
	if err != nil {
		return nil, err
	}
	// The margin is for longer length fields, a longer signature and a forwarder's link headers.
	const margin = 64
	room := ndn.MaxPacketSize - len(empty) - margin
	o.SegmentSize = cmp.Or(o.SegmentSize, min(DefaultSegmentSize, room))
	switch {
	case room < 1:
		return nil, errors.New("the name leaves no room for content in a packet")
	case o.SegmentSize < 1 || o.SegmentSize > room:
		return nil, fmt.Errorf("a segment size of %d is out of range; with this name and key use 1 to %d", o.SegmentSize, room)
	}
	return &Publication{o, uint64(max(o.Size-1, 0)/int64(o.SegmentSize)) + 1, key}, nil
}

// Publish serves an object, with the metadata by which ndnget and ndnd find its version, until the connection ends.
func (c *Client) Publish(ctx context.Context, o Object) (*Publication, error) {
	p, err := NewPublication(o, c.Key)
	if err != nil {
		return nil, err
	}
	return p, c.Serve(ctx, p.Name.Prefix(-1), p.Answer)
}

// Segment returns an encoded segment, whose number must be below p.Segments.
func (p *Publication) Segment(number uint64) ([]byte, error) {
	offset := int64(number) * int64(p.SegmentSize)
	content := make([]byte, min(int64(p.SegmentSize), p.Size-offset))
	if n, err := p.Content.ReadAt(content, offset); n < len(content) {
		return nil, fmt.Errorf("reading segment %d: %w", number, err)
	}
	return p.key.SignData(ndn.Data{
		Name: p.Name.Append(ndn.Segment.Number(number)), Content: content,
		FinalBlock: ndn.Segment.Number(p.Segments - 1), Freshness: p.Freshness,
	})
}

// Answer is the [Handler] of the object's name without its version.
func (p *Publication) Answer(r *Request) {
	wire, err := p.find(&r.Interest)
	switch {
	case wire != nil:
		_ = r.Reply(wire)
	case err != nil && p.Failed != nil:
		p.Failed(err)
		fallthrough
	default:
		_ = r.Nack(ndn.NackNoRoute)
	}
}

func (p *Publication) find(i *ndn.Interest) (wire []byte, err error) {
	name := ndn.Name(pendingKey(i.Name))
	last := name.At(-1)
	if number, ok := last.Number(); ok && last.Type == ndn.Segment && number < p.Segments && name.Prefix(-1).Equal(p.Name) {
		return p.Segment(number)
	}
	switch metadata := metadataName(p.Name.Prefix(-1)); {
	case i.CanBePrefix && name.Equal(metadata):
		first := ndn.Segment.Number(0)
		return p.key.SignData(ndn.Data{
			Name: metadata.Append(p.Name.At(-1), first), Content: tlv.Append(nil, tlv.Name, p.Name),
			FinalBlock: first, Freshness: 10 * time.Millisecond,
		})
	case i.CanBePrefix && p.Name.HasPrefix(name):
		return p.Segment(0)
	}
	return nil, nil
}
