package core

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
)

// A Strategy decides which next hops an Interest is sent to.
type Strategy interface {
	// Name is the component that follows /localhost/nfd/strategy.
	Name() string

	// afterReceiveInterest gets an Interest whose in-record is in place.
	afterReceiveInterest(w *Worker, f *forwarding, hops []NextHop)
	// afterReceiveNack gets an entry with a newly Nacked out-record.
	afterReceiveNack(w *Worker, e *pit.Entry)
	nacksLoops() bool
}

// Strategies lists the strategies.
func Strategies() []Strategy { return []Strategy{BestRoute{}, Multicast{}} }

// Retransmissions are suppressed for a window that doubles each time one is forwarded.
const (
	firstSuppression = 10 * time.Millisecond
	maxSuppression   = 250 * time.Millisecond
)

// suppress reports whether it is too soon to forward again. If not, it widens the window.
func suppress(window *time.Duration, sinceSent time.Duration) bool {
	current := max(*window, firstSuppression)
	if sinceSent < current {
		return true
	}
	*window = min(2*current, maxSuppression)
	return false
}

func eligible(f *forwarding, to *Face) bool {
	return (to != f.from || to.Link == AdHoc) && inScope(f.interest.Name, f.from, to)
}

// cheapest returns the face of the first eligible hop, or nil. That is down only if all are.
func cheapest(hops []NextHop, f *forwarding) (down *Face) {
	for _, hop := range hops {
		switch {
		case !eligible(f, hop.Face):
		case !hop.Face.Down:
			return hop.Face
		case down == nil:
			down = hop.Face
		}
	}
	return down
}
