package index

import "golang.org/x/sys/unix"

// unmapPages is advice about a read-only mapping of a file, so its failure does no harm.
func unmapPages(address uintptr, size int64) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, address, uintptr(size), unix.MADV_DONTNEED)
}
