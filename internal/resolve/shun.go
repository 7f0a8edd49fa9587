package resolve

import (
	"maps"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

const (
	// shunTime is how long a router is passed over after it met one Interest with silence twice.
	shunTime   = 30 * time.Second
	maxShunned = 1 << 10
)

// shunned says until when each router that seems dead is passed over.
type shunned map[sourceKey]core.Time

func (s shunned) has(now core.Time, key sourceKey) bool { return s[key] > now }

func (s shunned) add(now core.Time, key sourceKey) {
	if len(s) >= maxShunned {
		maps.DeleteFunc(s, func(_ sourceKey, until core.Time) bool { return until <= now })
	}
	if len(s) < maxShunned {
		s[key] = now + shunTime
	}
}
