package site

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"net/rpc"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const service = "Site"

// answerPatience is how long a router may take to start, or to give its counters.
const answerPatience = time.Minute

// An agent is the far side of a [Site]. Its exported methods have the form that net/rpc asks for.
type agent struct {
	program string
	enter   func() error
	// heard, if not nil, is called on each Ping.
	heard func()

	alive  context.Context
	end    context.CancelFunc
	mu     sync.Mutex
	next   int
	byID   map[int]*process
	living sync.WaitGroup
}

func newAgent(program string, enter func() error) *agent {
	a := &agent{program: program, enter: enter, byID: map[int]*process{}}
	a.alive, a.end = context.WithCancel(context.Background())
	return a
}

// serve answers until conn ends, and then leaves nothing behind.
func (a *agent) serve(conn io.ReadWriteCloser) {
	server := rpc.NewServer()
	_ = server.RegisterName(service, a) // fails only for a type without such methods
	server.ServeConn(hangUp{conn, a.end})
	a.close()
}

func (a *agent) close() {
	a.mu.Lock()
	a.end()
	a.mu.Unlock()
	a.living.Wait()
}

// hangUp reports the end of a connection at once, whereas net/rpc first waits for the calls under way.
type hangUp struct {
	io.ReadWriteCloser
	report func()
}

func (h hangUp) Read(p []byte) (int, error) {
	n, err := h.ReadWriteCloser.Read(p)
	if err != nil {
		h.report()
	}
	return n, err
}

// OnThread runs f on a thread that enter has changed, and that ends with f.
// If enter is nil, f only keeps one thread from start to end.
func OnThread(enter, f func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		if enter == nil {
			defer runtime.UnlockOSThread()
		} else if err := enter(); err != nil {
			done <- err
			return
		}
		done <- f()
	}()
	return <-done
}

// Routers listen below the ports that kernels hand out, so that no passing socket takes a reserved one.
const firstPort, ports = 20000, 12768

// turn is shared by the agents of a process, as several may be on one machine.
var turn atomic.Uint32

func (a *agent) Reserve(address netip.Addr, port *uint16) error {
	return OnThread(a.enter, func() error {
		for range ports {
			// Processes start far apart, so that they rarely probe one port at one time.
			*port = firstPort + uint16((uint32(os.Getpid())*7919+turn.Add(1))%ports)
			conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(address, *port)))
			if err == nil {
				return conn.Close()
			} else if !errors.Is(err, syscall.EADDRINUSE) {
				return err
			}
		}
		return fmt.Errorf("no UDP port from %d to %d is free", firstPort, firstPort+ports-1)
	})
}

func (a *agent) Start(l Launch, id *int) error {
	a.mu.Lock()
	if a.alive.Err() != nil {
		a.mu.Unlock()
		return errGone
	}
	a.next++
	*id = a.next
	p := newProcess(a.alive)
	a.byID[*id] = p
	a.living.Go(func() { p.run(a.program, l, a.enter) })
	a.mu.Unlock()

	err := p.connect()
	if err != nil {
		_ = a.Stop(*id, nil)
	}
	return err
}

func (a *agent) with(id int, use func(*process) error) error {
	a.mu.Lock()
	p := a.byID[id]
	a.mu.Unlock()
	if p == nil {
		return errors.New("it was stopped")
	}
	return use(p)
}

func (a *agent) Wait(id int, _ *bool) error {
	return a.with(id, func(p *process) error {
		<-p.ended
		return p.fate
	})
}

func (a *agent) Stop(id int, _ *bool) error {
	return a.with(id, func(p *process) error {
		p.kill()
		<-p.ended
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(a.byID, id)
		return nil
	})
}

func (a *agent) Status(id int, status *Status) error {
	return a.with(id, func(p *process) (err error) {
		ctx, cancel := context.WithTimeout(p.alive, answerPatience)
		defer cancel()
		if status.Report, err = p.client.Report(ctx); err != nil {
			return p.explain(err)
		}
		faces, err := p.client.Dataset(ctx, "faces/list")
		if err != nil {
			return p.explain(err)
		}
		status.FaceList, err = control.ParseList[control.FaceStatus](faces)
		return err
	})
}

func (a *agent) Cached(id int, names *[]ndn.Name) error {
	return a.with(id, func(p *process) error {
		for packet, err := range p.client.Cached(p.alive, ndn.Name{}) {
			if err != nil {
				return p.explain(err)
			}
			if packet.Tier != control.OnDisk {
				*names = append(*names, packet.Name)
			}
		}
		return nil
	})
}

func (a *agent) Ping(_ bool, _ *bool) error {
	if a.heard != nil {
		a.heard()
	}
	return nil
}
