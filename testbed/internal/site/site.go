// Package site starts, watches and reads the daemons of an experiment in one
// place: this machine, a network namespace, or a host at the end of a pipe.
// No daemon outlives its site, and on Linux none outlives this process.
package site

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"net/rpc"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Site is the caller's side of a place. Its methods may be called from any goroutine.
type Site struct {
	// Address is where its routers listen.
	Address netip.Addr
	client  *rpc.Client
	// wait returns once the other side has cleaned up.
	wait func()
}

// Local returns a site in this process, whose routers run program. If enter is
// not nil, it moves the calling thread to the network in which they are to be.
func Local(program string, address netip.Addr, enter func() error) *Site {
	near, far := net.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		newAgent(program, enter).serve(far)
	}()
	return &Site{Address: address, client: rpc.NewClient(near), wait: func() { <-done }}
}

// Close ends the site's routers and removes their files.
func (s *Site) Close() {
	s.client.Close()
	s.wait()
}

// errGone is the error of a call to a site that no longer answers.
var errGone = errors.New("the connection to its host was lost")

func call[Reply, Args any](ctx context.Context, s *Site, method string, args Args) (Reply, error) {
	var reply, none Reply
	select {
	case c := <-s.client.Go(service+"."+method, args, &reply, nil).Done:
		if errors.Is(c.Error, rpc.ErrShutdown) || errors.Is(c.Error, io.ErrUnexpectedEOF) {
			return none, errGone
		}
		return reply, c.Error
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}

// Reserve returns an address that is free for a router, and that this process gives to no other.
func (s *Site) Reserve(ctx context.Context) (netip.AddrPort, error) {
	port, err := call[uint16](ctx, s, "Reserve", s.Address)
	return netip.AddrPortFrom(s.Address, port), err
}

// A Launch is what a router starts with.
type Launch struct {
	// Config is the text of its configuration, whose socket must be [Socket] and whose log must be JSON.
	Config []byte
	// Files are put in its working directory, which is its own and is removed with it.
	Files map[string][]byte
}

// Socket is the path, within a router's directory, through which it is read.
const Socket = "nfd.sock"

// A Router is a running daemon.
type Router struct {
	site *Site
	id   int
}

// Start returns once a router is ready. The caller must stop it.
func (s *Site) Start(l Launch) (*Router, error) {
	// This call is not cut short, or its router would have no owner.
	id, err := call[int](context.Background(), s, "Start", l)
	if err != nil {
		return nil, err
	}
	return &Router{s, id}, nil
}

// Wait blocks until the router has ended, and says how.
func (r *Router) Wait(ctx context.Context) error {
	_, err := call[bool](ctx, r.site, "Wait", r.id)
	return err
}

// Status holds the counters of a router and of its faces.
type Status struct {
	control.Report
	FaceList []control.FaceStatus
}

// Status reads the router's counters.
func (r *Router) Status(ctx context.Context) (Status, error) {
	return call[Status](ctx, r.site, "Status", r.id)
}

// Cached returns the names that the router holds in memory.
func (r *Router) Cached(ctx context.Context) ([]ndn.Name, error) {
	return call[[]ndn.Name](ctx, r.site, "Cached", r.id)
}

// Stop ends the router and removes its files. If the site is gone, that has happened already.
func (r *Router) Stop() { _, _ = call[bool](context.Background(), r.site, "Stop", r.id) }
