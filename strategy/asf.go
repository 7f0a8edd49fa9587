package strategy

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
	"time"
)

func init() {
	Register(Definition{
		Name: "asf", Version: 5,
		Summary: "sends to the next hop with the shortest round trip, and now and then probes another",
		Parameters: append([]Parameter{
			{Name: "probing-interval", Help: "milliseconds between probes", Default: 60_000, Min: 1000},
			{Name: "max-timeouts", Help: "timeouts in a row after which a next hop has failed", Default: 3},
			{Name: "measurements-lifetime", Help: "milliseconds that an unused measurement is kept", Default: 300_000, Min: 1},
		}, suppressionParameters...),
		New: newASF,
	})
}

// firstProbe is the latest that a prefix is first probed.
const firstProbe = 5 * time.Second

// asf is the Adaptive SRTT-based Forwarding of Lehman and others, as NFD has it:
// "An Experimental Investigation of Hyperbolic Routing with a Smart Forwarding Plane in NDN".
type asf struct {
	suppression
	interval    time.Duration
	maxTimeouts float64
	rand        *rand.Rand
	paths       *Measurements[path]
	nextProbes  *Measurements[time.Duration]
	ranking     []rankedHop
}

// A path is what is known of one next hop of one prefix.
type path struct {
	health   health
	rtt      RTT
	timeouts int
	// timedUntil is when the one Interest that is being timed runs out, so that a burst of losses counts once.
	timedUntil time.Duration
}

type health uint8

const (
	unmeasured health = iota
	working
	failed
)

// Forwarding prefers the hops that work, and probing those that are unknown.
var (
	forwardingOrder = [...]int{working: 0, unmeasured: 1, failed: 2}
	probingOrder    = [...]int{unmeasured: 0, working: 1, failed: 2}
)

func newASF(env Env) (Strategy, error) {
	interval, lifetime := env.Parameters.Duration("probing-interval"), env.Parameters.Duration("measurements-lifetime")
	if lifetime <= interval {
		return nil, errors.New("measurements-lifetime must exceed probing-interval")
	}
	s, err := newSuppression(env.Parameters)
	return &asf{
		suppression: s, interval: interval, maxTimeouts: env.Parameters["max-timeouts"], rand: env.Rand,
		paths: NewMeasurements[path](env, lifetime), nextProbes: NewMeasurements[time.Duration](env, lifetime),
	}, err
}

func (a *asf) Interest(i *Interest) {
	if i.Pending() {
		a.retry(i)
		return
	}
	ranking := a.rank(i, forwardingOrder, func(FaceID) bool { return true })
	if len(ranking) == 0 {
		i.NoRoute()
		return
	}
	best := ranking[0].Face
	if i.Send(best) {
		a.time(i, best)
	}
	a.probe(i, best)
}

// retry picks the best unused hop, or else the one used longest ago.
func (a *asf) retry(i *Interest) {
	if ranking := a.rank(i, forwardingOrder, func(face FaceID) bool { return unused(i, face) }); len(ranking) > 0 {
		if face := ranking[0].Face; !a.holds(i, face) && i.Send(face) {
			a.time(i, face)
		}
	} else if face := nextToRetry(i); !a.holds(i, face) {
		i.Send(face)
	}
}

func (a *asf) time(i *Interest, face FaceID) {
	if p := a.paths.Renew(i.Now, i.Prefix, face); p.timedUntil <= i.Now {
		p.timedUntil = i.Now + p.rtt.Timeout()
		i.Await(face, p.rtt.Timeout())
	}
}

// probe sends a copy to another hop if one is due: to an unknown one, or else
// to the j-th of n with a probability in proportion to n+1-j.
func (a *asf) probe(i *Interest, used FaceID) {
	due := a.nextProbes.Renew(i.Now, i.Prefix, 0)
	if *due == 0 {
		*due = i.Now + 1 + time.Duration(a.rand.Int64N(int64(firstProbe)))
	}
	if i.Now < *due {
		return
	}
	ranking := a.rank(i, probingOrder, func(face FaceID) bool { return face != used && face != i.From })
	n, j := len(ranking), 0
	if n == 0 {
		return
	}
	if ranking[0].health != unmeasured {
		for draw := a.rand.IntN(n * (n + 1) / 2); draw >= n-j; j++ {
			draw -= n - j
		}
	}
	if *due = i.Now + a.interval; i.Probe(ranking[j].Face) {
		a.time(i, ranking[j].Face)
	}
}

type rankedHop struct {
	Hop
	health health
	rtt    time.Duration
}

// rank sorts the wanted hops by health, then those that work by round trip, and then
// by cost. Equals keep the order of the route, in which inherited hops come last.
func (a *asf) rank(i *Interest, order [3]int, wanted func(FaceID) bool) []rankedHop {
	a.ranking = a.ranking[:0]
	for _, hop := range i.Hops {
		if !wanted(hop.Face) {
			continue
		}
		ranked := rankedHop{Hop: hop}
		if p := a.paths.Find(i.Now, i.Prefix, hop.Face); p != nil {
			if ranked.health = p.health; p.health == working {
				ranked.rtt = p.rtt.Smoothed()
			}
		}
		a.ranking = append(a.ranking, ranked)
	}
	slices.SortStableFunc(a.ranking, func(x, y rankedHop) int {
		return cmp.Or(order[x.health]-order[y.health], cmp.Compare(x.rtt, y.rtt))
	})
	return a.ranking
}

// answered returns the path of an upstream that has sent Data or a Nack, or nil if it is unknown.
func (a *asf) answered(i *Interest, face FaceID) *path {
	u := i.Upstream(face)
	if u == nil || a.paths.Find(i.Now, i.Prefix, face) == nil {
		return nil
	}
	p := a.paths.Renew(i.Now, i.Prefix, face)
	if p.timeouts = 0; u.Awaited {
		p.timedUntil = 0
	}
	return p
}

func (a *asf) Data(i *Interest, d *Data) {
	if p := a.answered(i, d.From); p != nil {
		p.health = working
		p.rtt.Add(i.Now - i.Upstream(d.From).Sent)
	}
}

func (a *asf) Nack(i *Interest, n *Nack) {
	if p := a.answered(i, n.From); p != nil {
		p.health = failed
	}
	RelayNacks{}.Nack(i, n)
}

func (a *asf) Timeout(i *Interest, face FaceID) {
	if p := a.paths.Find(i.Now, i.Prefix, face); p != nil {
		if p.timeouts++; float64(p.timeouts) >= a.maxTimeouts {
			p.health, p.timeouts = failed, 0
		}
	}
}
