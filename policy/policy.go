// Package policy defines the plug-in interfaces for caching, and holds the
// built-in policies.
//
// A policy has two parts. A [Placement] sees each Interest, hit and returning
// Data, reads and writes tags, and says whether to store. A [Replacement] picks
// victims. A Placement that also implements Replacement is both at once.
//
// Each instance serves one worker of one router and is never called
// concurrently. It reads no clock and draws only from [Env.Rand], so that it
// gives the same results in the simulator and in a daemon. The pointers and
// names it is handed are valid only during the call.
package policy

import (
	"math/rand/v2"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// A Key is a 64-bit hash of a name. It differs from router to router.
type Key uint64

// A Slot numbers a stored packet. Slots are small, start at 1 and are reused,
// so they suit as indexes. Different Data of one name have one Key and a Slot each.
type Slot uint32

// NoSlot stands for a packet that is not stored.
const NoSlot Slot = 0

// A Placement decides where along the path Data is stored.
type Placement interface {
	// Interest sees every Interest once, hit or miss, after the store was searched.
	Interest(i *Interest)
	// Data sees Data that came from upstream and reports whether to store it.
	// If so, and it is not stored yet, victims make room and Insert follows,
	// unless the router has no room at all.
	Data(d *Data) (store bool)
	// Reply writes the tags of Data on its way to one downstream that sent tags.
	Reply(r *Reply)
}

// A Request is what a router remembers of one downstream's Interest.
type Request struct {
	// Tags came with the Interest. There are none from a consumer.
	Tags tags.Set
	// Memo is the policy's own: set in Interest, read back in Data and Reply.
	Memo float64
}

// Interest is the argument of [Placement.Interest].
type Interest struct {
	Name ndn.Name
	Key  Key
	// Slot is the stored packet that answers the Interest, or NoSlot on a miss.
	Slot Slot
	// Now is the router's time, from any start. It is virtual in the simulator.
	Now time.Duration
	Request

	// Up starts empty. Its tags leave with the Interest if that goes upstream.
	Up tags.Set
	// Bypass, set by the policy, turns a hit into a miss.
	Bypass bool
	// Refresh, set by the policy on a hit, also sends the Interest upstream once
	// the downstream is served. The answer comes to Data with no Requests.
	Refresh bool
	// Passive, set by the policy on a hit, keeps the hit from the Replacement.
	Passive bool
}

// Data is the argument of [Placement.Data].
type Data struct {
	Name ndn.Name
	Key  Key
	// Size is the length of the packet in bytes.
	Size int
	// Slot is where this very packet is stored already, or NoSlot.
	Slot Slot
	// Tags came with the Data. There are none from a producer.
	Tags tags.Set
	// Requests are the downstreams that wait for it, oldest first.
	Requests []Request
	// Nearby is 0 unless resolution fetched the Data from a copy off the path. Then
	// it is the share of the route's cost to the producer that this copy saves, below 1.
	Nearby float64
	// Now is as in [Interest].
	Now time.Duration
}

// Reply is the argument of [Placement.Reply].
type Reply struct {
	// Request is the downstream being answered.
	Request *Request
	// Data is what came from upstream, or nil if this router answers.
	Data *Data
	// Slot is where the router now holds the packet. It is NoSlot if it does not,
	// and also for an answer from the disk tier that was not kept in memory.
	Slot Slot
	// Down starts empty. Its tags leave with the Data.
	Down tags.Set
}

// A Replacement orders the stored packets for eviction.
type Replacement interface {
	// Insert adds a packet. It also comes without a Data call before it, for the
	// packets that a router holds when its policy is changed.
	Insert(slot Slot, key Key, size int)
	// Touch reports a hit.
	Touch(slot Slot)
	// Remove forgets a packet that was evicted or erased.
	Remove(slot Slot)
	// Victim names the packet to evict next, without removing it. It is only
	// called while some packet is stored, and gives the same answer until the
	// policy is next told something.
	Victim() Slot
}

// A Resizer is a Placement or Replacement whose state depends on the capacity.
type Resizer interface {
	// Resize reports a new [Store.Capacity]. The router evicts any excess itself.
	Resize(capacity int)
}

// An Expecter is a Replacement whose victim depends on the newcomer.
type Expecter interface {
	// Expect names the packet that room is made for next. Insert follows unless
	// there can be no room, and comes without Expect when the policy is changed.
	Expect(key Key)
}

// A Tracker is a Placement that keeps something for each stored packet, yet
// leaves eviction to any Replacement.
type Tracker interface {
	// Stored reports each [Replacement.Insert]. What was kept for slot is void.
	Stored(slot Slot, key Key)
}

// An Explainer is a Placement that can say why a packet is stored.
type Explainer interface {
	// Explain returns whichever of popularity, distance and mark it keeps for slot.
	Explain(slot Slot) tags.Set
}

// Store is a policy's view of the packets it is in charge of.
type Store interface {
	// Capacity is the number of packets to plan for. It may be 0. When workers or
	// prefixes share a router's capacity, the policy can hold somewhat more.
	Capacity() int
	// Victim returns the packet that would be evicted first to store one of size
	// bytes, or NoSlot if none of this policy's would be.
	Victim(size int) Slot
	// Key returns the key of a stored packet, also during [Replacement.Remove].
	Key(slot Slot) Key
}

// Env is what a policy is built from.
type Env struct {
	Store Store
	Rand  *rand.Rand
	// Settings holds a checked value for each setting that the policy declares.
	Settings Settings
	// Centrality is the router's betweenness, as configured or as an experiment computed it.
	Centrality float64
}
