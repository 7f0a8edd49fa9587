package pit

import (
	"iter"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/table/arena"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/strategy"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// A FaceID names a face. It is never reused.
type FaceID = strategy.FaceID

// An In is an in-record.
type In struct {
	Downstream
	interest arena.Ref
	next     uint32
}

// A Downstream is a face that waits for Data, and how it is to be answered.
// Tags are kept here and not in the entry, as downstreams differ in depth and popularity.
type Downstream struct {
	Face   FaceID
	Expiry time.Duration
	Nonce  uint32
	Flags
	// Announce asks for the announcement of the route on the Data.
	Announce    bool
	tokenLength uint8
	token       [32]byte
	Request     policy.Request
	// Up holds the tags that this downstream's Interest takes upstream.
	Up tags.Set
}

// Flags are the pipeline's own fields on an Interest, which it passes upstream.
type Flags struct {
	// Traced asks for the measurement fields on the Data.
	Traced bool
	// Resolved says that a router downstream had the chance to resolve the name.
	Resolved bool
	// Home says that hash routing has brought the Interest to this router.
	Home bool
	// NonDiscovery is the header of that name.
	NonDiscovery bool
}

// Token returns the PIT token to echo.
func (d *Downstream) Token() []byte { return d.token[:d.tokenLength] }

// SetToken keeps a copy of a PIT token.
func (d *Downstream) SetToken(token []byte) { d.tokenLength = uint8(copy(d.token[:], token)) }

// An Out is an out-record.
type Out struct {
	Upstream
	next uint32
}

// An Upstream is a face that the Interest was sent to.
type Upstream struct {
	Face         FaceID
	Sent, Expiry time.Duration
	// Alarm is when the strategy hears that there was no answer, or 0.
	Alarm        time.Duration
	Nonce, Sends uint32
	Nack         ndn.NackReason
	NonDiscovery bool
}

// Pending reports whether the upstream may still answer.
func (u *Upstream) Pending(now time.Duration) bool { return u.Nack == 0 && u.Expiry > now }

// Ins yields the in-records, oldest first. The caller may remove the one it was just given.
func (t *Table) Ins(e *Entry) iter.Seq[*In] {
	return func(yield func(*In) bool) {
		for id := e.in; id != 0; {
			in := t.ins.At(id)
			if id = in.next; !yield(in) {
				return
			}
		}
	}
}

// HasIns reports whether any downstream waits on e.
func (e *Entry) HasIns() bool { return e.in != 0 }

// In returns the in-record of a face, or nil.
func (t *Table) In(e *Entry, face FaceID) *In {
	for in := range t.Ins(e) {
		if in.Face == face {
			return in
		}
	}
	return nil
}

// AddIn adds an in-record that keeps a copy of the encoded Interest.
// The caller must set its Downstream.
func (t *Table) AddIn(e *Entry, interest []byte) *In {
	id, in := t.ins.New()
	in.interest, in.next = t.bytes.Put(interest), 0
	link := &e.in
	for *link != 0 {
		link = &t.ins.At(*link).next
	}
	*link = id
	return in
}

// Interest returns the encoded Interest of an in-record, valid until that is removed.
func (t *Table) Interest(in *In) []byte { return t.bytes.Bytes(in.interest) }

// RemoveIn deletes an in-record of e.
func (t *Table) RemoveIn(e *Entry, in *In) {
	link := &e.in
	for t.ins.At(*link) != in {
		link = &t.ins.At(*link).next
	}
	t.bytes.Free(in.interest)
	t.ins.Free(*link)
	*link = in.next
}

// Outs yields the out-records.
func (t *Table) Outs(e *Entry) iter.Seq[*Out] {
	return func(yield func(*Out) bool) {
		for id := e.out; id != 0; {
			out := t.outs.At(id)
			if id = out.next; !yield(out) {
				return
			}
		}
	}
}

// Out returns the out-record of a face, or nil.
func (t *Table) Out(e *Entry, face FaceID) *Out {
	for out := range t.Outs(e) {
		if out.Face == face {
			return out
		}
	}
	return nil
}

// AddOut returns the out-record of a face, adding it if there is none.
func (t *Table) AddOut(e *Entry, face FaceID) *Out {
	if out := t.Out(e, face); out != nil {
		return out
	}
	id, out := t.outs.New()
	*out, e.out = Out{Upstream{Face: face}, e.out}, id
	return out
}

// KeepAwaited deletes the out-records of e that have no alarm, and reports whether any remains.
func (t *Table) KeepAwaited(e *Entry) bool {
	for link := &e.out; *link != 0; {
		if out := t.outs.At(*link); out.Alarm != 0 {
			link = &out.next
		} else {
			t.outs.Free(*link)
			*link = out.next
		}
	}
	return e.out != 0
}

// ClearOuts deletes the out-records of e.
func (t *Table) ClearOuts(e *Entry) {
	for ; e.out != 0; e.out = t.outs.At(e.out).next {
		t.outs.Free(e.out)
	}
}
