package index

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/fnv"
	"io"
	"io/fs"
	"math"
	"os"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
)

// bbolt trusts its file: one flipped bit in a page number can send it round in
// circles until the stack overflows, which nothing recovers from, and its own
// Check has the same trust. So the tree is walked here first, with plain reads.
// These constants are from version 2 of its format, on a little-endian machine.
const (
	pageSize    = 4096
	headerSize  = 16
	elementSize = 16
	overflowAt  = 12

	branchPage   = 1
	leafPage     = 2
	freelistPage = 16
	longFreelist = 0xffff

	metaRootAt     = 16
	metaFreelistAt = 32
	metaPagesAt    = 40
	metaSerialAt   = 48
	metaChecksumAt = 56
	sequenceAt     = 8
	bucketSize     = 16

	maxDepth = 64
)

// A reportingFile calls progress before each read.
type reportingFile struct {
	file     *os.File
	progress func()
}

func (f reportingFile) ReadAt(b []byte, offset int64) (int, error) {
	f.progress()
	return f.file.ReadAt(b, offset)
}

type verifier struct {
	file reportingFile
	// claimed has an element for each page that may be in use.
	claimed []bool
	buffers [maxDepth][]byte
	lastKey []byte
	entries int
	sum     uint64
	// seal is nil in an index of format 1.
	seal []byte
}

func u16(b []byte) int    { return int(binary.LittleEndian.Uint16(b)) }
func u32(b []byte) int    { return int(binary.LittleEndian.Uint32(b)) }
func u64(b []byte) uint64 { return binary.LittleEndian.Uint64(b) }

// verify checks that the file is a tree of ordered keys whose pages are neither
// shared nor free, nor left from another transaction. It counts the entries, and sums their checksums.
func verify(dir *files.Dir, name string, progress func()) (entries int, sum uint64, err error) {
	file, err := dir.OpenFile(name, os.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, 0, damaged("the file is missing")
	} else if err != nil {
		return 0, 0, err
	}
	defer file.Close()
	v := verifier{file: reportingFile{file, progress}}
	// One sequential pass fills the page cache far sooner than the walk's seeks would.
	size, err := io.Copy(io.Discard, io.NewSectionReader(v.file, 0, math.MaxInt64))
	if err != nil {
		return 0, 0, damaged(err.Error())
	}
	meta := v.meta()
	if meta == nil || u64(meta[metaPagesAt:]) > uint64(2*size/pageSize) {
		return 0, 0, damaged("the file is cut short, or its first pages are wrong")
	}
	v.claimed = make([]bool, u64(meta[metaPagesAt:]))
	if !v.claim(0) || !v.claim(1) || !v.freelist(u64(meta[metaFreelistAt:])) || !v.root(u64(meta[metaRootAt:])) {
		return 0, 0, damaged("its pages do not form a tree")
	}
	if v.seal != nil && u64(v.seal) != v.sum+u64(meta[metaSerialAt:]) {
		return 0, 0, damaged("some of its pages were not written")
	}
	return v.entries, v.sum, nil
}

// meta returns the later of the two meta pages, or nil unless both are sound.
func (v *verifier) meta() (latest []byte) {
	for id := range int64(2) {
		page := make([]byte, pageSize)
		_, err := v.file.ReadAt(page, id*pageSize)
		meta, sum := page[headerSize:], fnv.New64a()
		sum.Write(meta[:metaChecksumAt])
		if err != nil || sum.Sum64() != u64(meta[metaChecksumAt:]) {
			return nil
		}
		if latest == nil || u64(meta[metaSerialAt:]) > u64(latest[metaSerialAt:]) {
			latest = meta
		}
	}
	return latest
}

func (v *verifier) claim(id uint64) bool {
	if id >= uint64(len(v.claimed)) || v.claimed[id] {
		return false
	}
	v.claimed[id] = true
	return true
}

