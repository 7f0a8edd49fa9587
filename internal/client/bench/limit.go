package bench

import (
	"bytes"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/udpio"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// Limit stands in for a forwarder and does the least that one could: it has no
// tables and parses nothing. With hits it answers each Interest from one
// template; otherwise it relays between the consumer and the producer.
// It returns when conn is closed.
func Limit(conn *udpio.Conn, hits bool, payload int) {
	var consumer, producer udpio.Peer
	var down, up burst
	sender, data := conn.NewSender(), dataTemplate(payload)
	name := bytes.Index(interestTemplate(0, false).wire, routeName(0, 0))
	conn.Serve(func(batch []udpio.Datagram) {
		for _, d := range batch {
			switch {
			case len(d.Bytes) < name+idEnd:
				producer.Addr = *d.From
			case d.Bytes[0] != tlv.Interest:
				down.addBare(d.Bytes)
			case hits:
				consumer.Addr = *d.From
				copy(data.wire[data.name:], d.Bytes[name:][:idEnd])
				down.addBare(data.wire)
			default:
				consumer.Addr = *d.From
				up.addBare(d.Bytes)
			}
		}
		sender.Send(&producer, up.bytes, up.sizes)
		sender.Send(&consumer, down.bytes, down.sizes)
		up.reset()
		down.reset()
	})
}
