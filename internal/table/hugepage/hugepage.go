// Package hugepage spares large tables most of their page faults and TLB misses.
package hugepage

// Make returns zeroed memory, and asks the kernel to back the heap around it with huge
// pages. Linux does that unasked only where transparent huge pages are set to "always".
func Make(size int) []byte {
	b := make([]byte, size)
	advise(b)
	return b
}
