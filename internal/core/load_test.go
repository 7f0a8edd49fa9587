package core_test

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A load makes exchanges between A and P without allocating.
type load struct {
	*rig
	interest, data []byte
	// The last four bytes of the name, in each packet.
	interestID, dataID []byte
	next               uint32
	spare              *core.Batch
	asked              counter
}

// A counter is a port that only counts.
type counter int

func (c *counter) Send(int, []byte, []byte) { *c++ }

func newLoad(r *rig, payload int) *load {
	const placeholder = "????"
	name := ndn.MustParseName("/p/load/object").Append(ndn.Generic.Text(placeholder))
	l := &load{
		rig:      r,
		interest: (&ndn.Interest{Name: name, HasNonce: true}).Append(nil),
		data:     (&ndn.Data{Name: name, Content: make([]byte, payload)}).Append(nil),
	}
	idIn := func(wire []byte) []byte {
		before, _, _ := bytes.Cut(wire, []byte(placeholder))
		return wire[len(before):]
	}
	l.interestID, l.dataID = idIn(l.interest), idIn(l.data)
	r.A.Port, r.P.Port = new(counter), &l.asked
	return l
}

func (l *load) deliver(from *peer, wire []byte) {
	workers := l.Workers()
	workers[0].Receive(l.now, &from.Face, wire)
	for id, to := range workers {
		if batch := workers[0].Outgoing(id, func() *core.Batch { return l.spare }); batch != nil {
			to.ReceiveBatch(l.now, batch)
			batch.Reset()
			l.spare = batch
		}
	}
}

func (l *load) fetch(id uint32) {
	binary.BigEndian.PutUint32(l.interestID, id)
	binary.BigEndian.PutUint32(l.dataID, id)
	l.asked = 0
	if l.deliver(l.A, l.interest); l.asked > 0 {
		l.deliver(l.P, l.data)
	}
}

func (l *load) misses(count int) {
	for range count {
		l.next++
		l.fetch(1<<31 + l.next)
	}
}

func TestHitsAndMissesAllocateNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("a long run on one goroutine")
	}
	eachPolicy(t, func(t *testing.T, r *rig) {
		r.setCapacity(4096)
		l := newLoad(r, 100)
		round := func() {
			for id := range uint32(2000) {
				l.fetch(id % 500)
				l.misses(3)
			}
		}
		for range 22 { // until adaptive, too, has evicted in every worker
			round()
		}
		// A run is 8,000 exchanges, so that even a rare allocation shows.
		if allocations := testing.AllocsPerRun(4, round); allocations > 0 {
			t.Errorf("%v allocations in 8,000 exchanges", allocations)
		}
	})
}

func BenchmarkHit(b *testing.B) {
	l := newLoad(newRig(b, 1), 1000)
	for id := range uint32(10_000) {
		l.fetch(id)
	}
	for id := uint32(0); b.Loop(); id++ {
		l.fetch(id % 10_000)
	}
}

func BenchmarkMiss(b *testing.B) {
	l := newLoad(newRig(b, 1), 1000)
	l.misses(70_000)
	for b.Loop() {
		l.misses(1)
	}
}
