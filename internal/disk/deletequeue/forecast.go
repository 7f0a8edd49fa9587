package deletequeue

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/policy"
)

// The ways to choose what a disk writes and keeps.
const (
	// ByQueue writes everything, and deletes from the head.
	ByQueue = "queue"
	// ByForecast asks the policy of that name.
	ByForecast = "adaptive"
)

// CheckPolicy says what is wrong with the name of a disk's policy, if anything.
func CheckPolicy(name string) error {
	if name == ByQueue || name == ByForecast {
		return nil
	}
	return fmt.Errorf("%q is no policy for a disk; use %q or %q", name, ByQueue, ByForecast)
}

const (
	// recentRequests is how many objects can arrive at once, each as one request.
	recentRequests = 1 << 12
	// firstCapacity is the objects that the policy plans for until the disk has filled.
	firstCapacity = 1 << 10
	// evenSize is given for every object. One of twice the size takes twice the
	// room and saves twice the bytes, so that only its rate of requests matters.
	evenSize = 1000
	// panelSize is how many objects stand for all in the search for the border.
	panelSize = 32
)

// A forecast is an instance of the policy whose packets are the queue's objects, and
// whose slots are its nodes. That of the memory tier would know far too few of them.
// It uses nothing of the policy but the interfaces that every plug-in has.
type forecast struct {
	queue       *Queue
	placement   policy.Placement
	replacement policy.Replacement
	explainer   policy.Explainer
	random      *rand.Rand
	ratio       float64
	// border is the object that a newcomer must beat, if any.
	border   policy.Slot
	recent   [recentRequests]Arrival
	requests [1]policy.Request
	// panel samples the objects in proportion to their bytes. It is drawn anew when term has run out.
	panel []member
	term  int
}

type member struct {
	id         uint64
	popularity float64
}

// Follow lets the named policy, which was checked, decide for an empty queue that has a deletion ratio.
func (q *Queue) Follow(name string, ratio float64) {
	if name != ByForecast {
		return
	}
	choice, _ := policy.Choose(name, "")
	f := &forecast{queue: q, random: rand.New(rand.NewPCG(0, 0)), ratio: ratio}
	f.placement, f.replacement = choice.New(policy.Env{Store: f, Rand: f.random})
	f.explainer = f.placement.(policy.Explainer)
	q.forecast = f
}

// An Arrival is some segments of an object that came from upstream.
type Arrival struct {
	ID uint64
	// Segment is the lowest of them.
	Segment uint64
	// Bytes is about what all of the object takes.
	Bytes int64
}

// Admits reports whether segments are to be written to a disk that has so many bytes
// more than a deletion would leave. From then on, an object must be worth enough to
// outlast the next one. If they are not written after all, call [Queue.Grow] with 0.
func (q *Queue) Admits(a Arrival, excess int64) bool {
	f := q.forecast
	if f == nil {
		return true
	}
	// A reader goes on to later segments, which share the fate of its first.
	first := &f.recent[a.ID%recentRequests]
	isRequest := first.ID != a.ID || a.Segment <= first.Segment
	if isRequest {
		*first = a
	}
	if known := q.find(a.ID) != 0; known || !isRequest {
		return known
	}
	border := policy.NoSlot
	if excess+a.Bytes > 0 && q.bytes > 0 {
		border = f.findBorder()
	}
	if !f.request(a.ID, border) {
		return false
	}
	q.enter(a.ID)
	return true
}

// request tells the policy of an object that is not in the queue, and reports whether it beats the border.
func (f *forecast) request(id uint64, border policy.Slot) bool {
	f.border = border
	return f.placement.Data(&policy.Data{Key: policy.Key(id), Size: evenSize, Requests: f.requests[:]})
}

// findBorder returns an object a third of the way up those that a deletion would leave.
// Many that only beat the worst would be written, and deleted before anyone asks for them.
func (f *forecast) findBorder() policy.Slot {
	q := f.queue
	f.panel = slices.DeleteFunc(f.panel, func(m member) bool { return !q.Has(m.id) })
	if f.term--; f.term < 0 || len(f.panel) < panelSize*7/8 {
		f.drawPanel()
	}
	for i, m := range f.panel {
		why := f.explainer.Explain(policy.Slot(q.find(m.id)))
		f.panel[i].popularity, _ = why.Popularity()
	}
	slices.SortStableFunc(f.panel, func(a, b member) int { return cmp.Compare(a.popularity, b.popularity) })
	rank := f.ratio + (1-f.ratio)/3
	return policy.Slot(q.find(f.panel[int(rank*float64(len(f.panel)))].id))
}

// drawPanel walks the whole queue, so its term grows with that.
func (f *forecast) drawPanel() {
	q := f.queue
	f.panel, f.term = f.panel[:0], q.Len()/16
	offset, passed := f.random.Int64N(q.bytes), int64(0)
	for at := q.ends.next; at != 0; at = q.at(at).next {
		for passed += q.at(at).size(); offset+int64(len(f.panel))*q.bytes < passed*panelSize; {
			f.panel = append(f.panel, member{id: q.at(at).id})
		}
	}
}

// Capacity implements [policy.Store].
func (f *forecast) Capacity() int { return firstCapacity }

// Key implements [policy.Store].
func (f *forecast) Key(slot policy.Slot) policy.Key { return policy.Key(f.queue.at(uint32(slot)).id) }

// Victim implements [policy.Store].
func (f *forecast) Victim(int) policy.Slot { return f.border }
