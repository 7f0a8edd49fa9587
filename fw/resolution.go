package fw

import "github.com/ndnd-cached/ndnd-cached/internal/resolve"

type resolution struct{}

func (f *Forwarder) startResolution() error { return nil }

// stats returns a snapshot, which is empty with resolution off. Any goroutine may call it.
func (r *resolution) stats() resolve.Stats { return resolve.Stats{} }
