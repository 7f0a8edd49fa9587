package topology

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

var (
	consumerName = regexp.MustCompile(`(?i)^(consumer|client|receiver)`)
	producerName = regexp.MustCompile(`(?i)^(producer|server|source)`)
)

// sites are the nodes where hosts of one role belong.
type sites struct {
	nodes []int
	// beside keeps even a node with one link a router, with the host attached.
	beside bool
	// reason explains a default to the user.
	reason string
}

func (g *graph) setRole(node int, role Role) {
	g.Nodes[node].Role, g.Nodes[node].Weight = role, 0
}

// attach adds a host with a link to router.
func (g *graph) attach(name string, role Role, router int) {
	host := g.newNode(name)
	g.setRole(host, role)
	g.link(plainLink(host, router))
}

// assignRoles places consumers and producers where spec says. For a role that
// spec leaves open it takes the first default that yields a node.
func (g *graph) assignRoles(spec Spec) error {
	consumers, err := g.chosen("consumers", spec.Consumers)
	if err != nil {
		return err
	}
	producers, err := g.chosen("producers", spec.Producers)
	if err != nil {
		return err
	}
	stubConsumers, stubProducers := g.rocketfuelRoles(spec)
	producers = firstOf(consumers.nodes,
		producers, sites{nodes: g.Producers()}, stubProducers, g.named(producerName), g.bestConnected(consumers.nodes))
	consumers = firstOf(producers.nodes,
		consumers, sites{nodes: g.Consumers()}, stubConsumers, g.named(consumerName), g.everyRouter(producers))

	for node := range g.Nodes {
		g.Nodes[node].Role = Router
	}
	neighbors := g.Neighbors()
	g.place(Consumer, consumers, producers.nodes, neighbors, spec)
	g.place(Producer, producers, consumers.nodes, neighbors, spec)
	for _, hop := range slices.Concat(neighbors...) {
		if node := g.Nodes[hop.Node]; node.Role == Producer && slices.Contains(stubProducers.nodes, hop.Node) {
			g.Links[hop.Link].Delay, g.Links[hop.Link].Weight = externalDelay, externalWeight
		}
	}
	return nil
}

// chosen returns the sites that the user names under key.
func (g *graph) chosen(key string, patterns []string) (sites, error) {
	var nodes []int
	for i, pattern := range patterns {
		matched, err := g.match(pattern)
		if err != nil {
			return sites{}, &tomlfile.KeyError{Key: fmt.Sprintf("%s.%d", key, i), Err: err}
		}
		nodes = append(nodes, matched...)
	}
	slices.Sort(nodes)
	return sites{nodes: slices.Compact(nodes)}, nil
}

// firstOf returns the user's choice, or the first default that has a node which
// the other role has not taken, or the last default whole.
func firstOf(taken []int, choice sites, defaults ...sites) sites {
	if len(choice.nodes) > 0 {
		return choice
	}
	for _, s := range defaults[:len(defaults)-1] {
		s.nodes = slices.DeleteFunc(slices.Clone(s.nodes), func(node int) bool { return slices.Contains(taken, node) })
		if len(s.nodes) > 0 {
			return s
		}
	}
	return defaults[len(defaults)-1]
}

// place turns each site that has one link into the host, and attaches a host to
// the others. A site also stays a router if the other role needs it, if it is
// given a cache by name, or if its only neighbour is a host.
func (g *graph) place(role Role, s sites, others []int, neighbors [][]Hop, spec Spec) {
	for _, node := range s.nodes {
		name := g.Nodes[node].Name
		leaf := len(neighbors[node]) == 1 && g.Nodes[neighbors[node][0].Node].Role == Router
		if leaf && !s.beside && !slices.Contains(others, node) && spec.Caches[name] == 0 {
			g.setRole(node, role)
		} else {
			g.attach(fmt.Sprintf("%s@%s", role, name), role, node)
		}
	}
	if s.reason != "" {
		g.notef("Default %ss: %s (%s).", role, s.reason, g.list(s.nodes))
	}
}

func (g *graph) named(pattern *regexp.Regexp) sites {
	nodes := g.where(func(node int) bool { return pattern.MatchString(g.Nodes[node].Name) })
	return sites{nodes: nodes, reason: "the nodes named so"}
}

// bestConnected returns a tenth of the routers, by degree, avoiding if it can
// those that the consumers have taken.
func (g *graph) bestConnected(taken []int) sites {
	neighbors, routers := g.Neighbors(), g.Routers()
	rank := func(node int) int {
		if slices.Contains(taken, node) {
			return 0
		}
		return len(neighbors[node])
	}
	slices.SortStableFunc(routers, func(a, b int) int { return rank(b) - rank(a) })
	n, reason := max(1, len(routers)/10), "one at each of the best-connected tenth of the routers"
	if most := MaxRoutes / (2 * len(g.Nodes)); n > most { // each router gets a host
		n, reason = most, fmt.Sprintf("one at each of the %d best-connected routers", most)
	}
	return sites{nodes: slices.Sorted(slices.Values(routers[:n])), beside: true, reason: reason}
}

// everyRouter returns the routers that have no producer, or all if each has one.
func (g *graph) everyRouter(producers sites) sites {
	routers := slices.DeleteFunc(g.Routers(), func(node int) bool { return slices.Contains(producers.nodes, node) })
	if len(routers) == 0 {
		return sites{nodes: g.Routers(), beside: true, reason: "one at each router"}
	}
	return sites{nodes: routers, beside: true, reason: "one at each router without a producer"}
}

// The roles, delays and weights that the Icarus simulator gives Tiscali.
const (
	producerNeighborDegree = 5
	cacheDegree            = 6
	internalDelay          = 2 * time.Millisecond
	externalDelay          = 34 * time.Millisecond
	externalWeight         = 1000
)

// rocketfuelRoles divides the stubs of a router map into consumers and
// producers, and leaves caches on the hubs only. It returns no sites for
// another kind of graph, or for a map too small to have all three.
func (g *graph) rocketfuelRoles(spec Spec) (consumers, producers sites) {
	neighbors := g.Neighbors()
	stubs := func(ofHub bool) []int {
		return g.where(func(node int) bool {
			return len(neighbors[node]) == 1 && (len(neighbors[neighbors[node][0].Node]) >= producerNeighborDegree) == ofHub
		})
	}
	consumers = sites{nodes: stubs(false), reason: "as in Icarus, nodes of degree 1 whose neighbour has degree 4 or less"}
	producers = sites{nodes: stubs(true), reason: "as in Icarus, nodes of degree 1 whose neighbour has degree 5 or more, 34 ms away"}
	plain := g.where(func(node int) bool { return len(neighbors[node]) < cacheDegree })
	if !g.rocketfuel || len(consumers.nodes) == 0 || len(producers.nodes) == 0 || len(plain) == len(g.Nodes) {
		return sites{}, sites{}
	}
	for _, node := range plain {
		g.Nodes[node].Weight = 0
	}
	if _, overridden := spec.Caches["*"]; !overridden {
		g.notef("Default caches: as in Icarus, the %d routers of degree %d or more.", len(g.Nodes)-len(plain), cacheDegree)
	}
	return consumers, producers
}
