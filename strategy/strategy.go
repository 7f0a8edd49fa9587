// Package strategy defines the plug-in interface for forwarding, and holds the
// built-in strategies.
//
// A [Strategy] says where each Interest goes. It hears of whatever else it has
// a method for: see [DataWatcher], [NackWatcher], [HopWatcher], [LossWatcher],
// [TimeoutWatcher] and [Waker].
//
// An instance serves one prefix of one router, whatever the number of workers,
// and is never called concurrently. It reads no clock and draws only from
// [Env.Rand], so that it acts alike in the simulator and in a daemon. The
// pointers, slices and names it is handed are valid only during the call.
package strategy

import (
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A FaceID names a face. It is not 0 and is never reused.
type FaceID uint64

// A Strategy decides which next hops an Interest is sent to.
type Strategy interface {
	// Interest sees each Interest that no cache answered: also a retransmission,
	// and one for a name that another downstream has asked for already.
	Interest(i *Interest)
}

// A DataWatcher is a Strategy that learns from answers.
type DataWatcher interface {
	// Data comes before the downstreams are served, and again for the late answer of an awaited upstream.
	Data(i *Interest, d *Data)
}

// A NackWatcher is a Strategy that acts on Nacks. Most embed [RelayNacks].
type NackWatcher interface {
	// Nack reports an upstream's refusal. If afterwards no upstream is pending
	// and no wake-up is set, the Interest ends.
	Nack(i *Interest, n *Nack)
}

// A HopWatcher is a Strategy that offers pending Interests to a route that comes after them.
type HopWatcher interface {
	// NewHop reports a face that has joined i.Hops.
	NewHop(i *Interest, face FaceID)
}

// A LossWatcher is a Strategy that acts when a reliable link gives up.
type LossWatcher interface {
	// Lost reports that the neighbour never acknowledged the Interest.
	Lost(i *Interest, face FaceID)
}

// A TimeoutWatcher is a Strategy that calls [Router.Await].
type TimeoutWatcher interface {
	// Timeout reports an upstream that has sent neither Data nor a Nack in time.
	Timeout(i *Interest, face FaceID)
}

// A Waker is a Strategy that calls [Router.WakeAfter].
type Waker interface {
	// Wake reports that the time is up, and the Interest still unanswered.
	Wake(i *Interest)
}

// An Interest is a pending Interest as it stands when a call begins.
type Interest struct {
	Name ndn.Name
	// Now counts from an origin that the router picks.
	Now time.Duration
	// From is the downstream whose Interest is sent on: the one that just asked,
	// or else one that still waits. If none does it is 0, and there are no Hops.
	From FaceID
	// Prefix is that of the route, or nil if there is no route.
	Prefix ndn.Name
	// Hops are those of the route that the Interest may take, cheapest first. That leaves
	// out the way back, faces beyond its scope, and faces that are down while another works.
	Hops []Hop
	// Upstreams are the open faces that it was sent to.
	Upstreams []Upstream

	// Memo is the strategy's own. It starts at 0, and is kept while the Interest is pending.
	Memo uint64
	// NonDiscovery is the NDNLPv2 mark of an Interest that follows a known route.
	// It starts as it came, and leaves as it is set.
	NonDiscovery bool

	Router
}

// A Hop is one way on.
type Hop struct {
	Face FaceID
	Cost uint64
}

// An Upstream is a face that an Interest was sent to.
type Upstream struct {
	Face FaceID
	// Sent is when it was last sent, and Expiry when that copy's lifetime ends.
	Sent, Expiry time.Duration
	// Sends counts the copies.
	Sends int
	// Nack is the reason for which the last was returned, or 0.
	Nack ndn.NackReason
	// Pending is true if it has neither expired nor been returned.
	Pending bool
	// Awaited is true while a [Router.Await] runs.
	Awaited      bool
	NonDiscovery bool
}

// A Downstream is a face that waits for the Data.
type Downstream struct {
	Face   FaceID
	Expiry time.Duration
	// Local is true for an application on this host.
	Local        bool
	NonDiscovery bool
}

// A Router acts on one [Interest]. The forwarder implements it, and may add methods.
type Router interface {
	// Send reports whether the Interest left by a face. The rules of scope and hop limit always hold.
	Send(to FaceID) bool
	// Probe is Send with a new nonce, so that a router which gets both copies sees no loop.
	Probe(to FaceID) bool
	// Flood sends the Interest to every neighbour, whether a route leads there or not.
	Flood()
	// Downstreams returns the faces that have asked and have no answer yet.
	Downstreams() []Downstream
	// Refuse returns a downstream's Interest in a Nack.
	Refuse(to FaceID, reason ndn.NackReason)
	// End gives the Interest up when the call returns. Unless the reason is 0, each downstream gets a Nack.
	End(reason ndn.NackReason)
	// Await gives an upstream up to a minute to answer. The timer outlasts the
	// Interest, so that a slow upstream is measured after a fast one has answered.
	Await(face FaceID, patience time.Duration)
	// WakeAfter sets the Interest's one wake-up.
	WakeAfter(delay time.Duration)
}

// Data is the argument of [DataWatcher.Data].
type Data struct {
	Name ndn.Name
	// From need not be among the upstreams.
	From FaceID

	// Learn, set by the strategy, adds a route from the prefix announcement that
	// came with the Data, if there is one and the router trusts it.
	Learn bool
	// Announce, set by the strategy, sends the announcement of this router's route along with the Data.
	Announce bool
}

// Nack is the argument of [NackWatcher.Nack].
type Nack struct {
	From   FaceID
	Reason ndn.NackReason

	// Unlearn, set by the strategy, removes the route over From if an announcement made it.
	Unlearn bool
}

// Pending reports whether some upstream may still answer.
func (i *Interest) Pending() bool {
	return slices.ContainsFunc(i.Upstreams, func(u Upstream) bool { return u.Pending })
}

// Upstream returns the record of a face, or nil if the Interest was not sent there.
func (i *Interest) Upstream(face FaceID) *Upstream {
	for n := range i.Upstreams {
		if i.Upstreams[n].Face == face {
			return &i.Upstreams[n]
		}
	}
	return nil
}

// NoRoute tells the downstream that there is no way on, and ends the Interest.
func (i *Interest) NoRoute() {
	i.Refuse(i.From, ndn.NackNoRoute)
	i.End(0)
}
