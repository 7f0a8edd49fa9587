package bench

import (
	"bytes"
	"context"
	"net/netip"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// Limit stands in for a forwarder and does the least that one could: it has no
// tables and parses nothing. With hits it answers each Interest from one
// template; otherwise it relays between the consumer and the producer.
// It serves a UDP address until ctx ends.
func Limit(ctx context.Context, addr netip.AddrPort, hits bool, payload int) error {
	conn, err := dgram.Listen(addr, dgram.Options{})
	if err != nil {
		return err
	}
	defer conn.Close()
	poller, err := dgram.NewPoller[struct{}]()
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, poller.Close)
	if err := poller.Add(conn, struct{}{}); err != nil {
		return err
	}
	sender := new(dgram.Sender)
	relay := newRelay(hits, payload, func(to *dgram.Addr, b *burst) { sender.SendTo(conn, to, b.bytes, b.sizes) })
	poller.Serve(func(arrivals []dgram.Arrival[struct{}]) { relay(arrivals[0].Datagrams) })
	return nil
}

// newRelay returns what a limit does with each batch.
func newRelay(hits bool, payload int, send func(to *dgram.Addr, b *burst)) func([]dgram.Datagram) {
	var consumer, producer dgram.Addr
	var down, up burst
	data := dataTemplate(payload)
	name := bytes.Index(interestTemplate(0, false).wire, routeName(0, 0))
	return func(batch []dgram.Datagram) {
		for _, d := range batch {
			switch {
			case len(d.Bytes) < name+idEnd:
				producer = *d.From
			case d.Bytes[0] != tlv.Interest:
				down.addBare(d.Bytes)
			case hits:
				consumer = *d.From
				copy(data.wire[data.name:], d.Bytes[name:][:idEnd])
				down.addBare(data.wire)
			default:
				consumer = *d.From
				up.addBare(d.Bytes)
			}
		}
		if len(up.sizes) > 0 {
			send(&producer, &up)
		}
		if len(down.sizes) > 0 {
			send(&consumer, &down)
		}
		up.reset()
		down.reset()
	}
}
