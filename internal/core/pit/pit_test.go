package pit

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

type naiveEntry struct {
	at     time.Duration
	faces  []FaceID
	ticket Ticket
}

func TestAgreesWithAMap(t *testing.T) {
	random, model := rand.New(rand.NewPCG(1, 2)), map[string]*naiveEntry{}
	var table Table
	for now := range time.Duration(30_000) {
		id, face := random.IntN(200), FaceID(random.IntN(4))
		name, key := ndn.MustParseName(fmt.Sprint("/", id)), Key{Hash: uint64(id % 50)}
		e, _ := table.Find(name, key)
		want := model[name.String()]
		if (e == nil) != (want == nil) {
			t.Fatalf("at %d: found %v, want %v", now, e, want)
		}
		if e == nil {
			e = table.Insert(name, key)
			want = &naiveEntry{ticket: e.Ticket}
			model[name.String()] = want
		}
		want.at = now + time.Duration(random.IntN(500))
		table.Schedule(e, want.at)
		toggle(t, &table, e, want, face)
		if random.IntN(5) == 0 {
			table.Remove(e)
			delete(model, name.String())
		}
		if live := model[name.String()] != nil; (table.Redeem(want.ticket) != nil) != live {
			t.Fatalf("at %d: the ticket of %s does not follow its entry", now, name)
		}
		expire(t, &table, model, now)
	}
}

// toggle adds or removes the in-record of a face, and compares the records.
func toggle(t *testing.T, table *Table, e *Entry, want *naiveEntry, face FaceID) {
	if in := table.In(e, face); in != nil {
		table.RemoveIn(e, in)
		want.faces = slices.DeleteFunc(want.faces, func(f FaceID) bool { return f == face })
	} else {
		table.AddIn(e, []byte{byte(face)}).Downstream = Downstream{Face: face}
		want.faces = append(want.faces, face)
	}
	var got []FaceID
	for in := range table.Ins(e) {
		got = append(got, FaceID(table.Interest(in)[0]))
	}
	if !slices.Equal(got, want.faces) {
		t.Fatalf("in-records %v, want %v", got, want.faces)
	}
}

func expire(t *testing.T, table *Table, model map[string]*naiveEntry, now time.Duration) {
	for e := table.Due(now); e != nil; e = table.Due(now) {
		name := table.Name(e).String()
		if model[name].at != now {
			t.Fatalf("%s expired at %d, want %d", name, now, model[name].at)
		}
		table.Remove(e)
		delete(model, name)
	}
	earliest := Never
	for _, want := range model {
		earliest = min(earliest, want.at)
	}
	if table.Deadline() != earliest || table.Len() != len(model) {
		t.Fatalf("deadline %d of %d entries, want %d of %d", table.Deadline(), table.Len(), earliest, len(model))
	}
}

func TestDeadNoncesLastOneToTwoLifetimes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var list DeadNonces
	var added []time.Duration
	now := time.Duration(0)
	for range 5000 {
		now += time.Duration(random.Int64N(int64(20*time.Second))) >> random.IntN(10)
		list.Add(7, uint32(len(added)), now)
		added = append(added, now)
		nonce := max(0, len(added)-1-random.IntN(12))
		age, has := now-added[nonce], list.Has(7, uint32(nonce), now)
		if age < NonceLifetime && !has || age >= 2*NonceLifetime && has || list.Has(8, uint32(nonce), now) {
			t.Fatalf("a nonce of age %v: found %v", age, has)
		}
	}
}
