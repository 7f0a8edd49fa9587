package trace

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// MaxObjects bounds the objects of a trace for which anything keeps a table.
const MaxObjects = 50_000_000

// CheckObjects refuses a table of more than [MaxObjects].
func CheckObjects(n int, purpose string) error {
	if n <= MaxObjects {
		return nil
	}
	return fmt.Errorf("the trace has more than %d objects, which is the limit for %s", MaxObjects, purpose)
}

// Scan calls visit for each request of a trace, and returns its [Reader.Notes].
func Scan(o Options, visit func(Record) error) ([]string, error) {
	r, err := Open(o)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	for {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return r.Notes(), nil
		} else if err != nil {
			return nil, err
		}
		if err := visit(record); err != nil {
			return nil, fmt.Errorf("%s: %w", o.Path, err)
		}
	}
}

// A Profile is what one pass tells of a trace.
type Profile struct {
	Notes []string
	// OneOffs counts the objects that are asked for once.
	Requests, Objects, OneOffs int
	// Alpha is the exponent of the Zipf law that best fits the Fitted most popular objects, if there are any.
	Alpha  float64
	Fitted int
	// hits[i] counts the hits of an LRU cache of i+1 objects.
	hits []int
}

// NewProfile reads a trace through. Its memory grows with the objects, and not with the requests.
func NewProfile(ctx context.Context, o Options) (*Profile, error) {
	var (
		p       Profile
		stack   lruStack
		counts  []int
		numbers = map[uint64]int32{}
		err     error
	)
	p.Notes, err = Scan(o, func(r Record) error {
		object, seen := numbers[r.Object]
		if !seen {
			object = int32(len(counts))
			numbers[r.Object], counts, p.hits = object, append(counts, 0), append(p.hits, 0)
		}
		counts[object]++
		if depth := stack.touch(object); depth > 0 {
			p.hits[depth-1]++
		}
		if p.Requests++; ctx.Err() != nil {
			return ctx.Err()
		}
		return CheckObjects(len(counts), "a profile")
	})
	if err != nil {
		return nil, err
	}
	for i, count := range counts {
		if count == 1 {
			p.OneOffs++
		}
		if i > 0 {
			p.hits[i] += p.hits[i-1]
		}
	}
	p.Objects = len(counts)
	p.Alpha, p.Fitted = fitZipf(counts)
	return &p, nil
}

// MissRatio returns that of an LRU cache of so many objects, which starts empty.
func (p *Profile) MissRatio(capacity int) float64 {
	if capacity < 1 {
		return 1
	}
	return float64(p.Requests-p.hits[min(capacity, p.Objects)-1]) / float64(p.Requests)
}

// MinFitted is how often an object must be asked for to count in the fit of
// alpha. Below that, chance decides the ranks, and objects never asked for are missing.
const MinFitted = 5

// fitZipf maximises the likelihood, which it does where the law's mean of
// log(rank) is that of the requests. It reorders counts.
func fitZipf(counts []int) (alpha float64, objects int) {
	counts = slices.DeleteFunc(counts, func(count int) bool { return count < MinFitted })
	if len(counts) < 2 {
		return 0, 0
	}
	slices.SortFunc(counts, func(a, b int) int { return b - a })
	meanLogRank := func(weight func(i int, logRank float64) float64) float64 {
		var sum, total float64
		for i := range counts {
			logRank := math.Log(float64(i + 1))
			w := weight(i, logRank)
			sum, total = sum+w*logRank, total+w
		}
		return sum / total
	}
	observed := meanLogRank(func(i int, _ float64) float64 { return float64(counts[i]) })
	for step := 32.0; step > 1e-5; step /= 2 {
		if meanLogRank(func(_ int, logRank float64) float64 { return math.Exp(-(alpha + step) * logRank) }) >= observed {
			alpha += step
		}
	}
	return alpha, len(counts)
}
