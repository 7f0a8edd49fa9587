package xdp

import (
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
)

const (
	// A queue's memory is cut into chunks of one frame each. The first are for receiving.
	chunkSize, receiveChunks, sendChunks = 2048, 4096, 1024
	maxFrame                             = chunkSize - unix.XDP_PACKET_HEADROOM
	receiveBatch                         = 64
)

var longAgo = time.Unix(1, 0)

// A Queue is an AF_XDP socket on one queue of a device.
type Queue struct {
	// ZeroCopy is true if the device itself reads and writes the queue's memory.
	ZeroCopy bool

	fd, device int
	memory     []byte
	// bell is an epoll that hears only of arrivals. Go's own poller would also wake for each frame that has left.
	bell     *os.File
	received ring[unix.XDPDesc]
	fill     ring[uint64]
	overflow uint64 // as last reported

	unsent atomic.Int64 // since the last report

	// mu guards sending, since workers may outnumber queues.
	mu     sync.Mutex
	toSend ring[unix.XDPDesc]
	sent   ring[uint64]
	free   []uint64
	corks  int
	retry  *time.Timer // nil once closed
}

func openQueue(device *net.Interface, id int) (*Queue, error) {
	fd, err := unix.Socket(unix.AF_XDP, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	q := &Queue{fd: fd, device: device.Index}
	if err = q.share(); err == nil {
		err = q.bind(device, id)
	}
	if err == nil {
		err = q.hangBell()
	}
	if err != nil {
		q.release()
		return nil, err
	}
	q.retry = time.AfterFunc(time.Hour, q.resume)
	q.retry.Stop()
	return q, nil
}

// option calls getsockopt or setsockopt.
func option[T unix.XDPUmemReg | unix.XDPMmapOffsets | unix.XDPStatistics](call uintptr, fd, name int, value *T) error {
	size := uint32(unsafe.Sizeof(*value))
	var errno unix.Errno
	if call == unix.SYS_SETSOCKOPT {
		_, _, errno = unix.Syscall6(call, uintptr(fd), unix.SOL_XDP, uintptr(name), uintptr(unsafe.Pointer(value)), uintptr(size), 0)
	} else {
		_, _, errno = unix.Syscall6(call, uintptr(fd), unix.SOL_XDP, uintptr(name), uintptr(unsafe.Pointer(value)), uintptr(unsafe.Pointer(&size)), 0)
	}
	if errno != 0 {
		return errno
	}
	return nil
}

// share sets up the memory and the rings. Each ring has room for all the chunks of its direction, so none can overflow.
func (q *Queue) share() (err error) {
	if q.memory, err = unix.Mmap(-1, 0, (receiveChunks+sendChunks)*chunkSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS); err != nil {
		return os.NewSyscallError("mmap", err)
	}
	_ = unix.Madvise(q.memory, unix.MADV_HUGEPAGE)
	area := unix.XDPUmemReg{Addr: uint64(uintptr(unsafe.Pointer(&q.memory[0]))), Len: uint64(len(q.memory)), Size: chunkSize}
	if err := option(unix.SYS_SETSOCKOPT, q.fd, unix.XDP_UMEM_REG, &area); err != nil {
		return fmt.Errorf("lock %d MiB of memory, which needs CAP_IPC_LOCK or a higher limit: %w", len(q.memory)>>20, err)
	}
	set := func(name, value int) error { return unix.SetsockoptInt(q.fd, unix.SOL_XDP, name, value) }
	var layout unix.XDPMmapOffsets
	if err := errors.Join(
		set(unix.XDP_RX_RING, receiveChunks), set(unix.XDP_UMEM_FILL_RING, receiveChunks),
		set(unix.XDP_TX_RING, sendChunks), set(unix.XDP_UMEM_COMPLETION_RING, sendChunks),
		option(unix.SYS_GETSOCKOPT, q.fd, unix.XDP_MMAP_OFFSETS, &layout),
		q.received.attach(q.fd, unix.XDP_PGOFF_RX_RING, layout.Rx, receiveChunks),
		q.fill.attach(q.fd, unix.XDP_UMEM_PGOFF_FILL_RING, layout.Fr, receiveChunks),
		q.toSend.attach(q.fd, unix.XDP_PGOFF_TX_RING, layout.Tx, sendChunks),
		q.sent.attach(q.fd, unix.XDP_UMEM_PGOFF_COMPLETION_RING, layout.Cr, sendChunks),
	); err != nil {
		return fmt.Errorf("make the rings: %w", err)
	}
	_ = set(unix.XDP_MAX_TX_SKB_BUDGET, sendChunks) // or a call sends 32 frames
	_ = unix.SetsockoptInt(q.fd, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, 2*sendChunks*chunkSize)
	for i := range q.fill.entries {
		q.fill.entries[i] = uint64(i * chunkSize)
	}
	q.fill.producer.Store(receiveChunks)
	for i := range sendChunks {
		q.free = append(q.free, uint64((receiveChunks+i)*chunkSize))
	}
	return nil
}

// bind leaves it to the kernel to try zero-copy first, unless the device's frames may not fit a chunk.
func (q *Queue) bind(device *net.Interface, id int) error {
	const tags = 8
	addr := &unix.SockaddrXDP{Flags: unix.XDP_USE_NEED_WAKEUP, Ifindex: uint32(device.Index), QueueID: uint32(id)}
	if etherSize+tags+device.MTU > maxFrame {
		addr.Flags |= unix.XDP_COPY
	}
	err := unix.Bind(q.fd, addr)
	for tries := 0; errors.Is(err, unix.EBUSY) && tries < 100; tries++ { // the kernel frees a queue a moment after its last owner has gone
		time.Sleep(20 * time.Millisecond)
		err = unix.Bind(q.fd, addr)
	}
	options, _ := unix.GetsockoptInt(q.fd, unix.SOL_XDP, unix.XDP_OPTIONS)
	q.ZeroCopy = options&unix.XDP_OPTIONS_ZEROCOPY != 0
	return os.NewSyscallError("bind", err)
}

func (q *Queue) hangBell() error {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err == nil {
		_ = unix.SetNonblock(epoll, true) // so that Go's poller does the waiting
		q.bell = os.NewFile(uintptr(epoll), "epoll")
		err = unix.EpollCtl(epoll, unix.EPOLL_CTL_ADD, q.fd, &unix.EpollEvent{Events: unix.EPOLLIN})
	}
	return os.NewSyscallError("epoll", err)
}

func (q *Queue) release() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.retry = nil
	_, _ = q.bell.Close(), unix.Close(q.fd)
	for _, memory := range [][]byte{q.received.memory, q.fill.memory, q.toSend.memory, q.sent.memory, q.memory} {
		_ = unix.Munmap(memory)
	}
}

