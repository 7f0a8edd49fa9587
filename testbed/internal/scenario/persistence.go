package scenario

import "github.com/ndnd-cached/ndnd-cached/testbed/internal/result"

// Persistence holds the keys of the disk tier.
type Persistence struct{}

func (*Persistence) flags() []Flag { return nil }

// variants returns the labels of each setting that the sweep is to try.
func (*Persistence) variants() [][]result.Label { return nil }

func (e *Experiment) planPersistence() error { return nil }
