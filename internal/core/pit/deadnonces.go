package pit

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/table/hashindex"
)

// NonceLifetime is how long a dead nonce is at least remembered, unless
// maxNonces newer ones follow it sooner.
const NonceLifetime = 6 * time.Second

const maxNonces = 1 << 19

// DeadNonces remembers the nonces of ended entries, to detect Interests that
// loop back late. It keeps two generations and drops the older whole, so it
// needs no timer. The zero value is empty.
type DeadNonces struct {
	young, old hashindex.Index
	born       time.Duration // of the young generation
}

// fingerprint spreads a name's hash and a nonce over an index's hash and value.
func fingerprint(nameHash uint64, nonce uint32) (hash uint64, value uint32) {
	hash = nameHash ^ uint64(nonce)*0x9e3779b97f4a7c15
	hash ^= hash >> 32
	hash *= 0xd6e8feb86659fd93
	return hash >> 32, uint32(hash) | 1
}

// Add records a nonce that was used with a name.
func (d *DeadNonces) Add(nameHash uint64, nonce uint32, now time.Duration) {
	if d.Has(nameHash, nonce, now) {
		return
	}
	if d.young.Len()+d.old.Len() == 0 || d.young.Len() >= maxNonces {
		d.rotate(now)
	}
	d.young.Insert(fingerprint(nameHash, nonce))
}

// Has reports whether a nonce was recently used with a name.
func (d *DeadNonces) Has(nameHash uint64, nonce uint32, now time.Duration) bool {
	if d.young.Len()+d.old.Len() == 0 {
		return false
	}
	if age := now - d.born; age >= 2*NonceLifetime {
		d.young, d.old = hashindex.Index{}, hashindex.Index{}
	} else if age >= NonceLifetime {
		d.rotate(d.born + NonceLifetime)
	}
	hash, want := fingerprint(nameHash, nonce)
	for _, generation := range [...]*hashindex.Index{&d.young, &d.old} {
		for value := range generation.Candidates(hash) {
			if value == want {
				return true
			}
		}
	}
	return false
}

func (d *DeadNonces) rotate(born time.Duration) {
	d.old.Clear()
	d.young, d.old, d.born = d.old, d.young, born
}
