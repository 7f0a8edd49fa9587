package arena

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePage asks the kernel to back the 2 MiB of heap around a new page with
// one huge page, as it does unasked where transparent huge pages are set to "always".
// That spares a large store most of its page faults and TLB misses. A refusal does no harm.
func adviseHugePage(page *[pageSize]byte) {
	const hugePage = 2 << 20
	_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, uintptr(unsafe.Pointer(page))&^(hugePage-1), hugePage, unix.MADV_HUGEPAGE)
}
