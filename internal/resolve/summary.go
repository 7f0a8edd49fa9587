package resolve

import (
	"encoding/binary"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A summary tells an edge router ahead of time who holds what in its area, after
// Fan, Cao, Almeida and Broder, "Summary Cache". The resolver keeps a [journal] of
// changes, the router's [follower] polls for them a page at a time, and its
// [view] answers for each Interest at once. This file has the two messages.
//
// Where the paper has a Bloom filter for each holder, this has one table of
// fingerprints: it takes one probe however many holders there are, and can drop an entry.

// A fingerprint stands for a chunk. Among n entries, another chunk's is mistaken for it with a chance of n in 2³².
type fingerprint uint32

func (id EID) fingerprint() fingerprint { return fingerprint(binary.BigEndian.Uint32(id[:])) }

const (
	// maxPage bounds the bytes of a page, which leaves room for a long name and an RSA signature.
	maxPage = 7500
	// maxSummary bounds the entries of a summary, and maxSummaryHolders its routers.
	maxSummary        = 1 << 24
	maxSummaryHolders = 1 << 12
)

// A cursor is how far a router has read a journal.
type cursor struct {
	// epoch tells one journal from another.
	epoch uint64
	// serial is that of the last change read, and base that of the latest when the reading began.
	serial, base uint64
}

// A poll asks for the changes after a cursor. It is held until there are some.
type poll struct {
	asker ndn.Name
	cursor
}

// A page answers a poll, and has the cursor for the next.
type page struct {
	cursor
	flags flags
	news  []news
}

// news is what has changed at one holder.
type news struct {
	holder       ndn.Name
	gained, lost []fingerprint
	parts        []Part // of those gained
}

func (c *cursor) append(dst []byte) []byte {
	return appendNumber(appendNumber(appendNumber(dst, typeSession, c.epoch), typeSequence, c.serial), typeBase, c.base)
}

func (c *cursor) take(f *field) {
	switch f.typ {
	case typeSession:
		c.epoch = f.number()
	case typeSequence:
		c.serial = f.number()
	case typeBase:
		c.base = f.number()
	}
}

func (p *poll) encode() []byte {
	return tlv.Wrap(p.append(tlv.Append(nil, typeAsker, p.asker)), 0, typePoll)
}

func (p *poll) parse(wire []byte) error {
	return parseMessage(wire, typePoll, func(f *field) {
		if p.take(f); f.typ == typeAsker {
			p.asker = f.name(maxNameSize)
		}
	})
}

func (p *page) encode() []byte {
	wire := appendNumber(p.append(nil), typeFlags, uint64(p.flags))
	for _, n := range p.news {
		wire = appendFingerprints(tlv.Append(wire, typeHolder, n.holder), typeAdded, n.gained)
		wire = appendFingerprints(appendParts(wire, n.parts), typeRemoved, n.lost)
	}
	return tlv.Wrap(wire, 0, typePage)
}

func (p *page) parse(wire []byte) error {
	if len(wire) > maxPage {
		return errMessage
	}
	n := new(news) // what precedes the first holder is no one's
	return parseMessage(wire, typePage, func(f *field) {
		switch p.take(f); f.typ {
		case typeFlags:
			p.flags = flags(f.number())
		case typeHolder:
			p.news = append(p.news, news{holder: f.name(maxNameSize)})
			n = &p.news[len(p.news)-1]
			f.require(len(n.holder) > 0)
		case typeAdded:
			n.gained = f.fingerprints()
		case typeParts:
			n.parts = f.parts()
		case typeRemoved:
			n.lost = f.fingerprints()
		}
	})
}

func appendFingerprints(dst []byte, typ uint32, list []fingerprint) []byte {
	if len(list) > 0 {
		dst = tlv.AppendHeader(dst, typ, 4*len(list))
	}
	for _, fp := range list {
		dst = binary.BigEndian.AppendUint32(dst, uint32(fp))
	}
	return dst
}

func (f *field) fingerprints() (list []fingerprint) {
	if f.require(len(f.value)%4 == 0); !f.bad {
		for fp := range slices.Chunk(f.value, 4) {
			list = append(list, fingerprint(binary.BigEndian.Uint32(fp)))
		}
	}
	return list
}
