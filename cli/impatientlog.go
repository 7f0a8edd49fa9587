package cli

import (
	"bytes"
	"io"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

const logPatience = 500 * time.Millisecond

// An impatientLog drops lines while an earlier one is stuck, as in a full pipe or on a paused
// terminal. Lines are written with tables locked, so waiting would stop management and forwarding.
type impatientLog struct {
	out io.Writer

	mu sync.Mutex
	// stuck, unless it is nil, is closed once the line that was given up on has been written.
	stuck chan struct{}
	lost  int
}

func (l *impatientLog) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.stuck != nil {
		select {
		case <-l.stuck:
		default:
			l.lost++
			return len(line), nil
		}
	}
	own, lost, written := bytes.Clone(line), l.lost, make(chan struct{})
	l.stuck, l.lost = nil, 0
	go func() {
		defer close(written)
		if log := zerolog.New(l.out); lost > 0 {
			log.Warn().Timestamp().Int("lines", lost).Msg("the log was not being read, and lines were lost")
		}
		_, _ = l.out.Write(own) // there is nowhere to report a failure
	}()
	select {
	case <-written:
	case <-time.After(logPatience):
		l.stuck = written
	}
	return len(line), nil
}
