//go:build linux

package interop

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// stageFaces is how many faces a stage has. Even ones are local, over TCP, and odd ones UDP neighbours.
const stageFaces = 4

// A stage is one forwarder's side of a sequence: a prefix and some faces that nothing else uses.
type stage struct {
	ctx   context.Context
	admin *client.Client
	root  ndn.Name
	ends  [stageFaces]*end // nil once closed
	// cachesDatasets asks for a name of its own for each request.
	cachesDatasets bool
}

// An end is the far end of a face.
type end struct {
	id     uint64
	conn   net.Conn
	reader *framing.Reader
}

func (s *stage) open() error {
	for i := range s.ends {
		dial := s.openTCP
		if i%2 == 1 {
			dial = s.openUDP
		}
		id, conn, err := dial()
		if err != nil {
			return err
		}
		s.ends[i] = &end{id, conn, framing.NewReader(conn)}
		context.AfterFunc(s.ctx, func() { _ = conn.Close() })
	}
	return nil
}

func (s *stage) openTCP() (uint64, net.Conn, error) {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		return 0, nil, err
	}
	defer listener.Close()
	face, err := s.admin.Command(s.ctx, "faces/create", control.Parameters{URI: new("tcp4://" + listener.Addr().String())})
	if err != nil {
		return 0, nil, err
	}
	conn, err := listener.Accept()
	return *face.FaceID, conn, err
}

func (s *stage) openUDP() (uint64, net.Conn, error) {
	socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return 0, nil, err
	}
	face, err := s.admin.Command(s.ctx, "faces/create", control.Parameters{URI: new("udp4://" + socket.LocalAddr().String())})
	if err != nil {
		return 0, nil, err
	}
	forwarder, err := net.ResolveUDPAddr("udp4", strings.TrimPrefix(*face.LocalURI, "udp4://"))
	return *face.FaceID, aimed{socket, forwarder}, err
}

// aimed is a datagram socket that writes to one address.
type aimed struct {
	*net.UDPConn
	to *net.UDPAddr
}

func (a aimed) Write(frame []byte) (int, error) { return a.WriteToUDP(frame, a.to) }

func (s *stage) closeFace(i int) error {
	e := s.ends[i]
	s.ends[i] = nil
	_, err := s.admin.Command(s.ctx, "faces/destroy", control.Parameters{FaceID: &e.id})
	return errors.Join(err, e.conn.Close())
}

// send delivers a frame, and returns what each face then got, sorted.
func (s *stage) send(from int, frame ndn.Frame) ([]string, error) {
	if _, err := s.ends[from].conn.Write(frame.Append(nil)); err != nil {
		return nil, err
	}
	return s.collect(from)
}

// collect drains all faces, first the one that has just sent.
func (s *stage) collect(first int) (got []string, err error) {
	for n := range stageFaces {
		i := (first + n) % stageFaces
		if s.ends[i] == nil {
			continue
		}
		if err := s.ends[i].drain(func(f *ndn.Frame) { got = append(got, fmt.Sprint(i, " gets ", s.describe(f))) }); err != nil {
			return nil, err
		}
	}
	slices.Sort(got)
	return got, nil
}

// drain sends an Interest that has no route, and reads up to its Nack.
func (e *end) drain(take func(*ndn.Frame)) error {
	probe := ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/probe/", rand.Uint64())), Nonce: 1, HasNonce: true}
	_, err := e.conn.Write(probe.Append(nil))
	err = errors.Join(err, e.conn.SetReadDeadline(time.Now().Add(patience)))
	for done := false; !done && err == nil; {
		if err = e.reader.Fill(); err != nil {
			break
		}
		err = e.reader.Frames(func(wire []byte) {
			var f ndn.Frame
			var i ndn.Interest
			if f.Parse(wire) == nil && i.Parse(f.Fragment) == nil && i.Name.Equal(probe.Name) {
				done = true
			} else {
				take(&f)
			}
		})
	}
	return err
}

func (s *stage) describe(f *ndn.Frame) string {
	var i ndn.Interest
	var d ndn.Data
	switch {
	case f.IsData() && d.Parse(f.Fragment) == nil:
		return "Data " + s.short(d.Name)
	case i.Parse(f.Fragment) != nil:
		return "a malformed frame"
	}
	text := fmt.Sprint(s.short(i.Name), " nonce ", i.Nonce%1000, strings.Repeat(" prefix", count(i.CanBePrefix)), strings.Repeat(" fresh", count(i.MustBeFresh)))
	if f.Nack != 0 {
		return "Nack " + f.Nack.String() + " " + text
	}
	return "Interest " + text + strings.Repeat(fmt.Sprint(" limit ", i.HopLimit), count(i.HasHopLimit))
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func (s *stage) short(name ndn.Name) string { return name[len(s.root):].String() }

// A hop is a next hop, by the stage's numbering of faces.
type hop struct {
	face int
	cost uint64
}

// A fib maps prefixes to their next hops, in the forwarder's order.
type fib map[string][]hop

func (s *stage) fib() (fib, error) {
	var unique []ndn.Component
	if s.cachesDatasets {
		unique = append(unique, ndn.Generic.Text(fmt.Sprint(rand.Uint64())))
	}
	content, err := s.admin.Dataset(s.ctx, "fib/list", unique...)
	if err != nil {
		return nil, err
	}
	entries, err := control.ParseList[control.FIBEntry](content)
	table := fib{}
	for _, entry := range entries {
		if !entry.Prefix.HasPrefix(s.root) {
			continue
		}
		var hops []hop
		for _, next := range entry.NextHops {
			hops = append(hops, hop{slices.IndexFunc(s.ends[:], func(e *end) bool { return e != nil && e.id == next.FaceID }), next.Cost})
		}
		table[s.short(entry.Prefix)] = hops
	}
	return table, err
}

// sameHops disregards the order of next hops.
func (a fib) sameHops(b fib) bool {
	return maps.EqualFunc(a, b, func(x, y []hop) bool {
		return len(x) == len(y) && !slices.ContainsFunc(x, func(h hop) bool { return !slices.Contains(y, h) })
	})
}
