package disk

import (
	"math/bits"
	"sync"

	"github.com/ndnd-cached/ndnd-cached/internal/table/hugepage"
)

// buffers recycles memory in sizes that grow by an eighth at most. The runtime
// starts the large ones on a page, as direct I/O needs.
type buffers struct {
	// bySize is indexed by the exponent and the mantissa of the size.
	bySize [bits.UintSize][17]sync.Pool
	arena  arena
}

func sizeClass(size int) (exponent, mantissa int) {
	exponent = max(bits.Len(uint(size-1))-4, 6)
	return exponent, (size-1)>>exponent + 1
}

// get returns an empty buffer with room for size bytes.
func (b *buffers) get(size int) *[]byte {
	exponent, mantissa := sizeClass(size)
	if buffer, ok := b.bySize[exponent][mantissa].Get().(*[]byte); ok {
		return buffer
	}
	if size >= directSize {
		return new(hugepage.Make(mantissa << exponent)[:0])
	}
	return new(make([]byte, 0, mantissa<<exponent))
}

func (b *buffers) put(buffer *[]byte) {
	if cap(*buffer) >= directSize && b.arena.put(*buffer) {
		return
	}
	exponent, mantissa := sizeClass(cap(*buffer))
	*buffer = (*buffer)[:0]
	b.bySize[exponent][mantissa].Put(buffer)
}
