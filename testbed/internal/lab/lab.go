// Package lab provides the places in which a testbed's routers run: loopback,
// network namespaces, or hosts reached over ssh. Consumers and producers stay
// in this process.
package lab

import (
	"net"
	"net/netip"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// A Lab has a site for each router of a topology. Trials may share it.
type Lab struct {
	// Name says where it is, as in "on loopback".
	Name string
	// Sites is indexed by node.
	Sites []*site.Site
	// RealLinks is true if the links are what they are, and must not be emulated.
	RealLinks bool
	// Notes tell the user which router went where.
	Notes []string

	// enter, if not nil, moves a thread to the network from which the routers are reached.
	enter   func() error
	closers []func()
}

// Loopback puts all routers on this machine's loopback address.
func Loopback(graph *topology.Topology, program string) *Lab {
	here := site.Local(program, netip.AddrFrom4([4]byte{127, 0, 0, 1}), nil)
	return &Lab{Name: "on loopback", Sites: slices.Repeat([]*site.Site{here}, len(graph.Nodes)), closers: []func(){here.Close}}
}

// Dial opens a socket that talks to one router.
func (l *Lab) Dial(router netip.AddrPort) (conn *net.UDPConn, err error) {
	err = site.OnThread(l.enter, func() error {
		conn, err = net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(router))
		return err
	})
	return conn, err
}

// Close removes all that the lab has made, here and elsewhere.
func (l *Lab) Close() {
	for _, closer := range slices.Backward(l.closers) {
		closer()
	}
}
