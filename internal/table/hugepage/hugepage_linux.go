package hugepage

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const pageSize = 2 << 20

func advise(b []byte) {
	// The runtime maps its heap in aligned multiples of a huge page, so all of this range is heap.
	start := uintptr(unsafe.Pointer(unsafe.SliceData(b)))
	first := start &^ (pageSize - 1)
	length := (start + uintptr(cap(b)) - first + pageSize - 1) &^ (pageSize - 1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, first, length, unix.MADV_HUGEPAGE) // a refusal does no harm
}
