// Package topology builds the network of an experiment: from a formula such as
// line:4, from a file in one of the field's formats, or from links listed in a
// scenario. It assigns roles and computes routes.
package topology

import (
	"fmt"
	"math"
	"time"
)

// MaxNodes bounds the nodes of a formula or a file, before hosts are attached.
const MaxNodes = 10_000

// MaxRoutes bounds the producers times the nodes.
const MaxRoutes = 2_000_000

// Role is what a node does in an experiment.
type Role string

// The roles. Consumers and producers are hosts: they have no cache, and one
// link, which leads to a router.
const (
	Router   Role = "router"
	Consumer Role = "consumer"
	Producer Role = "producer"
)

// Node is a router or a host. Nodes are known by their index in [Topology.Nodes].
type Node struct {
	// Name is unique, and is arbitrary text from the user's file.
	Name string `json:"name"`
	Role Role   `json:"role"`
	// Weight scales the capacity under test for this router; 0 means no cache.
	Weight float64 `json:"weight"`
}

// Link joins nodes A and B, with the same properties in each direction.
type Link struct {
	A     int           `json:"a"`
	B     int           `json:"b"`
	Delay time.Duration `json:"delay_ns"`
	// Rate is in bits per second; 0 means unlimited.
	Rate float64 `json:"rate_bps"`
	// Loss is the probability that a packet is lost.
	Loss float64 `json:"loss"`
	// Weight is the cost that routes minimise.
	Weight float64 `json:"weight"`
}

// Topology is a connected graph with at least one consumer, router and
// producer, and at most one link between two nodes. It is plain data that
// survives JSON, and its methods are safe for concurrent use.
type Topology struct {
	// Name is the formula, the file's base name, or "inline".
	Name  string `json:"name"`
	Nodes []Node `json:"nodes"`
	Links []Link `json:"links"`
	// Channels names the radio channel of each link that shares one, by its index.
	Channels map[int]string `json:"channels,omitempty"`
	// Notes tell the user what was assumed or left out, a sentence each.
	Notes []string `json:"notes,omitempty"`
}

// Consumers returns the consumers, in ascending order.
func (t *Topology) Consumers() []int { return t.withRole(Consumer) }

// Routers returns the routers, with and without a cache, in ascending order.
func (t *Topology) Routers() []int { return t.withRole(Router) }

// Producers returns the producers, in ascending order.
func (t *Topology) Producers() []int { return t.withRole(Producer) }

func (t *Topology) withRole(role Role) []int {
	var nodes []int
	for i, node := range t.Nodes {
		if node.Role == role {
			nodes = append(nodes, i)
		}
	}
	return nodes
}

// Capacity returns the packets that node holds when the capacity under test is k.
func (t *Topology) Capacity(node, k int) int {
	return int(math.Round(t.Nodes[node].Weight * float64(k)))
}

// Hop is one step from a node: the neighbour, and the index of the link to it.
type Hop struct{ Node, Link int }

// Neighbors returns the hops from every node, in the order of the links.
func (t *Topology) Neighbors() [][]Hop {
	hops := make([][]Hop, len(t.Nodes))
	for i, link := range t.Links {
		hops[link.A] = append(hops[link.A], Hop{Node: link.B, Link: i})
		hops[link.B] = append(hops[link.B], Hop{Node: link.A, Link: i})
	}
	return hops
}

// String describes the topology in one line.
func (t *Topology) String() string {
	routers, caches := t.Routers(), 0
	for _, router := range routers {
		if t.Nodes[router].Weight > 0 {
			caches++
		}
	}
	described := count(len(routers), "router")
	if caches < len(routers) {
		described += fmt.Sprintf(" (%d with a cache)", caches)
	}
	return fmt.Sprintf("%s: %s, %s, %s, %s", t.Name, described,
		count(len(t.Consumers()), "consumer"), count(len(t.Producers()), "producer"), count(len(t.Links), "link"))
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
