// Package prefetch asks the processor for memory that will soon be needed, without
// waiting for it. It reads and changes nothing, so a wrong guess costs only time.
package prefetch

import "unsafe"

// Record asks for the cache line in which a value starts.
func Record[T any](p *T) { lines(unsafe.Pointer(p), 1) }

// Bytes asks for all of b.
func Bytes(b []byte) {
	if len(b) > 0 {
		lines(unsafe.Pointer(&b[0]), len(b))
	}
}
