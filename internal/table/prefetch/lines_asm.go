//go:build amd64 || arm64

package prefetch

import "unsafe"

// lines asks for each 64-byte line that holds one of size bytes, which must be at least 1.
//
//go:noescape
func lines(start unsafe.Pointer, size int)
