package face

import (
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/xdp"
)

const (
	// A way that is in use is looked up again after wayRenewal, or after wayRetry if the next hop was
	// not resolved. So it follows neighbours, path MTUs and shaping, and a silent face costs nothing.
	wayRenewal, wayRetry, wayLifetime = time.Second, 100 * time.Millisecond, 3 * time.Second
	// maxLookups bounds the faces that wait for a way. Others use their socket, and ask again.
	maxLookups = 4096
)

// A bypass sends by AF_XDP what it can, and all else by the socket. That one still
// resolves the neighbour, hears ICMP, fragments, and queues when the device is busy.
type bypass struct {
	socket
	table *Table
	path  xdp.Path
	way   atomic.Pointer[way]
	// asking is set while the bypass waits for a way.
	asking atomic.Bool
	// sent numbers IPv4 packets.
	sent atomic.Uint32
}

// A way is how the kernel would have sent to a peer.
type way struct {
	// port is nil if only the kernel can.
	port             *xdp.Port
	header           xdp.Header
	epoch            int
	renewal, expires core.Time
}

func (t *Table) bypassUDP(s socket, local, peer netip.AddrPort) socket {
	b := &bypass{socket: s, table: t, path: xdp.Path{Local: local, Peer: peer}}
	b.sent.Store(rand.Uint32())
	return b
}

func (t *Table) bypassEthernet(s socket, device int, peer dgram.MAC) socket {
	return &bypass{socket: s, table: t, path: xdp.Path{Device: device, Station: peer}}
}

func (b *bypass) send(lane int, frames []byte, sizes []int) (dropped int) {
	w := b.currentWay()
	if w == nil {
		return b.socket.send(lane, frames, sizes)
	}
	for queue := w.port.Sender(lane); len(sizes) > 0; {
		count := uint32(len(sizes))
		frames, sizes = queue.Send(&w.header, uint16(b.sent.Add(count)-count), frames, sizes)
		// The socket gets the next frames that are too large or, if the queue is full, all.
		n, bytes := 0, 0
		for ; n < len(sizes) && (sizes[n] > w.header.MaxPayload || sizes[0] <= w.header.MaxPayload); n++ {
			bytes += sizes[n]
		}
		dropped += b.socket.send(lane, frames[:bytes], sizes[:n])
		frames, sizes = frames[bytes:], sizes[n:]
	}
	return dropped
}

// currentWay returns nil if the socket is to be used.
func (b *bypass) currentWay() *way {
	x := &b.table.xdp
	if len(x.devices) == 0 || x.lookups == nil {
		return nil
	}
	w, now := b.way.Load(), b.table.engine.Now()
	void := w == nil || w.epoch != x.epoch
	if (void || now >= w.renewal) && b.asking.CompareAndSwap(false, true) {
		select {
		case x.lookups <- b:
		default:
			b.asking.Store(false)
		}
	}
	if void || w.port == nil || now >= w.expires {
		return nil
	}
	return w
}

// findWays asks the kernel, away from the workers.
func (t *Table) findWays() {
	for {
		select {
		case <-t.ctx.Done():
			return
		case first := <-t.xdp.lookups:
			start, askers := time.Now(), []*bypass{first}
			for range len(t.xdp.lookups) {
				askers = append(askers, <-t.xdp.lookups)
			}
			t.lookUp(askers)
			t.rest(start)
		}
	}
}

func (t *Table) lookUp(askers []*bypass) {
	var devices []*net.Interface
	ports := map[int]*xdp.Port{}
	t.mu.Lock()
	epoch := t.xdp.epoch
	for _, x := range t.xdp.devices {
		if x.port != nil && x.Running() {
			devices, ports[x.Index] = append(devices, &x.Interface), x.port
		}
	}
	t.mu.Unlock()

	var routes *xdp.Routes
	if t.namespace.Do(func() (err error) { routes, err = xdp.ReadRoutes(devices); return err }) == nil {
		defer routes.Close()
	}
	for _, b := range askers {
		now := t.engine.Now()
		w := &way{epoch: epoch, renewal: now + wayRenewal, expires: now + wayLifetime}
		if routes != nil {
			if device, header, err := routes.Find(b.path); err == nil {
				w.port, w.header = ports[device], header
			} else if errors.Is(err, xdp.ErrUnresolved) {
				w.renewal = now + wayRetry
			}
		}
		b.way.Store(w)
		b.asking.Store(false)
	}
}
