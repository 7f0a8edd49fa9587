//go:build !linux

package chunk

import (
	"math/rand/v2"
	"time"
)

// sinceBoot counts each process as a boot of its own.
func sinceBoot(time.Time) (boot uint64, uptime time.Duration) { return rand.Uint64(), 0 }
