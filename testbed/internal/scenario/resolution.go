package scenario

import "github.com/ndnd-cached/ndnd-cached/testbed/internal/result"

// Resolution holds the keys of name resolution.
type Resolution struct{}

func (*Resolution) flags() []Flag { return nil }

// variants returns the labels of each setting that the sweep is to try.
func (*Resolution) variants() [][]result.Label { return nil }

func (e *Experiment) planResolution() error { return nil }
