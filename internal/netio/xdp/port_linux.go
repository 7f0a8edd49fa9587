package xdp

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"unsafe"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/link"
	"golang.org/x/sys/unix"
)

// Beyond these bounds, traffic goes to the kernel.
const (
	maxQueues = 64
	maxClaims = 1024
)

// A Port is a device with the program on it, and a socket on each of its queues.
type Port struct {
	// Queues must each be served.
	Queues []*Queue

	senders int // how many of them can send
	claims  *ebpf.Map
	claimed map[Claim]bool
	// held has the program's link, which the kernel undoes when the process ends, however it does.
	held []io.Closer
}

// Open takes a device of the calling thread's namespace, with no claims yet. It needs XDP in the driver: the
// kernel's stand-in is no faster than a socket, and would show a train of datagrams as one.
func Open(device *net.Interface) (*Port, error) {
	p := new(Port)
	err := p.open(device)
	if err == nil {
		return p, nil
	}
	p.Close()
	for _, q := range p.Queues {
		q.release()
	}
	if errors.Is(err, fs.ErrPermission) {
		err = fmt.Errorf("AF_XDP needs CAP_BPF, CAP_NET_ADMIN and CAP_NET_RAW: %w", err)
	}
	return nil, err
}

func (p *Port) open(device *net.Interface) error {
	sockets, filter, err := p.load()
	if err != nil {
		return fmt.Errorf("load the program: %w", err)
	}
	attached, err := link.AttachXDP(link.XDPOptions{Program: filter, Interface: device.Index, Flags: link.XDPDriverMode})
	switch {
	case errors.Is(err, unix.EBUSY), errors.Is(err, unix.EEXIST):
		return fmt.Errorf("the device has another XDP program: %w", err)
	case err != nil:
		return fmt.Errorf("the driver takes no XDP program: %w", err)
	}
	p.held = append(p.held, attached)
	receivers, senders := countQueues(device.Name)
	p.senders = min(receivers, senders, maxQueues)
	for id := range min(receivers, maxQueues) {
		q, err := openQueue(device, id)
		if err == nil {
			p.Queues, err = append(p.Queues, q), sockets.Put(uint32(id), uint32(q.fd))
		}
		if err != nil {
			return fmt.Errorf("queue %d: %w", id, err)
		}
	}
	return nil
}

func (p *Port) load() (sockets *ebpf.Map, filter *ebpf.Program, err error) {
	if p.claims, err = ebpf.NewMap(&ebpf.MapSpec{Type: ebpf.Hash, KeySize: claimSize, ValueSize: 1, MaxEntries: maxClaims}); err != nil {
		return nil, nil, err
	}
	p.held = append(p.held, p.claims)
	if sockets, err = ebpf.NewMap(&ebpf.MapSpec{Type: ebpf.XSKMap, KeySize: 4, ValueSize: 4, MaxEntries: maxQueues}); err != nil {
		return nil, nil, err
	}
	p.held = append(p.held, sockets)
	filter, err = ebpf.NewProgram(&ebpf.ProgramSpec{
		Name: "ndnd_cached", Type: ebpf.XDP, AttachType: ebpf.AttachXDP, License: "MIT", Instructions: program(p.claims, sockets),
		Flags: unix.BPF_F_XDP_HAS_FRAGS, // or the device could have no jumbo frames
	})
	if err == nil {
		p.held = append(p.held, filter)
	}
	return sockets, filter, err
}

// countQueues asks as "ethtool -l" does. A driver that does not say has one of each.
func countQueues(device string) (receivers, senders int) {
	type channels struct {
		command         uint32
		_               [4]uint32
		rx, tx, _, both uint32
	}
	answer := &channels{command: unix.ETHTOOL_GCHANNELS}
	request := struct {
		name   [unix.IFNAMSIZ]byte
		answer *channels
		_      [24]byte
	}{answer: answer}
	copy(request.name[:], device)
	if fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0); err == nil {
		_, _, _ = unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request)))
		_ = unix.Close(fd)
	}
	return max(1, int(answer.rx+answer.both)), max(1, int(answer.tx+answer.both))
}

// Claim replaces the claims. What it fails to claim stays with the kernel.
func (p *Port) Claim(claims map[Claim]bool) (err error) {
	for c := range p.claimed {
		if !claims[c] {
			err = errors.Join(err, p.claims.Delete(c[:]))
		}
	}
	for c := range claims {
		if !p.claimed[c] {
			err = errors.Join(err, p.claims.Put(c[:], []byte{1}))
		}
	}
	p.claimed = claims
	return err
}

// Sender returns the queue for a worker to send on. It is the worker's own if the device has enough.
func (p *Port) Sender(worker int) *Queue { return p.Queues[worker%p.senders] }

// Close gives the device back to the kernel. It does not wait for the handler of [Queue.Serve].
func (p *Port) Close() {
	for _, held := range p.held {
		_ = held.Close()
	}
	for _, q := range p.Queues {
		_ = q.bell.SetReadDeadline(longAgo)
	}
}
