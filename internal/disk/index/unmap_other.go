//go:build !linux

package index

func unmapPages(uintptr, int64) {}
