package mgmt

import (
	"slices"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// The bytes of requests that may wait their turn, from one face and from all.
const maxBacklog, maxInbox = 4 << 20, 32 << 20

// An inbox keeps requests in order for each face, and gives the faces turns.
// However much one has asked for, another waits for only one of its requests.
type inbox struct {
	ready chan struct{}

	mu     sync.Mutex
	byFace map[core.FaceID]*backlog
	turns  []*backlog
	bytes  int
}

type backlog struct {
	face     core.FaceID
	requests []arrival
	bytes    int
}

type arrival struct {
	*client.Request
	at time.Time
}

func weight(r *client.Request) int {
	const overhead = 512
	return len(r.Frame.Fragment) + overhead
}

// put returns the requests that there is no room for: the newest of the face that has most waiting.
func (in *inbox) put(r *client.Request) (shed []*client.Request) {
	in.mu.Lock()
	defer in.mu.Unlock()
	b := in.byFace[sender(r)]
	if b == nil {
		if b = (&backlog{face: sender(r)}); in.byFace == nil {
			in.byFace = map[core.FaceID]*backlog{}
		}
		in.byFace[b.face], in.turns = b, append(in.turns, b)
	}
	b.requests = append(b.requests, arrival{r, time.Now()})
	in.count(b, weight(r))
	signal(in.ready)
	for b.bytes > maxBacklog {
		shed = append(shed, in.dropNewest(b))
	}
	for in.bytes > maxInbox {
		shed = append(shed, in.dropNewest(slices.MaxFunc(in.turns, func(x, y *backlog) int { return x.bytes - y.bytes })))
	}
	return shed
}

func (in *inbox) dropNewest(b *backlog) *client.Request {
	last := len(b.requests) - 1
	newest := b.requests[last].Request
	b.requests = slices.Delete(b.requests, last, last+1)
	if in.count(b, -weight(newest)); last == 0 {
		in.turns = slices.DeleteFunc(in.turns, func(other *backlog) bool { return other == b })
	}
	return newest
}

func (in *inbox) take() (next arrival, ok bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.turns) == 0 {
		return next, false
	}
	b := in.turns[0]
	next, b.requests[0] = b.requests[0], arrival{}
	b.requests, in.turns = b.requests[1:], in.turns[1:]
	if in.count(b, -weight(next.Request)); b.bytes > 0 {
		in.turns = append(in.turns, b)
	}
	return next, true
}

func (in *inbox) count(b *backlog, bytes int) {
	if b.bytes, in.bytes = b.bytes+bytes, in.bytes+bytes; b.bytes == 0 {
		delete(in.byFace, b.face)
	}
}

// signal wakes the goroutine that waits on a channel with room for one.
func signal(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

// A face may have maxBlocking requests that wait for a peer or the disk. Once
// sharedBlocking do, only a face that has none is let in, up to allBlocking.
const maxBlocking, sharedBlocking, allBlocking = 64, 256, 4096

// waiting counts those requests.
type waiting struct {
	mu     sync.Mutex
	byFace map[core.FaceID]int
	all    int
}

func (w *waiting) enter(face core.FaceID) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if own := w.byFace[face]; own >= maxBlocking || own > 0 && w.all >= sharedBlocking || w.all >= allBlocking {
		return false
	}
	if w.byFace == nil {
		w.byFace = map[core.FaceID]int{}
	}
	w.byFace[face]++
	w.all++
	return true
}

func (w *waiting) leave(face core.FaceID) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.byFace[face]--; w.byFace[face] == 0 {
		delete(w.byFace, face)
	}
	w.all--
}
