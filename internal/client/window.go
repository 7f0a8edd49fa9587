package client

import "time"

// A deep queue that marks nothing would hold Interests until they expire. So the window stops
// doubling when answers wait for longQueue, and halves when they wait for twice that.
const longQueue = time.Second

// A window paces a fetch like TCP: it doubles until the first sign of
// congestion, then grows by one each round trip and halves at each further sign.
type window struct {
	current, threshold, limit float64
	shrunk                    time.Time
	// shortest is the round trip without a queue.
	shortest time.Duration
}

func newWindow(limit int) window {
	return window{current: 1, threshold: float64(limit), limit: float64(limit), shortest: time.Hour}
}

func (w *window) size() int { return int(w.current) }

// answered takes the time at which the Interest was sent.
func (w *window) answered(sent time.Time) {
	w.shortest = min(w.shortest, time.Since(sent))
	switch queued := time.Since(sent) - w.shortest; {
	case queued > longQueue && w.size() == 1: // a lone Interest makes no queue: the path has grown
		w.shortest, w.threshold = time.Since(sent), w.limit
	case queued > 2*longQueue:
		w.shrink(sent)
	case queued > longQueue || w.current >= w.threshold:
		w.current = min(w.current+1/w.current, w.limit)
	default:
		w.current = min(w.current+1, w.limit)
	}
}

// shrink reacts once to all the Interests that were in flight together.
func (w *window) shrink(sent time.Time) {
	if w.current > 1 && !sent.Before(w.shrunk) {
		w.current = max(w.current/2, 1)
		w.threshold, w.shrunk = w.current, time.Now()
	}
}
