package strategytest

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// A Router is the forwarder's pipeline in virtual time, with no cache, one consumer, and one route for all names.
type Router struct {
	// Now is the time since the start.
	Now time.Duration
	// Lifetime is that of the consumer's Interests. 0 stands for 4 s.
	Lifetime time.Duration
	// Answered and Refused list the names for which the consumer got Data and Nacks.
	Answered, Refused []string

	core     *core.Router
	consumer *core.Face
	faces    core.FaceID
	serial   uint32
	arrivals []arrival // earliest first
}

type arrival struct {
	at   time.Duration
	face *core.Face
	wire []byte
}

// A Hop is an upstream. Its fields may be changed at any time.
type Hop struct {
	// Delay is its round-trip time.
	Delay time.Duration
	// Silent makes it ignore Interests, and a Nack other than 0 return them. Otherwise it answers.
	Silent bool
	Nack   ndn.NackReason
	// Asked lists the names of the Interests that reached it.
	Asked []string

	router *Router
	face   *core.Face
}

// New returns a router with a registered strategy, named as for [strategy.Choose], and from 1 to 64 workers.
func New(name string, workers int) (*Router, error) {
	choice, err := strategy.Choose(name)
	if err != nil {
		return nil, err
	}
	if workers < 1 || workers > core.MaxWorkers {
		return nil, fmt.Errorf("%d workers; use 1 to %d", workers, core.MaxWorkers)
	}
	settings := core.DefaultSettings(policy.Choice{})
	settings.Capacity = 0
	r := &Router{core: core.New(core.Config{Workers: workers, Seed: 1}, settings), faces: 255}
	r.core.SetStrategy(nil, choice)
	r.consumer = r.addFace(r.consume)
	return r, nil
}

// A port is the far end of a face.
type port func(*ndn.Frame)

func (p port) Send(_ int, header, payload []byte) {
	var f ndn.Frame
	if f.Parse(slices.Concat(header, payload)) == nil {
		p(&f)
	}
}

func (r *Router) addFace(p port) *core.Face {
	r.faces++
	face := &core.Face{ID: r.faces, Port: p}
	r.core.AddFace(face)
	return face
}

func (r *Router) consume(f *ndn.Frame) {
	var i ndn.Interest
	var d ndn.Data
	if d.Parse(f.Fragment) == nil {
		r.Answered = append(r.Answered, d.Name.String())
	} else if i.Parse(f.Fragment) == nil && f.Nack != 0 {
		r.Refused = append(r.Refused, i.Name.String())
	}
}

// AddHop adds a next hop, which answers at once.
func (r *Router) AddHop(cost uint64) *Hop {
	h := &Hop{router: r}
	h.face = r.addFace(h.serve)
	r.core.AddNextHop(r.Now, nil, core.NextHop{Face: h.face, Cost: cost})
	return h
}

func (h *Hop) serve(f *ndn.Frame) {
	var i ndn.Interest
	if i.Parse(f.Fragment) != nil {
		return
	}
	if h.Asked = append(h.Asked, i.Name.String()); h.Silent || h.face.Down {
		return
	}
	reply := ndn.Frame{Fragment: f.Fragment, Nack: h.Nack}
	if h.Nack == 0 {
		reply.Fragment = (&ndn.Data{Name: i.Name}).Append(nil)
	}
	h.router.expect(arrival{h.router.Now + h.Delay, h.face, reply.Append(nil)})
}

// SetDown takes the hop's link down, or brings it up.
func (h *Hop) SetDown(down bool) { h.face.Down = down }

// Close closes the hop's face.
func (h *Hop) Close() { h.router.core.RemoveFace(h.face) }

func (r *Router) expect(a arrival) {
	after, _ := slices.BinarySearchFunc(r.arrivals, a.at+1, func(b arrival, at time.Duration) int { return cmp.Compare(b.at, at) })
	r.arrivals = slices.Insert(r.arrivals, after, a)
}

// Ask has the consumer send an Interest. It panics unless name is a valid URI.
func (r *Router) Ask(name string) {
	r.serial++
	i := ndn.Interest{Name: ndn.MustParseName(name), Nonce: r.serial, HasNonce: true, Lifetime: r.Lifetime}
	r.expect(arrival{r.Now, r.consumer, i.Append(nil)})
	r.Wait(0)
}

// Fetch asks once each for count new names under /test, each when the one before has ended.
// It returns how many were answered.
func (r *Router) Fetch(count int) (answered int) {
	before := len(r.Answered)
	for range count {
		replies, end := len(r.Answered)+len(r.Refused), r.Now+cmp.Or(r.Lifetime, ndn.DefaultLifetime)
		r.Ask(fmt.Sprint("/test/", r.serial))
		for busy := true; busy && len(r.Answered)+len(r.Refused) == replies; {
			busy = r.step(end)
		}
	}
	return len(r.Answered) - before
}

// Wait lets time pass.
func (r *Router) Wait(d time.Duration) {
	for end, busy := r.Now+d, true; busy; {
		busy = r.step(end)
	}
}

// step runs the next event and reports true, or else moves the time to end.
func (r *Router) step(end time.Duration) bool {
	workers := r.core.Workers()
	due := slices.MinFunc(workers, func(a, b *core.Worker) int { return cmp.Compare(a.Deadline(), b.Deadline()) })
	switch deadline := due.Deadline(); {
	case len(r.arrivals) > 0 && r.arrivals[0].at <= end && r.arrivals[0].at < deadline:
		a := r.arrivals[0]
		if r.Now, r.arrivals = max(r.Now, a.at), r.arrivals[1:]; r.core.Face(a.face.ID) != nil {
			workers[0].Receive(r.Now, a.face, a.wire)
		}
		for id, owner := range workers {
			if batch := workers[0].Outgoing(id, func() *core.Batch { return nil }); batch != nil {
				owner.ReceiveBatch(r.Now, batch)
			}
		}
	case deadline <= end:
		r.Now = max(r.Now, deadline)
		due.Expire(r.Now)
	default:
		r.Now = end
		return false
	}
	return true
}
