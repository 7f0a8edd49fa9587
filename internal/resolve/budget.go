package resolve

import (
	"fmt"
	"math"
	"sync/atomic"
)

// DefaultBudget is [AgentConfig.Budget] unless an operator chooses.
const DefaultBudget = 0.03

// CheckBudget reports why a share cannot be [AgentConfig.Budget].
func CheckBudget(share float64) error {
	if share > 0 && share <= 1 {
		return nil
	}
	return fmt.Errorf("%v is out of range; use more than 0, up to 1", share)
}

const (
	// exchange is the price of a control packet and its reply.
	exchange = 1 << 20
	// burst is how many exchanges a budget starts with, and can save up.
	burst = 16
)

// A budget ties control traffic to the traffic that it serves. The zero budget
// has no limit. Any goroutine may use it.
type budget struct {
	wage int64 // what a packet earns
	debt atomic.Int64
}

func (b *budget) set(share float64) { b.wage = int64(math.Ceil(share * exchange)) }

// earn counts a packet, and reports whether that has made an exchange affordable.
func (b *budget) earn() bool {
	if b.debt.Load() <= 0 {
		return false
	}
	const limit = (burst - 1) * exchange
	debt := b.debt.Add(-b.wage)
	return debt <= limit && debt+b.wage > limit
}

// spend reports whether an exchange was affordable, and is paid for.
func (b *budget) spend() bool {
	if b.debt.Load() > (burst-1)*exchange {
		return false
	}
	if b.wage > 0 {
		b.debt.Add(exchange)
	}
	return true
}
