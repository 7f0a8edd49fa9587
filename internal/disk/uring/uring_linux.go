package uring

import (
	"cmp"
	"errors"
	"os"
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// These constants and structures are those of linux/io_uring.h.
const (
	setupCoopTaskrun = 1 << 8
	// featureCurrentPosition came in Linux 5.6, as did opRead.
	featureSingleMmap, featureCurrentPosition = 1 << 0, 1 << 3

	queuesOffset, submissionsOffset = 0, 0x10000000
	opReadFixed, opRead             = 4, 22
	enterGetEvents                  = 1
	registerBuffers                 = 0
)

// longWait is the length of a read for which it pays to give up the processor.
const longWait = 256 << 10

type params struct {
	sqEntries, cqEntries, flags uint32
	_                           [2]uint32
	features                    uint32
	_                           [4]uint32
	sq                          struct {
		head, tail uint32
		_          [4]uint32
		array      uint32
		_          [3]uint32
	}
	cq struct {
		head, tail uint32
		_          [3]uint32
		cqes       uint32
		_          [4]uint32
	}
}

type submission struct {
	opcode          uint8
	_               [3]byte
	file            int32
	offset, address uint64
	length, _       uint32
	tag             uint64
	_               [3]uint64
}

type completion struct {
	tag       uint64
	result, _ int32
}

// A Ring is a queue of reads and one of their results, which it shares with the kernel.
type Ring struct {
	fd int
	// file is fd in the hands of the runtime's poller.
	file                           *os.File
	mappings                       [][]byte
	sqHead, sqTail, cqHead, cqTail *atomic.Uint32
	submissions                    *[Entries]submission
	completions                    *[2 * Entries]completion
	registered                     []byte
}

// New fails where the kernel is older than 5.6, or it or a sandbox forbids io_uring.
func New() (*Ring, error) {
	p := params{flags: setupCoopTaskrun}
	fd, _, errno := unix.Syscall(unix.SYS_IO_URING_SETUP, Entries, uintptr(unsafe.Pointer(&p)), 0)
	if errno == unix.EINVAL { // The flag, which saves interrupts, came in Linux 5.19.
		p = params{}
		fd, _, errno = unix.Syscall(unix.SYS_IO_URING_SETUP, Entries, uintptr(unsafe.Pointer(&p)), 0)
	}
	if errno != 0 {
		return nil, os.NewSyscallError("io_uring_setup", errno)
	}
	_ = unix.SetNonblock(int(fd), true) // Without this, all waiting is done in the kernel.
	r := &Ring{fd: int(fd), file: os.NewFile(fd, "io_uring")}
	if err := r.mapQueues(&p); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Ring) mapQueues(p *params) error {
	if p.features&featureSingleMmap == 0 || p.features&featureCurrentPosition == 0 {
		return errors.New("the kernel is older than Linux 5.6")
	}
	queues, err := r.mmap(queuesOffset, max(uintptr(p.sq.array)+4*Entries, uintptr(p.cq.cqes)+unsafe.Sizeof(*r.completions)))
	if err != nil {
		return err
	}
	submissions, err := r.mmap(submissionsOffset, unsafe.Sizeof(*r.submissions))
	if err != nil {
		return err
	}
	word := func(offset uint32) *atomic.Uint32 { return (*atomic.Uint32)(unsafe.Add(queues, offset)) }
	r.sqHead, r.sqTail, r.cqHead, r.cqTail = word(p.sq.head), word(p.sq.tail), word(p.cq.head), word(p.cq.tail)
	r.submissions, r.completions = (*[Entries]submission)(submissions), (*[2 * Entries]completion)(unsafe.Add(queues, p.cq.cqes))
	for i := range uint32(Entries) {
		word(p.sq.array + 4*i).Store(i)
	}
	return nil
}

func (r *Ring) mmap(offset int64, size uintptr) (unsafe.Pointer, error) {
	b, err := unix.Mmap(r.fd, offset, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_POPULATE)
	if err != nil {
		return nil, os.NewSyscallError("mmap", err)
	}
	r.mappings = append(r.mappings, b)
	return unsafe.Pointer(&b[0]), nil
}

// Register pins up to 1 GiB of memory until the ring is closed, which spares each read into it
// doing so. It may be called once. Without CAP_IPC_LOCK the memory counts towards RLIMIT_MEMLOCK.
func (r *Ring) Register(memory []byte) error {
	vector := unix.Iovec{Base: unsafe.SliceData(memory)}
	vector.SetLen(len(memory))
	_, _, errno := unix.Syscall6(unix.SYS_IO_URING_REGISTER, uintptr(r.fd), registerBuffers, uintptr(unsafe.Pointer(&vector)), 1, 0, 0)
	if errno != 0 {
		return os.NewSyscallError("io_uring_register", errno)
	}
	r.registered = memory
	return nil
}

func address(b []byte) uint64 { return uint64(uintptr(unsafe.Pointer(unsafe.SliceData(b)))) }

// ReadAll does up to [Entries] reads at once. It fails if the kernel would not take them
// all. Even then it returns only when the kernel has let go of every buffer.
func (r *Ring) ReadAll(reads []Read) (err error) {
	// The kernel completes a read on the thread that began it. Were that free to
	// go on to a disk that hangs, this one would seem to hang too.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	tail := r.push(reads)
	if len(reads) > 0 && len(reads[0].Buffer) >= longWait {
		r.park(tail)
	}
	for ; r.cqHead.Load() != tail; r.reap(reads) {
		_, _, errno := unix.Syscall6(unix.SYS_IO_URING_ENTER, uintptr(r.fd),
			uintptr(tail-r.sqHead.Load()), uintptr(tail-r.cqHead.Load()), enterGetEvents, 0, 0)
		if errno != 0 && errno != unix.EINTR {
			// Take back what has not begun. The rest completes unasked.
			err, tail = cmp.Or(err, os.NewSyscallError("io_uring_enter", errno)), r.sqHead.Load()
			r.sqTail.Store(tail)
			time.Sleep(time.Millisecond)
		}
	}
	return err
}

// park begins the reads and waits in the runtime's poller, as far as both work. A goroutine
// that waits in the kernel keeps its processor from the forwarder until the runtime notices.
func (r *Ring) park(tail uint32) {
	_, _, _ = unix.Syscall6(unix.SYS_IO_URING_ENTER, uintptr(r.fd), uintptr(tail-r.sqHead.Load()), 0, 0, 0, 0)
	if raw, err := r.file.SyscallConn(); err == nil && r.sqHead.Load() == tail {
		_ = raw.Read(func(uintptr) (done bool) { return r.cqTail.Load() == tail })
	}
}

// push queues reads. Each has one completion, so the other queue will end at the same tail.
func (r *Ring) push(reads []Read) (tail uint32) {
	tail = r.sqTail.Load()
	for i, read := range reads {
		if reads[i].Got = 0; read.File < 0 {
			continue
		}
		s := submission{
			opcode: opRead, file: int32(read.File), offset: uint64(read.Offset),
			address: address(read.Buffer), length: uint32(len(read.Buffer)), tag: uint64(i),
		}
		if start := address(r.registered); s.address >= start && s.address+uint64(s.length) <= start+uint64(len(r.registered)) {
			s.opcode = opReadFixed
		}
		r.submissions[tail%Entries] = s
		tail++
	}
	r.sqTail.Store(tail)
	return tail
}

func (r *Ring) reap(reads []Read) {
	head := r.cqHead.Load()
	for tail := r.cqTail.Load(); head != tail; head++ {
		c := r.completions[head%(2*Entries)]
		reads[c.tag].Got = max(int(c.result), 0)
	}
	r.cqHead.Store(head)
}

// Close frees the ring, and unpins its memory.
func (r *Ring) Close() {
	for _, b := range r.mappings {
		_ = unix.Munmap(b)
	}
	_ = r.file.Close()
}
