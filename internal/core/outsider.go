package core

import "github.com/ndnd-cached/ndnd-cached/internal/core/store"

// EvictBy lets a simulator choose the victims of a worker that has stored nothing yet.
func (w *Worker) EvictBy(o store.Outsider) { w.store.EvictBy(o) }
