package dgram

import (
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Poller reads many sockets from one goroutine, in turns, so that a busy one starves no other.
type Poller[Owner any] struct {
	file *os.File

	// mu keeps a socket from being closed while it is read.
	mu      sync.Mutex
	epoll   int             // -1 once closed
	sockets []polled[Owner] // by descriptor

	events   [4 * receiveBatch]unix.EpollEvent
	arrivals []Arrival[Owner]
}

type polled[Owner any] struct {
	conn  *Conn
	owner Owner
}

// NewPoller returns a poller with no sockets.
func NewPoller[Owner any]() (*Poller[Owner], error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll", err)
	}
	_ = unix.SetNonblock(fd, true) // so that Go's poller does the waiting
	return &Poller[Owner]{file: os.NewFile(uintptr(fd), "epoll"), epoll: fd}, nil
}

// Add reads a socket until it is closed. What was read before may be handled after that.
func (p *Poller[Owner]) Add(c *Conn, owner Owner) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := unix.EpollCtl(p.epoll, unix.EPOLL_CTL_ADD, c.fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(c.fd)}); err != nil {
		return os.NewSyscallError("epoll", err)
	}
	p.sockets = append(p.sockets, make([]polled[Owner], max(0, c.fd+1-len(p.sockets)))...)
	p.sockets[c.fd] = polled[Owner]{c, owner}
	c.forget = func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		_ = unix.EpollCtl(p.epoll, unix.EPOLL_CTL_DEL, c.fd, nil)
		p.sockets[c.fd] = polled[Owner]{}
	}
	return nil
}

// Close ends [Poller.Serve], and waits for its handler. The sockets stay open.
func (p *Poller[Owner]) Close() {
	p.mu.Lock()
	p.epoll = -1
	p.mu.Unlock()
	_ = p.file.Close()
}

// Serve passes what arrives to handle, a batch at a time, until the poller is
// closed. It sleeps while nothing arrives and never waits for a batch to fill.
func (p *Poller[Owner]) Serve(handle func([]Arrival[Owner])) {
	r := newReceiver()
	// A round that leaves every socket empty ends in sleep, and the next datagram
	// wakes it, so no call need be spent on learning that there is none.
	round := func(uintptr) (more bool) {
		ready := p.ready()
		for more = len(ready) == len(p.events); len(ready) > 0; {
			var left bool
			ready, left = p.read(r, ready)
			more = more || left
			handle(p.arrivals)
		}
		return more
	}
	for raw, err := p.file.SyscallConn(); err == nil; {
		err = raw.Read(round)
	}
}

func (p *Poller[Owner]) ready() []unix.EpollEvent {
	p.mu.Lock()
	defer p.mu.Unlock()
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(p.epoll), uintptr(unsafe.Pointer(&p.events)), uintptr(len(p.events)), 0, 0, 0)
	if errno != 0 {
		return nil
	}
	return p.events[:n]
}

// read fills a batch from the first of the ready sockets. It returns the rest of them, and whether one that it read may have more.
func (p *Poller[Owner]) read(r *receiver, ready []unix.EpollEvent) (rest []unix.EpollEvent, more bool) {
	r.reset()
	p.arrivals = p.arrivals[:0]
	p.mu.Lock()
	defer p.mu.Unlock()
	for ; len(ready) > 0 && r.used < receiveBatch; ready = ready[1:] {
		s := &p.sockets[ready[0].Fd]
		if s.conn == nil {
			continue
		}
		arrival := Arrival[Owner]{Owner: s.owner}
		if ready[0].Events&unix.EPOLLERR != 0 {
			arrival.Err, more = s.conn.takeError(), true
		}
		var emptied bool
		arrival.Datagrams, emptied = r.receive(s.conn)
		p.arrivals, more = append(p.arrivals, arrival), more || !emptied
	}
	return ready, more
}
