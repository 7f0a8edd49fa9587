package files

import (
	"slices"

	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/uring"
)

// A Request is one read of a batch.
type Request struct {
	Name   string
	Offset int64
	Buffer []byte
	// Direct is for whole blocks, and passes the page cache by.
	Direct bool
	// Got counts the bytes that were read.
	Got int
}

// TryAll does up to [uring.Entries] reads at once, and fails only if the ring does.
// Why a read got too little is for [Dir.ReadAt] to tell.
func (d *Dir) TryAll(ring *uring.Ring, requests []Request) error {
	var reads [uring.Entries]uring.Read
	opened := make([]int, 0, uring.Entries)
	for i, q := range requests {
		reads[i] = uring.Read{Offset: q.Offset, Buffer: q.Buffer}
		if same := slices.IndexFunc(requests[:i], func(p Request) bool { return p.Name == q.Name && p.Direct == q.Direct }); same >= 0 {
			reads[i].File = reads[same].File
		} else if reads[i].File = d.descriptor(q); reads[i].File >= 0 {
			opened = append(opened, reads[i].File)
		}
	}
	err := ring.ReadAll(reads[:len(requests)])
	for i := range requests {
		requests[i].Got = reads[i].Got
	}
	for _, file := range opened {
		_ = unix.Close(file)
	}
	return err
}

// descriptor opens a file without the five more system calls that an [os.File] costs, or returns -1.
// None is kept open, as it would hold the room of a file that was removed.
func (d *Dir) descriptor(q Request) int {
	raw, err := d.self.SyscallConn()
	if err != nil || d.Allow(Read, q.Name, 0) != nil {
		return -1
	}
	file, flags := -1, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NOFOLLOW
	if q.Direct {
		flags |= directFlag
	}
	_ = raw.Control(func(dir uintptr) { // This fails once the directory is closed.
		if opened, err := unix.Openat(int(dir), q.Name, flags, 0); err == nil {
			file = opened
		}
	})
	return file
}
