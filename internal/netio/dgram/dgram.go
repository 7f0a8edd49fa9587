// Package dgram moves UDP datagrams and Ethernet frames in batches, on thousands of sockets at once.
// On Linux a batch costs one system call per socket, and runs of equal UDP datagrams pass through
// the kernel as one (GSO and GRO). Elsewhere there is only unicast UDP, at a call per datagram.
package dgram

import (
	"errors"
	"net/netip"
)

// socketBuffer is asked for in both directions; the kernel may grant less.
const socketBuffer = 8 << 20

// What the network says of a peer.
var (
	ErrRefused     = errors.New("nothing listens at the peer's port")
	ErrUnreachable = errors.New("the peer cannot be reached")
)

// A MAC is an Ethernet address.
type MAC [6]byte

// Options adjust a socket.
type Options struct {
	// NoOffload turns GSO and GRO off.
	NoOffload bool
	// SendQueue, unless it is 0, bounds the memory of what waits in the kernel to be sent.
	SendQueue int
	// SmallFragments cuts an IPv6 datagram that must be fragmented into packets of 1,280 bytes, which cross
	// any path. One that fits the device leaves whole all the same.
	SmallFragments bool
}

// A Datagram is valid until the handler that was given it returns.
type Datagram struct {
	// To is the address of this host that a UDP datagram was sent to.
	From, To *Addr
	Bytes    []byte
}

// An Arrival is what one socket had to give.
type Arrival[Owner any] struct {
	Owner     Owner
	Datagrams []Datagram
	// Err is nil, [ErrRefused] or [ErrUnreachable].
	Err error
}

// Source returns the address that the routes choose for sending to a peer. If from
// is valid, it fails unless that address can be used instead. Nothing is sent.
func Source(from netip.Addr, peer netip.AddrPort) (netip.Addr, error) {
	conn, err := Dial(netip.AddrPortFrom(from, 0), peer, Options{NoOffload: true})
	if err != nil {
		return netip.Addr{}, err
	}
	defer conn.Close()
	return conn.LocalAddr().Addr(), nil
}
