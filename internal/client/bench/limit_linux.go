package bench

import (
	"context"
	"net"
	"net/netip"
	"sync"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/xdp"
)

// LimitXDP is [Limit] by AF_XDP, on a device with one queue whose neighbours the kernel knows.
func LimitXDP(ctx context.Context, device *net.Interface, addr netip.AddrPort, hits bool, payload int) error {
	port, err := xdp.Open(device)
	if err != nil {
		return err
	}
	stop := sync.OnceFunc(port.Close)
	defer stop()
	context.AfterFunc(ctx, stop)
	if err := port.Claim(map[xdp.Claim]bool{xdp.UDPClaim(xdp.Station(device), addr): true}); err != nil {
		return err
	}
	routes, err := xdp.ReadRoutes([]*net.Interface{device})
	if err != nil {
		return err
	}
	defer routes.Close()
	conn, err := dgram.Listen(addr, dgram.Options{}) // holds the port
	if err != nil {
		return err
	}
	defer conn.Close()
	queue, headers := port.Queues[0], map[dgram.Addr]*xdp.Header{}
	relay := newRelay(hits, payload, func(to *dgram.Addr, b *burst) {
		if headers[*to] == nil {
			_, header, _ := routes.Find(xdp.Path{Local: addr, Peer: to.AddrPort()}) // with none, nothing is sent
			headers[*to] = &header
		}
		queue.Send(headers[*to], 0, b.bytes, b.sizes)
	})
	queue.Serve(func(batch *xdp.Batch) { relay(batch.Datagrams) })
	return nil
}
