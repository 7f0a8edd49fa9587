package chunk

import (
	"math/rand/v2"
	"os"
	"time"

	"github.com/zeebo/xxh3"
	"golang.org/x/sys/unix"
)

// sinceBoot identifies the current boot, and returns how long before epoch it was.
// If the system will not tell, the process counts as a boot of its own.
func sinceBoot(epoch time.Time) (boot uint64, uptime time.Duration) {
	var now unix.Timespec
	id, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	if err != nil || len(id) == 0 || unix.ClockGettime(unix.CLOCK_BOOTTIME, &now) != nil {
		return rand.Uint64(), 0
	}
	return xxh3.Hash(id), time.Duration(now.Nano()) - time.Since(epoch)
}
