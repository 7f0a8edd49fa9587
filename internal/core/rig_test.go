package core_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

const ms = time.Millisecond

// A rig is one router in virtual time. A and B are consumers, P and Q
// producers, all on non-local faces, and /p is routed to P.
type rig struct {
	tb testing.TB
	*core.Router
	now        core.Time
	A, B, P, Q *peer
	faces      core.FaceID
	nonce      uint32
}

// eachWorkerCount runs a scenario with one worker and with four.
func eachWorkerCount(t *testing.T, scenario func(t *testing.T, r *rig)) {
	for _, workers := range []int{1, 4} {
		t.Run(fmt.Sprint("workers=", workers), func(t *testing.T) { scenario(t, newRig(t, workers)) })
	}
}

// eachPolicy runs a scenario for every placement with lru, and for lce with every replacement.
func eachPolicy(t *testing.T, scenario func(t *testing.T, r *rig)) {
	var pairs [][2]string
	for _, p := range policy.Placements() {
		pairs = append(pairs, [2]string{p.Name, ""})
	}
	for _, r := range policy.Replacements() {
		pairs = append(pairs, [2]string{"lce", r.Name})
	}
	for _, pair := range pairs {
		t.Run(pair[0]+"+"+pair[1], func(t *testing.T) {
			eachWorkerCount(t, func(t *testing.T, r *rig) {
				r.change(func(s *core.Settings) { s.Rules[0].Policy = choose(t, pair[0], pair[1]) })
				scenario(t, r)
			})
		})
	}
}

func choose(tb testing.TB, placement, replacement string) policy.Choice {
	tb.Helper()
	choice, err := policy.Choose(placement, replacement)
	if err != nil {
		tb.Fatal(err)
	}
	return choice
}

func newRig(tb testing.TB, workers int) *rig {
	r := &rig{tb: tb, faces: 255}
	r.Router = core.New(core.Config{Workers: workers, Seed: 1}, core.DefaultSettings(choose(tb, "lce", "lru")))
	r.A, r.B, r.P, r.Q = r.peer("A"), r.peer("B"), r.peer("P"), r.peer("Q")
	r.route("/p", r.P, 0)
	return r
}

func (r *rig) change(edit func(*core.Settings)) {
	s := r.Settings()
	edit(&s)
	r.Configure(s)
}

func (r *rig) setCapacity(packets int) { r.change(func(s *core.Settings) { s.Capacity = packets }) }

func (r *rig) route(prefix string, to *peer, cost uint64) {
	r.AddNextHop(r.now, ndn.MustParseName(prefix), core.NextHop{Face: &to.Face, Cost: cost})
}

func (r *rig) choose(prefix, text string) {
	r.tb.Helper()
	choice, err := strategy.Choose(text)
	if err != nil {
		r.tb.Fatal(err)
	}
	r.SetStrategy(ndn.MustParseName(prefix), choice)
}

// settle carries batches between the workers until none is left.
func (r *rig) settle() {
	for moved := true; moved; {
		moved = false
		for _, from := range r.Workers() {
			for id, to := range r.Workers() {
				if batch := from.Outgoing(id, func() *core.Batch { return nil }); batch != nil {
					to.ReceiveBatch(r.now, batch)
					moved = true
				}
			}
		}
	}
}

// wait advances the clock, and runs each timer at its own time.
func (r *rig) wait(d time.Duration) {
	for end := r.now + d; r.now < end; {
		next := end
		for _, w := range r.Workers() {
			next = min(next, w.Deadline())
		}
		r.now = max(r.now, next)
		for _, w := range r.Workers() {
			w.Expire(r.now)
		}
		r.settle()
	}
}

// fetch has A ask for a name and P answer if it is asked. It reports whether the cache answered.
func (r *rig) fetch(name string, freshness time.Duration) (hit bool) {
	r.tb.Helper()
	r.A.ask(name)
	hit = len(r.A.inbox) > 0
	if len(r.P.take()) > 0 {
		r.P.send(ndn.Frame{Fragment: data(name, freshness)})
	}
	r.A.expect("D " + name)
	return hit
}

// A peer is the far end of a face.
type peer struct {
	core.Face
	rig   *rig
	label string
	inbox [][]byte
}

func (r *rig) peer(label string) *peer {
	r.faces++
	p := &peer{rig: r, label: label}
	p.ID, p.Port, p.MTU = r.faces, p, ndn.MaxPacketSize
	r.AddFace(&p.Face)
	return p
}

func (r *rig) app(label string) *peer {
	p := r.peer(label)
	p.Local, p.MTU = true, 0
	return p
}

