package disk

import (
	"iter"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// maxPrefixDepth bounds the keys of one chunk. A longer prefix goes by the key of its start.
const maxPrefixDepth = 12

// keys hashes names for the filters and the tables in memory. Peers choose the
// names, so the seed is secret.
type keys struct{ seed uint64 }

func (k keys) chunk(a chunk.Address) uint64 { return a.Key(k.seed) }

func (k keys) prefix(name ndn.Name) uint64 {
	return xxh3.HashSeed(name.Prefix(maxPrefixDepth), ^k.seed)
}

// of yields what a filter holds for a chunk: its own key, and that of each
// proper prefix of its packets' names, for CanBePrefix.
func (k keys) of(a chunk.Address) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		if !yield(k.chunk(a)) {
			return
		}
		depth := 0
		for prefix := range a.Object.Components() {
			whole := !a.Segmented && len(prefix) == len(a.Object)
			if depth++; whole || depth > maxPrefixDepth || !yield(xxh3.HashSeed(prefix, ^k.seed)) {
				return
			}
		}
	}
}
