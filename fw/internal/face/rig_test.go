package face

import (
	"bytes"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// patience is how long a test waits for what must happen.
const patience = 30 * time.Second

// A rig is a table of faces on a router with two workers and no management.
type rig struct {
	*Table
	t *testing.T
}

func newRig(t *testing.T, adjust ...func(*Table)) *rig {
	cfg := config.Default()
	e := engine.New(core.New(core.Config{Workers: 2, Seed: serial.Add(1)}, cfg.Core()))
	settings := Settings{MaxOnDemand: 4096, SendQueue: 4 << 20, IdleTimeout: time.Hour, UDPMTU: ndn.MaxPacketSize, Marking: true}
	r := &rig{NewTable(e, settings, zerolog.Nop()), t}
	for _, change := range adjust {
		change(r.Table)
	}
	t.Cleanup(e.Close)
	t.Cleanup(r.Close)
	return r
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// address returns the HOST:PORT of the latest listener.
func (r *rig) address() string {
	channels := r.Channels()
	_, address, _ := strings.Cut(channels[len(channels)-1], "://")
	return address
}

func (r *rig) addHop(prefix string, id core.FaceID, cost uint64) {
	r.engine.Control(func(router *core.Router, now core.Time) {
		router.AddNextHop(now, ndn.MustParseName(prefix), core.NextHop{Face: router.Face(id), Cost: cost})
	})
}

// route makes a face, unless it exists, and leads a prefix there. An Ethernet face is on v1.
func (r *rig) route(prefix, uri string, persistency Persistency, cost uint64) core.FaceID {
	r.t.Helper()
	req := Request{URI: uri, Patient: true, Options: Options{Persistency: &persistency}}
	if strings.HasPrefix(uri, "ether") {
		req.LocalURI = "dev://v1"
	}
	info, err := r.Create(r.t.Context(), req)
	if info.ID == 0 {
		r.t.Fatal(err)
	}
	r.addHop(prefix, info.ID, cost)
	return info.ID
}

// faces returns those whose URI or local URI starts as given.
func (r *rig) faces(uri string) []Info {
	return slices.DeleteFunc(r.List(), func(f Info) bool { return !strings.HasPrefix(f.URI, uri) && !strings.HasPrefix(f.LocalURI, uri) })
}

func (r *rig) await(what string, id core.FaceID, holds func(Info) bool) {
	r.t.Helper()
	eventually(r.t, what, func() bool {
		info, _ := r.Get(id)
		return holds(info)
	})
}

func isDown(f Info) bool   { return f.Down }
func isUp(f Info) bool     { return f.ID != 0 && !f.Down }
func isClosed(f Info) bool { return f.ID == 0 }

func (r *rig) drops(reason core.Drop) (count uint64) {
	r.engine.Control(func(router *core.Router, _ core.Time) { count = router.Status().Drops[reason] })
	return count
}

func (r *rig) app() (*peer, core.FaceID) {
	conn, id, err := r.Pipe(0, false)
	check(r.t, err)
	return newPeer(r.t, conn), id
}

func (r *rig) consumer() *peer {
	p, _ := r.app()
	return p
}

// produce answers /p/SIZE/... with that many bytes.
func (r *rig) produce() *rig {
	p, id := r.app()
	r.addHop("/p", id, 0)
	go func() {
		for frame := range p.frames {
			if i := new(ndn.Interest); i.Parse(frame.Fragment) == nil {
				size, _ := strconv.Atoi(string(i.Name.At(1).Value))
				_, _ = p.Write((&ndn.Data{Name: i.Name, Content: make([]byte, size)}).Append(nil))
			}
		}
	}()
	return r
}

// A peer is the far end of a face. Its frames end with its connection.
type peer struct {
	net.Conn
	t      *testing.T
	frames chan ndn.Frame
}

func newPeer(t *testing.T, conn net.Conn) *peer {
	p := &peer{conn, t, make(chan ndn.Frame, 4096)}
	t.Cleanup(func() { _ = conn.Close() })
	go func() {
		defer close(p.frames)
		for r := framing.NewReader(conn); r.Fill() == nil; {
			_ = r.Frames(func(wire []byte) {
				if frame := new(ndn.Frame); frame.Parse(bytes.Clone(wire)) == nil {
					p.frames <- *frame
				}
			})
		}
	}()
	return p
}

func dial(t *testing.T, network, address string) *peer {
	t.Helper()
	conn, err := net.Dial(network, address)
	check(t, err)
	return newPeer(t, conn)
}

var serial atomic.Uint64

// fresh returns a name that is in no cache, for Data of the given size.
func fresh(size int) string { return fmt.Sprintf("/p/%d/%d", size, serial.Add(1)) }

func interest(name string) []byte {
	return (&ndn.Interest{Name: ndn.MustParseName(name), Nonce: uint32(serial.Add(1)), HasNonce: true, Lifetime: patience}).Append(nil)
}

func (p *peer) ask(name string) { _, _ = p.Write(interest(name)) }

// data returns the next frame with Data, if one comes in time.
func (p *peer) data(wait time.Duration) (frame ndn.Frame, ok bool) {
	for timeout := time.After(wait); ; {
		select {
		case frame, ok = <-p.frames:
			if !ok || frame.IsData() {
				return frame, ok
			}
		case <-timeout:
			return frame, false
		}
	}
}

// fetch asks once, and must be answered. It skips the answers to what was asked before.
func (p *peer) fetch(size int) ndn.Frame {
	p.t.Helper()
	name := fresh(size)
	for p.ask(name); ; {
		frame, ok := p.data(patience)
		if !ok {
			p.t.Fatalf("no Data of %d bytes came", size)
		}
		if d := new(ndn.Data); d.Parse(frame.Fragment) == nil && bytes.Equal(d.Name, ndn.MustParseName(name)) {
			return frame
		}
	}
}

// reach asks until it is answered. What was asked before it does not count.
func (p *peer) reach(size int) {
	p.t.Helper()
	asked := map[string]bool{}
	eventually(p.t, fmt.Sprintf("Data of %d bytes comes", size), func() bool {
		name := fresh(size)
		asked[string(ndn.MustParseName(name))] = true
		p.ask(name)
		for frame, ok := p.data(50 * time.Millisecond); ok; frame, ok = p.data(50 * time.Millisecond) {
			if d := new(ndn.Data); d.Parse(frame.Fragment) == nil && asked[string(d.Name)] {
				return true
			}
		}
		return false
	})
}

func (p *peer) awaitEnd() {
	p.t.Helper()
	eventually(p.t, "the forwarder hangs up", func() bool {
		select {
		case _, open := <-p.frames:
			return !open
		default:
			return false
		}
	})
}