// A Batch is what a queue had to give.
type Batch struct {
	// Datagrams with no To are Ethernet frames.
	Datagrams []dgram.Datagram
	// Malformed counts the frames with a bad header or checksum, and Overflow those that found the queue full.
	Malformed, Overflow int
	// Unsent counts the frames that the device has refused to send since the last batch.
	Unsent int
}

// Serve passes what arrives to handle until the port is closed, and then frees the queue.
// It sleeps while nothing arrives and never waits for a batch to fill.
func (q *Queue) Serve(handle func(*Batch)) {
	defer q.release()
	var addresses [receiveBatch]ends
	var batch Batch
	round := func(uintptr) (more bool) {
		waiting := q.received.waiting()
		if waiting == 0 {
			return false
		}
		batch = Batch{Datagrams: batch.Datagrams[:0], Unsent: int(q.unsent.Swap(0))}
		if waiting > receiveChunks/2 {
			batch.Overflow = q.newOverflow()
		}
		first, fill, count := q.received.consumer.Load(), q.fill.producer.Load(), min(waiting, receiveBatch)
		for i := range count {
			frame := q.received.at(first + i)
			if d, ok := addresses[i].parse(q.memory[frame.Addr:][:frame.Len:frame.Len], q.device); ok {
				batch.Datagrams = append(batch.Datagrams, d)
			} else {
				batch.Malformed++
			}
			*q.fill.at(fill + i) = frame.Addr &^ (chunkSize - 1)
		}
		handle(&batch)
		q.received.consumer.Store(first + count)
		if q.fill.producer.Store(fill + count); q.fill.asleep() {
			_, _, _ = unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(q.fd), 0, 0, unix.MSG_DONTWAIT, 0, 0)
		}
		return q.received.waiting() > 0
	}
	for raw, err := q.bell.SyscallConn(); err == nil; {
		err = raw.Read(round)
	}
}

func (q *Queue) newOverflow() int {
	var counts unix.XDPStatistics
	if option(unix.SYS_GETSOCKOPT, q.fd, unix.XDP_STATISTICS, &counts) != nil {
		return 0
	}
	before := q.overflow
	q.overflow = counts.Rx_dropped + counts.Rx_ring_full
	return int(q.overflow - before)
}
