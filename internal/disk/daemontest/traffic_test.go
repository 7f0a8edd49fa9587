package daemontest

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A catalogue is objects /p/KIND/NUMBER/seg=N of one shape. The content of a
// packet follows from its name, so that any wrong byte shows.
type catalogue struct {
	kind           string
	segments, size int
	// endless objects do not tell their length.
	endless bool
}

var noise = func() []byte {
	b := make([]byte, 1<<16)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}()

func (c catalogue) appendPrefix(dst ndn.Name) ndn.Name {
	return tlv.Append(tlv.Append(dst, uint32(ndn.Generic), []byte("p")), uint32(ndn.Generic), []byte(c.kind))
}

// appendName counts through the segments of one object after another.
func (c catalogue) appendName(dst ndn.Name, packet int) ndn.Name {
	var digits [20]byte
	dst = tlv.Append(c.appendPrefix(dst), uint32(ndn.Generic), strconv.AppendInt(digits[:0], int64(packet/c.segments), 10))
	return tlv.AppendNumber(dst, uint32(ndn.Segment), uint64(packet%c.segments))
}

func (c catalogue) content(name ndn.Name) []byte {
	return noise[xxh3.Hash(name)%uint64(len(noise)-c.size):][:c.size]
}

// produce serves the catalogues until the client is closed.
func (d *daemon) produce(catalogues ...catalogue) *client.Client {
	producer, err := client.Dial(d.t.Context(), d.socket)
	must(d.t, err)
	d.t.Cleanup(producer.Close)
	for _, c := range catalogues {
		data := ndn.Data{Freshness: time.Hour, SignatureInfo: []byte("\x1b\x01\xc8")}
		if !c.endless {
			data.FinalBlock = ndn.Segment.Number(uint64(c.segments - 1))
		}
		must(d.t, producer.Serve(d.t.Context(), c.appendPrefix(nil), func(r *client.Request) {
			data.Name, data.Content = r.Name, c.content(r.Name)
			_ = r.Reply(data.Append(nil))
		}))
	}
	return producer
}

// A load is Interests for a catalogue, a window of them at a time.
type load struct {
	catalogue
	window int
	// packet returns the one that the nth Interest asks for, or -1 to end.
	packet      func(n int) int
	canBePrefix bool
}

func span(first, count int) func(int) int {
	return func(n int) int {
		if n < count {
			return first + n
		}
		return -1
	}
}

// An outcome has the times of the Interests, by n. An answer that did not come, or was a Nack, is at 0.
type outcome struct {
	sent, answered []time.Duration
	start          time.Time
	elapsed        time.Duration
	data           int
}

func (o *outcome) lost() int     { return len(o.sent) - o.data }
func (o *outcome) rate() float64 { return float64(o.data) / o.elapsed.Seconds() }

// p99 is that of the Interests sent between two times, in microseconds.
func (o *outcome) p99(from, to time.Time) float64 {
	var latencies []time.Duration
	for n, sent := range o.sent {
		if at := o.start.Add(sent); o.answered[n] > 0 && at.After(from) && at.Before(to) {
			latencies = append(latencies, o.answered[n]-sent)
		}
	}
	slices.Sort(latencies)
	return float64(latencies[len(latencies)*99/100]) / float64(time.Microsecond)
}

// consume runs a load until it ends or the daemon does, and fails the test on a wrong byte.
func (d *daemon) consume(l load) (o outcome) {
	conn, err := net.Dial("unix", d.socket)
	if err != nil {
		return o
	}
	defer conn.Close()
	in, out := bufio.NewReaderSize(conn, 256<<10), []byte(nil)
	interest, frame := ndn.Interest{HasNonce: true, CanBePrefix: l.canBePrefix}, ndn.Frame{}
	o.start = time.Now()
	for pending, more := 0, true; err == nil && (more || pending > 0); {
		for out = out[:0]; more && pending < l.window; pending++ {
			packet := l.packet(len(o.sent))
			if more = packet >= 0; !more {
				break
			}
			interest.Name, interest.Nonce = l.appendName(interest.Name[:0], packet), rand.Uint32()
			frame.Fragment = interest.Append(frame.Fragment[:0])
			frame.PitToken = binary.BigEndian.AppendUint64(frame.PitToken[:0], uint64(len(o.sent))<<32|uint64(packet))
			out, o.sent, o.answered = frame.Append(out), append(o.sent, time.Since(o.start)), append(o.answered, 0)
		}
		_ = conn.SetDeadline(time.Now().Add(ndn.DefaultLifetime + time.Second))
		_, err = conn.Write(out)
		for first := true; err == nil && pending > 0 && (first || in.Buffered() > l.size); pending, first = pending-1, false {
			err = d.receive(in, &l, &o)
		}
	}
	o.elapsed = time.Since(o.start)
	return o
}

func (d *daemon) receive(in *bufio.Reader, l *load, o *outcome) error {
	start, err := in.Peek(8)
	if err != nil {
		return err
	}
	_, header, length, _ := tlv.Header(start)
	wire, err := in.Peek(header + length)
	if err != nil {
		return err
	}
	var frame ndn.Frame
	var data ndn.Data
	var name [64]byte
	if err := frame.Parse(wire); err != nil || len(frame.PitToken) != 8 {
		d.t.Errorf("bad frame %x", wire)
	} else if token := binary.BigEndian.Uint64(frame.PitToken); frame.Nack == 0 {
		if data.Parse(frame.Fragment) != nil || !data.Name.Equal(l.appendName(name[:0], int(uint32(token)))) ||
			!bytes.Equal(data.Content, l.content(data.Name)) || len(data.SignatureValue) > 0 {
			d.t.Errorf("wrong bytes for %s", data.Name)
		}
		o.answered[token>>32], o.data = time.Since(o.start), o.data+1
	}
	_, err = in.Discard(len(wire))
	return err
}

// fetch asks for the first packets of a catalogue, and fails the test unless it gets all.
func (d *daemon) fetch(c catalogue, first, count int) outcome {
	d.t.Helper()
	o := d.consume(load{catalogue: c, window: 64, packet: span(first, count)})
	if o.data != count {
		d.t.Fatalf("got %d of %d packets of %s", o.data, count, c.kind)
	}
	return o
}
