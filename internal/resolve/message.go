package resolve

import (
	"errors"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The TLV types of the messages, and of their fields. A field of an unknown
// even type is skipped.
const (
	typeQuery   = 128
	typeAnswer  = 129
	typeBatch   = 130
	typeReceipt = 131
	typePoll    = 132
	typePage    = 133

	typeChunk     = 140
	typeAsker     = 141
	typeHolder    = 142
	typePublisher = 143
	typeClimbed   = 144
	typeFlags     = 145
	typeSession   = 146
	typeSequence  = 147
	typeLifetime  = 148
	typeAdded     = 149
	typeRemoved   = 150
	typeVerdict   = 151
	typeAccepted  = 152
	typeParts     = 154
	typeBase      = 156
)

const (
	// MaxHolders bounds the routers in an answer, and maxPublishers the publishers.
	MaxHolders    = 32
	maxPublishers = 4
	// maxChanges bounds the chunks in a batch, which leaves room for three long names and an RSA signature.
	// One with a scattered part counts twice.
	maxChanges = 320
	// maxChunkName bounds the bytes of a name that is resolved.
	maxChunkName = 2048
)

var errMessage = errors.New("not a valid resolution message")

type flags uint64

const (
	// publishersOnly, in a query, leaves the caches out.
	publishersOnly flags = 1 << iota
	// global, in an answer, says that the top level gave it, and so that the list of publishers is complete.
	global
	// cutOff, in an answer, says that the next level up could not be asked.
	cutOff
	// takesPublishers, in a receipt, says that the resolver trusts some publisher.
	takesPublishers
	// fromPublisher, in a batch, says that it lists prefixes and not chunks.
	fromPublisher
	// givesSummaries, in a receipt, says that the resolver answers polls.
	givesSummaries
	// anew, in a page, voids those before it, and more says that the next is ready.
	anew
	more
)

// A query asks who holds a chunk.
type query struct {
	chunk ndn.Name
	// asker is left out of the answer: it may hold other segments of the chunk.
	asker ndn.Name
	flags flags
}

// An answer names the sources that the lowest level to know any has.
type answer struct {
	holders, publishers []ndn.Name
	parts               []Part // of the holders
	// climbed counts the levels from the one asked to the one that answered.
	climbed uint64
	flags   flags
}

// A Batch changes what one holder has registered, and renews all of it.
type Batch struct {
	// Session is a number that the table offered, or 0 to ask for one. The first
	// batch of a session drops what the holder registered before.
	Session uint64
	// Sequence rises with each batch of a session.
	Sequence uint64
	// Accepted is the sequence of the last batch that the table has acknowledged.
	// A table that has not come that far was restored from a backup.
	Accepted       uint64
	Lifetime       time.Duration
	Added, Removed []EID
	// Parts go with Added, which also lists the chunks whose part has changed.
	Parts []Part

	scattered int
	holder    ndn.Name
	flags     flags
}

// A Verdict is what became of a [Batch].
type Verdict uint64

// The verdicts. A batch has had an effect only if it was Applied or Overflowed.
const (
	Applied Verdict = iota
	// Overflowed is Applied, except that some chunks found no room.
	Overflowed
	// NoSession means that the session is unknown or has expired.
	NoSession
	// Replayed means that the session has seen this sequence number or a later one.
	Replayed
	// Untrusted means that the signer is unknown or the signature wrong.
	Untrusted
	// Unavailable means that the table could not be reached.
	Unavailable
)

// A Receipt answers a [Batch].
type Receipt struct {
	Verdict Verdict
	// Offer is the session with which to start over, after NoSession or Replayed.
	Offer uint64
	flags flags
}

func (q *query) encode() []byte {
	b := tlv.Append(make([]byte, 0, len(q.chunk)+len(q.asker)+16), typeChunk, q.chunk)
	b = tlv.Append(b, typeAsker, q.asker)
	return tlv.Wrap(appendNumber(b, typeFlags, uint64(q.flags)), 0, typeQuery)
}

func (q *query) parse(wire []byte) error {
	return parseMessage(wire, typeQuery, func(f *field) {
		switch f.typ {
		case typeChunk:
			q.chunk = f.name(maxChunkName)
		case typeAsker:
			q.asker = f.name(maxNameSize)
		case typeFlags:
			q.flags = flags(f.number())
		}
	})
}

func (a *answer) encode() []byte {
	b := make([]byte, 0, 16*(1+len(a.holders)))
	for _, name := range a.holders {
		b = tlv.Append(b, typeHolder, name)
	}
	for _, name := range a.publishers {
		b = tlv.Append(b, typePublisher, name)
	}
	b = appendNumber(appendParts(b, a.parts), typeClimbed, a.climbed)
	return tlv.Wrap(appendNumber(b, typeFlags, uint64(a.flags)), 0, typeAnswer)
}

func (a *answer) parse(wire []byte) error {
	return parseMessage(wire, typeAnswer, func(f *field) {
		switch f.typ {
		case typeHolder:
			a.holders = append(a.holders, f.name(maxNameSize))
			f.require(len(a.holders) <= MaxHolders)
		case typePublisher:
			a.publishers = append(a.publishers, f.name(maxNameSize))
			f.require(len(a.publishers) <= maxPublishers)
		case typeParts:
			a.parts = f.parts()
		case typeClimbed:
			a.climbed = min(f.number(), MaxLevels)
		case typeFlags:
			a.flags = flags(f.number())
		}
	})
}

func (a *answer) found() bool { return len(a.holders)+len(a.publishers) > 0 }

func (b *Batch) encode() []byte {
	wire := tlv.Append(make([]byte, 0, 48+len(b.holder)+b.changes()*len(EID{})), typeHolder, b.holder)
	wire = appendNumber(wire, typeFlags, uint64(b.flags))
	wire = appendNumber(wire, typeSession, b.Session)
	wire = appendNumber(wire, typeSequence, b.Sequence)
	wire = appendParts(appendNumber(wire, typeAccepted, b.Accepted), b.Parts)
	wire = appendNumber(wire, typeLifetime, uint64(b.Lifetime.Milliseconds()))
	return tlv.Wrap(appendList(appendList(wire, typeAdded, b.Added), typeRemoved, b.Removed), 0, typeBatch)
}

func (b *Batch) parse(wire []byte) error {
	return parseMessage(wire, typeBatch, func(f *field) {
		switch f.typ {
		case typeHolder:
			b.holder = f.name(maxNameSize)
		case typeFlags:
			b.flags = flags(f.number())
		case typeSession:
			b.Session = f.number()
		case typeSequence:
			b.Sequence = f.number()
		case typeAccepted:
			b.Accepted = f.number()
		case typeParts:
			b.Parts = f.parts()
		case typeLifetime:
			b.Lifetime = time.Duration(min(f.number(), uint64(maxLifetime.Milliseconds()))) * time.Millisecond
		case typeAdded:
			b.Added = f.eids()
		case typeRemoved:
			b.Removed = f.eids()
		}
	})
}

func (b *Batch) changes() int { return len(b.Added) + len(b.Removed) }

func (b *Batch) full() bool { return b.changes()+b.scattered >= maxChanges }

func (b *Batch) add(id EID, part Part) {
	b.Added, b.Parts = append(b.Added, id), append(b.Parts, part)
	if _, ok := part.leading(); !ok {
		b.scattered++
	}
}

func (b *Batch) clear() {
	b.Added, b.Parts, b.Removed, b.scattered = b.Added[:0], b.Parts[:0], b.Removed[:0], 0
}

func (r *Receipt) encode() []byte {
	b := appendNumber(make([]byte, 0, 24), typeVerdict, uint64(r.Verdict))
	b = appendNumber(b, typeSession, r.Offer)
	return tlv.Wrap(appendNumber(b, typeFlags, uint64(r.flags)), 0, typeReceipt)
}

func (r *Receipt) parse(wire []byte) error {
	return parseMessage(wire, typeReceipt, func(f *field) {
		switch f.typ {
		case typeVerdict:
			r.Verdict = Verdict(f.number())
		case typeSession:
			r.Offer = f.number()
		case typeFlags:
			r.flags = flags(f.number())
		}
	})
}
