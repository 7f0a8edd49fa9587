// Package uring reads files through Linux's io_uring, many reads to a system call.
//
// It has only what the disk tier needs: a [Ring] belongs to one goroutine, and
// none of its reads outlasts the call that began it.
package uring

// Entries is how many reads a ring takes at once.
const Entries = 32

// A Read fills a buffer from an open file.
type Read struct {
	// File is a descriptor. A read with a negative one is passed over.
	File   int
	Offset int64
	// Buffer must not be on a goroutine's stack, which may move.
	Buffer []byte
	// Got counts the bytes that were read, which are none after any failure.
	Got int
}
