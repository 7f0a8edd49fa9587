// Package belady evicts the packet that is asked for furthest ahead (Belady, "A
// Study of Replacement Algorithms for a Virtual-Storage Computer"). It must know
// every Interest beforehand, so only the simulator has it.
package belady

import (
	"fmt"
	"math"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The limits of a [Future], and about what it takes for each.
const (
	MaxInterests = 100_000_000
	MaxNames     = 20_000_000

	bytesPerInterest = 10
	bytesPerName     = 40
)

// ErrTooLong is the error of a future beyond the limits.
var ErrTooLong = fmt.Errorf("belady keeps all requests in memory, and its limit is %d million packets asked for, "+
	"under %d million names (%.1f GB); make fewer requests", MaxInterests/1_000_000, MaxNames/1_000_000, Footprint(MaxInterests, MaxNames)/1e9)

// Footprint estimates the bytes of a future.
func Footprint(interests, names int) float64 {
	return bytesPerInterest*float64(min(interests, MaxInterests)) + bytesPerName*float64(min(names, MaxNames))
}

// never is the number of the Interest that does not come.
const never = math.MaxUint32

// A Flow stands for the way that an Interest takes.
type Flow uint32

// A Future holds the Interests of a trial, numbered from 0. It is first told
// all of them with Foresee, and then of each again as it is Asked and Answered.
type Future struct {
	interests [][]interest // in blocks, so that growing copies nothing
	count     uint32
	// latest holds the last Interest for each name: of those foreseen, and from the first Asked on, of those asked.
	latest map[uint64]uint32
	copies map[uint64][]*entry // by name
}

type interest struct {
	next uint32 // for the same name
	flow Flow
}

const block = 1 << 14

// New returns a future without Interests.
func New() *Future { return &Future{latest: map[uint64]uint32{}, copies: map[uint64][]*entry{}} }

func (f *Future) at(number uint32) *interest { return &f.interests[number/block][number%block] }

// Foresee adds the next Interest. Its only error is [ErrTooLong].
func (f *Future) Foresee(name ndn.Name, flow Flow) error {
	key := xxh3.Hash(name)
	previous, known := f.latest[key]
	if f.count == MaxInterests || !known && len(f.latest) == MaxNames {
		return ErrTooLong
	}
	if f.count%block == 0 {
		f.interests = append(f.interests, make([]interest, block))
	}
	if known {
		f.at(previous).next = f.count
	}
	*f.at(f.count), f.latest[key] = interest{never, flow}, f.count
	f.count++
	return nil
}

// Asked reports that a consumer has sent an Interest.
func (f *Future) Asked(number int, name ndn.Name) {
	if number == 0 {
		clear(f.latest)
	}
	if key := xxh3.Hash(name); number < int(f.count) {
		f.latest[key] = max(f.latest[key], uint32(number))
	}
}

// Answered reports that a consumer no longer waits for a name. The caches that
// its Interest did not reach then look further ahead too.
func (f *Future) Answered(name ndn.Name) {
	for _, e := range f.copies[xxh3.Hash(name)] {
		e.cache.Touch(e.slot)
	}
}

// upcoming returns the first Interest for a name that is yet to be asked, and whose flow matters.
func (f *Future) upcoming(name uint64, matters func(Flow) bool) uint32 {
	number, asked := f.latest[name]
	if !asked {
		return never
	}
	for number = f.at(number).next; number != never && !matters(f.at(number).flow); {
		number = f.at(number).next
	}
	return number
}
