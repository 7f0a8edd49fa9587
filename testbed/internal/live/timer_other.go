//go:build !linux

package live

import (
	"math"
	"time"
)

type timer struct {
	timer  *time.Timer
	closed chan struct{}
}

func newTimer() (*timer, error) {
	return &timer{time.NewTimer(math.MaxInt64), make(chan struct{})}, nil
}

// set replaces the time at which wait returns.
func (t *timer) set(after time.Duration) { t.timer.Reset(after) }

// wait returns false once the timer is closed.
func (t *timer) wait() bool {
	select {
	case <-t.timer.C:
		return true
	case <-t.closed:
		return false
	}
}

func (t *timer) close() { close(t.closed) }
