// Package rig runs policies on small model routers, without packets, for tests.
package rig

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// A Content stands for a Data packet. Those of one ID and Part have the same name.
type Content struct {
	ID, Version, Size int
	// Part is 1 + the segment number, or 0 if the name has none.
	Part int
}

// Config describes a router.
type Config struct {
	Policy   policy.Choice
	Capacity int
	// Bytes limits the sum of the stored sizes, unless it is 0.
	Bytes      int
	Centrality float64
	// Seed starts the random source, and Salt varies the keys.
	Seed, Salt uint64
}

// A Router calls a policy as a forwarder does. It panics if the policy breaks its contract.
type Router struct {
	// Upstream is the next router, or nil for the producer.
	Upstream  *Router
	Placement policy.Placement
	// Refreshes counts the hits that also went upstream.
	Refreshes int
	// RoundTrip is that of the link upstream, and Waited all the time that Fetch took.
	RoundTrip, Waited time.Duration

	store store
	salt  uint64

	// The arguments of the policy's calls are reused.
	name     ndn.Name
	interest policy.Interest
	data     policy.Data
	reply    policy.Reply
	waiting  []policy.Request
	replies  []tags.Set
}

// prefix is /test and the header of a component of eight bytes.
const prefix = "\x08\x04test\x08\x08"

// New returns an empty router.
func New(c Config) *Router {
	r := &Router{
		store: store{
			capacity: c.Capacity, byteLimit: cmp.Or(c.Bytes, math.MaxInt),
			packets: make([]packet, 1),
		},
		salt: c.Salt,
		name: ndn.Name(prefix),
	}
	env := policy.Env{Store: &r.store, Rand: rand.New(rand.NewPCG(c.Seed, 0)), Centrality: c.Centrality}
	r.Placement, r.store.replacement = c.Policy.New(env)
	return r
}

// Line returns routers in a row with the given capacities, from the consumer's side.
func Line(c Config, capacities ...int) []*Router {
	routers := make([]*Router, len(capacities))
	for i, capacity := range capacities {
		c.Capacity, c.Seed = capacity, c.Seed+1
		if routers[i] = New(c); i > 0 {
			routers[i-1].Upstream = routers[i]
		}
	}
	return routers
}

// Fetch requests a content as a consumer, and returns the links that its Data crossed.
func (r *Router) Fetch(c Content) (hops int) {
	hops, _ = r.Exchange(c, tags.Set{})
	return hops
}

// Exchange is Fetch for a downstream router, with the tags of its Interest and of the Data.
func (r *Router) Exchange(c Content, sent tags.Set) (hops int, received tags.Set) {
	if r == nil {
		return 1, tags.Set{}
	}
	i := r.Interest(c, sent)
	if i.Slot == policy.NoSlot || i.Bypass {
		before := r.Upstream.waited()
		hops, received = r.Upstream.Exchange(c, i.Up)
		r.Waited += r.RoundTrip + r.Upstream.waited() - before
		return hops + 1, r.Data(c, received, i.Request)[0]
	}
	if !i.Passive {
		r.store.replacement.Touch(i.Slot)
	}
	received = r.answer(&i.Request, nil, i.Slot)
	if i.Refresh {
		r.Refreshes++
		_, refreshed := r.Upstream.Exchange(c, i.Up)
		r.Data(c, refreshed)
	}
	return 1, received
}

func (r *Router) waited() time.Duration {
	if r == nil {
		return 0
	}
	return r.Waited
}

// Interest shows the policy an Interest. The result is valid until the next call.
func (r *Router) Interest(c Content, sent tags.Set) *policy.Interest {
	key := r.key(c)
	r.interest = policy.Interest{Name: r.name, Key: key, Slot: r.store.find(c, key), Now: r.Waited, Request: policy.Request{Tags: sent}}
	r.Placement.Interest(&r.interest)
	return &r.interest
}

// Data shows the policy a Data and stores it if the policy says so. It returns
// the tags for each downstream, which are valid until the next call.
func (r *Router) Data(c Content, received tags.Set, requests ...policy.Request) []tags.Set {
	key := r.key(c)
	slot := r.store.find(c, key)
	r.waiting = append(r.waiting[:0], requests...)
	r.data = policy.Data{Name: r.name, Key: key, Size: c.Size, Slot: slot, Tags: received, Requests: r.waiting, Now: r.Waited}
	if r.Placement.Data(&r.data) && slot == policy.NoSlot {
		slot = r.store.insert(c, key)
	}
	r.replies = r.replies[:0]
	for i := range r.waiting {
		r.replies = append(r.replies, r.answer(&r.waiting[i], &r.data, slot))
	}
	return r.replies
}

func (r *Router) answer(request *policy.Request, d *policy.Data, slot policy.Slot) tags.Set {
	r.reply = policy.Reply{Request: request, Data: d, Slot: slot}
	if !request.Tags.Empty() {
		r.Placement.Reply(&r.reply)
	}
	return r.reply.Down
}

// AnswerFromDisk returns the tags of an answer that the memory store does not hold.
func (r *Router) AnswerFromDisk(request policy.Request) tags.Set {
	return r.answer(&request, nil, policy.NoSlot)
}

// key also sets r.name.
func (r *Router) key(c Content) policy.Key {
	r.name = binary.BigEndian.AppendUint64(r.name[:len(prefix)], uint64(c.ID))
	if c.Part > 0 {
		r.name = binary.BigEndian.AppendUint32(append(r.name, byte(ndn.Segment), 4), uint32(c.Part-1))
	}
	return policy.Key(xxh3.HashSeed(r.name, r.salt))
}

func (r *Router) slot(c Content) policy.Slot { return r.store.find(c, r.key(c)) }

// Holds reports whether a content is stored.
func (r *Router) Holds(c Content) bool { return r.slot(c) != policy.NoSlot }

// Explain returns what an [policy.Explainer] says about a stored content, and else no tags.
func (r *Router) Explain(c Content) tags.Set {
	if explainer, ok := r.Placement.(policy.Explainer); ok && r.Holds(c) {
		return explainer.Explain(r.slot(c))
	}
	return tags.Set{}
}

// Adopt stores a content without asking the placement, as a change of policy does.
func (r *Router) Adopt(c Content) {
	if !r.Holds(c) {
		r.store.insert(c, r.key(c))
	}
}

// Erase removes a content if it is stored.
func (r *Router) Erase(c Content) {
	if r.Holds(c) {
		r.store.remove(r.slot(c))
	}
}

// Drain evicts everything and returns it, victims first.
func (r *Router) Drain() (evicted []Content) {
	for r.store.byKey.Len() > 0 {
		slot := r.store.victim()
		evicted = append(evicted, r.store.packets[slot].Content)
		r.store.remove(slot)
	}
	return evicted
}

// Resize changes the capacity and evicts any excess.
func (r *Router) Resize(capacity int) {
	for r.store.capacity = capacity; r.store.byKey.Len() > capacity; {
		r.store.remove(r.store.victim())
	}
	if resizer, ok := r.Placement.(policy.Resizer); ok {
		resizer.Resize(capacity)
	}
	_, same := r.Placement.(policy.Replacement)
	if resizer, ok := r.store.replacement.(policy.Resizer); ok && !same {
		resizer.Resize(capacity)
	}
}
