package chunk

import "time"

// maxFreshness keeps expiries within the range of Unix nanoseconds.
const maxFreshness = 100 * 365 * 24 * time.Hour

// A Stamp goes with stored expiries, and lets a later process tell whether the
// wall clock has been set since.
type Stamp struct {
	// Boot identifies one run of the operating system.
	Boot uint64
	// BootTime is the wall-clock time less the time since boot, in Unix nanoseconds.
	BootTime int64
}

// A Clock converts between a process's own time, which only moves forward, and
// expiries that outlive the process. Where in doubt it says stale, which is 0 in both.
type Clock struct {
	Stamp
	// Epoch is the wall-clock time, in Unix nanoseconds, at which the process's time was 0.
	Epoch int64
	// TrustWall lets freshness survive a reboot, on the word of the wall clock alone.
	TrustWall bool
}

// NewClock returns the clock of a process whose time is time.Since(epoch).
func NewClock(epoch time.Time, trustWall bool) Clock {
	boot, uptime := sinceBoot(epoch)
	return Clock{Stamp{boot, epoch.UnixNano() - int64(uptime)}, epoch.UnixNano(), trustWall}
}

// Expiry returns what to store, beside c.Stamp, for a time of this process.
func (c Clock) Expiry(freshUntil time.Duration) int64 {
	if freshUntil <= 0 {
		return 0
	}
	return c.Epoch + int64(min(freshUntil, maxFreshness))
}

// FreshUntil returns the time of this process for a stored expiry.
func (c Clock) FreshUntil(s Stamp, expiry int64) time.Duration {
	setBack := max(s.BootTime-c.BootTime, 0)
	if expiry == 0 || s.Boot != c.Boot && (!c.TrustWall || setBack > 0) {
		return 0
	}
	return time.Duration(max(expiry-c.Epoch-setBack, 0))
}
