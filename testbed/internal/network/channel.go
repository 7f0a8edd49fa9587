package network

import "time"

// A medium carries one frame at a time, in the order of sending. A wire has one
// of its own, unless its link names a channel.
type medium struct {
	busyUntil time.Duration
	// busy sums the time of all frames so far, also of those that still wait.
	busy time.Duration
}

func (c *Clock) medium(channel string) *medium {
	if channel == "" {
		return new(medium)
	}
	if c.channels == nil {
		c.channels = map[string]*medium{}
	}
	if c.channels[channel] == nil {
		c.channels[channel] = new(medium)
	}
	return c.channels[channel]
}

// Airtime returns for how long each channel has carried frames.
func (c *Clock) Airtime() map[string]time.Duration {
	airtime := map[string]time.Duration{}
	for name, m := range c.channels {
		airtime[name] = m.busy - max(m.busyUntil-c.now, 0)
	}
	return airtime
}
