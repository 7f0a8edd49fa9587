package config

import "github.com/ndnd-cached/ndnd-cached/ndn"

// Resolution sets up hierarchical name resolution.
type Resolution struct{}

func defaultResolution() Resolution { return Resolution{} }

func (r *Resolution) check(*checker) {}

// regions adds the names that resolution gives this router to the configured ones.
func (r *Resolution) regions(configured []ndn.Name) []ndn.Name { return configured }
