package face

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

// A Request asks for a face to a peer.
type Request struct {
	// URI is udp, tcp or ether. A host name in it is looked up now.
	URI string
	// LocalURI names the device of an Ethernet face, as dev://NAME.
	LocalURI string
	// Patient makes a permanent TCP face at once, and connects it in the background.
	Patient bool
	Options
}

// Create makes a face, which is persistent unless the request says otherwise.
// With [ErrExists] it describes the face that is there.
func (t *Table) Create(ctx context.Context, req Request) (Info, error) {
	uri, err := faceuri.Parse(req.URI)
	switch {
	case err != nil && !faceuri.Known(req.URI) && strings.Contains(req.URI, "://"):
		return Info{}, unsupported(err.Error())
	case err != nil:
		return Info{}, fmt.Errorf("%w: %w", ErrBadURI, err)
	case req.Persistency != nil && *req.Persistency != Persistent && *req.Persistency != Permanent:
		return Info{}, unsupported("a face that is asked for is persistent or permanent")
	case uri.Protocol == faceuri.Ethernet:
		return t.createEthernet(dgram.MAC(uri.MAC), req)
	case req.LocalURI != "":
		return Info{}, unsupported("only an Ethernet face takes a local URI")
	}
	addr, err := uri.Resolve(ctx)
	if err != nil {
		return Info{}, err
	}
	if info, err := t.find(faceuri.Format(uri.Protocol, addr)); err != nil {
		return info, err
	}
	if ip := addr.Addr(); ip.IsMulticast() || ip.IsUnspecified() || ip == netip.AddrFrom4([4]byte{255, 255, 255, 255}) {
		return Info{}, unsupported("the peer must have a unicast address")
	}
	if uri.Protocol == faceuri.TCP {
		return t.createTCP(ctx, addr, req)
	}
	return t.createUDP(addr, req.Options)
}

// find returns [ErrExists] with the face to a URI, if there is one.
func (t *Table) find(uri string) (Info, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.findLocked(uri)
}

// findLocked takes the oldest, as a peer that asks at several of our addresses has a face for each.
func (t *Table) findLocked(uri string) (Info, error) {
	var oldest *face
	for _, f := range t.faces {
		if f.uri == uri && (oldest == nil || f.ID < oldest.ID) {
			oldest = f
		}
	}
	if oldest == nil {
		return Info{}, nil
	}
	return oldest.info(), ErrExists
}

// unspecified returns the wildcard address and port of a peer's family.
func unspecified(peer netip.AddrPort) netip.AddrPort {
	if peer.Addr().Is4() {
		return netip.AddrPortFrom(netip.IPv4Unspecified(), 0)
	}
	return netip.AddrPortFrom(netip.IPv6Unspecified(), 0)
}

// listenAddresses expands HOST:PORT. No host stands for every address of both families.
func listenAddresses(ctx context.Context, hostPort string) ([]netip.AddrPort, error) {
	host, port, err := faceuri.SplitListen(hostPort)
	if err != nil {
		return nil, err
	}
	if host == "" {
		return []netip.AddrPort{
			netip.AddrPortFrom(netip.IPv4Unspecified(), port), netip.AddrPortFrom(netip.IPv6Unspecified(), port),
		}, nil
	}
	addr, err := faceuri.URI{Host: host, Port: port}.Resolve(ctx)
	return []netip.AddrPort{addr}, err
}

// listenAll calls listen for each address of HOST:PORT. With no host, a system without IPv6 gets IPv4 alone.
func (t *Table) listenAll(hostPort string, listen func(netip.AddrPort) error) error {
	addrs, err := listenAddresses(t.ctx, hostPort)
	if err != nil {
		return err
	}
	for i, addr := range addrs {
		if err := listen(addr); err != nil && (i == 0 || hasIPv6()) {
			return err
		}
	}
	return nil
}

func hasIPv6() bool {
	conn, err := net.ListenPacket("udp6", "[::]:0")
	return err == nil && conn.Close() == nil
}
