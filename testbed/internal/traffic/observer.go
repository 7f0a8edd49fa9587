package traffic

import (
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// An Observer adds measurements to a trial. Any of its functions may be nil.
type Observer struct {
	// Begin is called just before the first request that counts.
	Begin func()
	// Asked hears of each Interest but for retransmissions, also in the warm-up, with
	// its number among those of [Foresee]. Settled hears when the wait for it has ended.
	Asked   func(number int, name ndn.Name)
	Settled func(name ndn.Name)
	// Data hears of each Data that counts: for which request, at which consumer's
	// node, and from which router's cache, or -1 for a producer.
	Data func(r *workload.Request, consumer, source int)
	// Report may add metrics to the finished run.
	Report func(run *result.Run)
}

// Observe adds an observer, before [Hosts.Start].
func (h *Hosts) Observe(o Observer) { h.observers = append(h.observers, o) }

func (h *Hosts) notifyBegin() {
	for _, o := range h.observers {
		if o.Begin != nil {
			o.Begin()
		}
	}
}

func (h *Hosts) notifyAsked(number int, name ndn.Name) {
	for i := range h.observers {
		if asked := h.observers[i].Asked; asked != nil {
			asked(number, name)
		}
	}
}

func (h *Hosts) notifySettled(name ndn.Name) {
	for i := range h.observers {
		if settled := h.observers[i].Settled; settled != nil {
			settled(name)
		}
	}
}

func (h *Hosts) notifyData(r *workload.Request, source int) {
	for _, o := range h.observers {
		if o.Data != nil {
			o.Data(r, h.consumers[r.Consumer], source)
		}
	}
}

func (h *Hosts) notifyReport(run *result.Run) {
	for _, o := range h.observers {
		if o.Report != nil {
			o.Report(run)
		}
	}
}