func (p *peer) Send(_ int, header, payload []byte) {
	p.inbox = append(p.inbox, slices.Concat(header, payload))
}

// sendWire delivers bytes to the worker that a daemon would read this face on.
func (p *peer) sendWire(wire []byte) {
	workers := p.rig.Workers()
	workers[int(p.ID)%len(workers)].Receive(p.rig.now, &p.Face, wire)
	p.rig.settle()
}

func (p *peer) send(f ndn.Frame) { p.sendWire(f.Append(nil)) }

// An option adjusts an Interest or its frame.
type option func(*ndn.Interest, *ndn.Frame)

func canBePrefix(i *ndn.Interest, _ *ndn.Frame) { i.CanBePrefix = true }
func mustBeFresh(i *ndn.Interest, _ *ndn.Frame) { i.MustBeFresh = true }

func nonce(n uint32) option           { return func(i *ndn.Interest, _ *ndn.Frame) { i.Nonce = n } }
func lifetime(d time.Duration) option { return func(i *ndn.Interest, _ *ndn.Frame) { i.Lifetime = d } }
func token(t []byte) option           { return func(_ *ndn.Interest, f *ndn.Frame) { f.PitToken = t } }
func tagged(t []byte) option          { return func(_ *ndn.Interest, f *ndn.Frame) { f.Tags = t } }

func hopLimit(n uint8) option {
	return func(i *ndn.Interest, _ *ndn.Frame) { i.HopLimit, i.HasHopLimit = n, true }
}

func digestOf(wire []byte) option {
	sum := sha256.Sum256(wire)
	return func(i *ndn.Interest, _ *ndn.Frame) {
		i.Name = i.Name.Append(ndn.Component{Type: ndn.ImplicitDigest, Value: sum[:]})
	}
}

func hint(names ...string) option {
	return func(i *ndn.Interest, _ *ndn.Frame) {
		for _, uri := range names {
			name := ndn.MustParseName(uri)
			i.ForwardingHint = append(append(i.ForwardingHint, 7, byte(len(name))), name...)
		}
	}
}

// ask sends an Interest, with a new nonce unless one is given.
func (p *peer) ask(name string, options ...option) {
	p.rig.nonce++
	i, f := ndn.Interest{Name: ndn.MustParseName(name), Nonce: 1<<20 + p.rig.nonce, HasNonce: true}, ndn.Frame{}
	for _, o := range options {
		o(&i, &f)
	}
	f.Fragment = i.Append(nil)
	p.send(f)
}

func data(name string, freshness time.Duration) []byte {
	return (&ndn.Data{Name: ndn.MustParseName(name), Freshness: freshness}).Append(nil)
}

func (p *peer) answer(name string) { p.send(ndn.Frame{Fragment: data(name, time.Hour)}) }

func (p *peer) nack(f received, reason ndn.NackReason) {
	p.send(ndn.Frame{Fragment: f.Fragment, Nack: reason})
}

type received struct {
	ndn.Frame
	interest ndn.Interest
	data     ndn.Data
}

// String gives "I /name", "D /name" or "Reason /name".
func (f received) String() string {
	switch {
	case f.IsData():
		return "D " + f.data.Name.String()
	case f.Nack != 0:
		return f.Nack.String() + " " + f.interest.Name.String()
	}
	return "I " + f.interest.Name.String()
}

// take empties the inbox, in which every frame must be a whole packet.
func (p *peer) take() []received {
	p.rig.tb.Helper()
	frames := make([]received, len(p.inbox))
	for n, wire := range p.inbox {
		f := &frames[n]
		if f.Parse(wire) != nil || f.interest.Parse(f.Fragment) != nil && f.data.Parse(f.Fragment) != nil {
			p.rig.tb.Fatalf("%s got the invalid frame %x", p.label, wire)
		}
	}
	p.inbox = nil
	return frames
}

// expect empties the inbox, which must hold exactly these packets.
func (p *peer) expect(want ...string) []received {
	p.rig.tb.Helper()
	frames := p.take()
	if !slices.EqualFunc(frames, want, func(f received, w string) bool { return f.String() == w }) {
		p.rig.tb.Fatalf("at %v %s got %v, want %v", p.rig.now, p.label, frames, want)
	}
	return frames
}

func equal[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Fatalf("%s = %v, want %v", what, got, want)
	}
}

func equalBytes(tb testing.TB, what string, got, want []byte) {
	tb.Helper()
	if !bytes.Equal(got, want) {
		tb.Fatalf("%s = %x, want %x", what, got, want)
	}
}