// page claims and reads a page with its overflow, or returns nil.
func (v *verifier) page(id uint64, depth int) []byte {
	if depth >= maxDepth || !v.claim(id) {
		return nil
	}
	if v.buffers[depth] == nil {
		v.buffers[depth] = make([]byte, pageSize)
	}
	page := v.buffers[depth]
	if _, err := v.file.ReadAt(page, int64(id)*pageSize); err != nil || u64(page) != id {
		return nil
	}
	overflow := u32(page[overflowAt:])
	for i := range overflow {
		if !v.claim(id + 1 + uint64(i)) {
			return nil
		}
	}
	if overflow > 0 {
		page = make([]byte, (1+overflow)*pageSize)
		if _, err := v.file.ReadAt(page, int64(id)*pageSize); err != nil {
			return nil
		}
	}
	return page
}

func kindAndCount(page []byte) (kind, count int) {
	if len(page) < headerSize {
		return 0, 0
	}
	return u16(page[8:]), u16(page[10:])
}

func (v *verifier) freelist(id uint64) bool {
	page := v.page(id, 0)
	kind, short := kindAndCount(page)
	if kind != freelistPage {
		return false
	}
	ids, count := page[headerSize:], uint64(short)
	if short == longFreelist {
		ids, count = ids[8:], u64(ids)
	}
	if count > uint64(len(ids)/8) {
		return false
	}
	for i := range count {
		if !v.claim(u64(ids[8*i:])) {
			return false
		}
	}
	return true
}

// span returns size bytes at offset from element i, or nil if they are not in the page.
func span(page []byte, i, offset, size int) []byte {
	start := headerSize + i*elementSize + offset
	if offset < 0 || size <= 0 || start > len(page)-size {
		return nil
	}
	return page[start : start+size]
}

func leafElement(page []byte, i int) (flags int, key, value []byte) {
	e := span(page, i, 0, elementSize)
	if e == nil {
		return 0, nil, nil
	}
	return u32(e), span(page, i, u32(e[4:]), u32(e[8:])), span(page, i, u32(e[4:])+u32(e[8:]), u32(e[12:]))
}

// root checks the page that lists the buckets, and the buckets on it.
func (v *verifier) root(id uint64) bool {
	page := v.page(id, 0)
	kind, count := kindAndCount(page)
	named := func(i int, name string) []byte {
		if flags, key, value := leafElement(page, i); flags == 1 && string(key) == name && len(value) >= bucketSize {
			return value
		}
		return nil
	}
	if seal := named(1, sealBucket); count == 2 && seal != nil && u64(seal) == 0 && v.leaf(seal[bucketSize:], nil) && v.entries == 0 {
		v.seal, count = bytes.Clone(seal[sequenceAt:]), 1
	}
	value := named(0, bucket)
	switch {
	case kind != leafPage || count != 1 || value == nil:
		return false
	case u64(value) == 0: // A small bucket is inline.
		return v.leaf(value[bucketSize:], nil)
	}
	return v.tree(u64(value), 1, nil)
}

// tree checks a subtree whose keys must not be below least.
func (v *verifier) tree(id uint64, depth int, least []byte) bool {
	page := v.page(id, depth)
	kind, count := kindAndCount(page)
	if kind != branchPage {
		return v.leaf(page, least)
	}
	for i := range count {
		e := span(page, i, 0, elementSize)
		if e == nil || i == 0 && !startsKeys(u32(e), count) {
			return false
		}
		key := span(page, i, u32(e), u32(e[4:]))
		if bytes.Compare(key, v.lastKey) <= 0 || bytes.Compare(key, least) < 0 || !v.tree(u64(e[8:]), depth+1, key) {
			return false
		}
	}
	return count > 0
}

// startsKeys reports whether the first key lies right behind the elements.
// Otherwise their count is wrong, which would hide entries.
func startsKeys(offset, count int) bool { return offset == count*elementSize }

func (v *verifier) leaf(page, least []byte) bool {
	kind, count := kindAndCount(page)
	if count == 0 { // Only an inline bucket can be empty.
		return kind == leafPage && len(page) == headerSize
	}
	if first := span(page, 0, 0, elementSize); kind != leafPage || first == nil || !startsKeys(u32(first[4:]), count) {
		return false
	}
	for i := range count {
		flags, key, value := leafElement(page, i)
		if flags != 0 || value == nil || bytes.Compare(key, v.lastKey) <= 0 || bytes.Compare(key, least) < 0 {
			return false
		}
		v.lastKey, v.sum = append(v.lastKey[:0], key...), v.sum+checksumIn(value)
	}
	v.entries += count
	return true
}
