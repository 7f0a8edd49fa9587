package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// An Event is one of the tables [[event]]. docs/events.md is their manual.
type Event struct {
	// At counts from the first request.
	At *tomlfile.Duration `toml:"at"`
	// Fail and Restore name a node, or the two ends of a link.
	Fail    List[string] `toml:"fail,omitempty"`
	Restore List[string] `toml:"restore,omitempty"`
	Restart string       `toml:"restart,omitempty"`
	Move    string       `toml:"move,omitempty"`
	To      string       `toml:"to,omitempty"`
}

const (
	maxEvents           = 10_000
	defaultRerouteDelay = tomlfile.Duration(time.Second)
)

// A Cable is a link as it is laid. A consumer that moves has one to each router
// that it visits, and all of them count as its link.
type Cable struct{ Link, A, B int }

// A Change is what happens to the network at one moment.
type Change struct {
	// At counts from the first request.
	At time.Duration
	// Cut and Mend hold cables, and Empty the routers whose caches start afresh.
	Cut, Mend, Empty []int
	// Move, unless nil, is the cable that a consumer uses from here on.
	Move     *int
	Reroutes []Reroute
}

func (e *Experiment) planEvents() error {
	h := history{Experiment: e, failedNodes: map[int]bool{}, failedLinks: map[int]bool{}}
	for i, link := range e.Graph.Links {
		e.Cables, h.inUse = append(e.Cables, Cable{i, link.A, link.B}), append(h.inUse, i)
	}
	switch {
	case len(e.Events) == 0 && e.RerouteDelay != nil:
		return tomlfile.KeyErrorf("reroute_delay", "this needs an [[event]]")
	case len(e.Events) == 0:
		return nil
	case len(e.Events) > maxEvents:
		return tomlfile.KeyErrorf("event", "there are %d, and the limit is %d", len(e.Events), maxEvents)
	}
	e.RerouteDelay = cmp.Or(e.RerouteDelay, new(defaultRerouteDelay))
	order := make([]int, len(e.Events))
	for i, event := range e.Events {
		if order[i] = i; event.At == nil || time.Duration(*event.At) > maxSpan {
			return tomlfile.KeyErrorf(fmt.Sprint("event.", i), `give its time from the first request, within 100 years, like at = "10s"`)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(*e.Events[a].At, *e.Events[b].At) })
	var aftermaths []aftermath
	for _, i := range order {
		event := e.Events[i]
		if err := h.take(event); err != nil {
			return inside(fmt.Sprint("event.", i), err)
		}
		if len(event.Fail)+len(event.Restore) > 0 {
			aftermaths = append(aftermaths, aftermath{time.Duration(*event.At), h.workingLinks()})
		}
	}
	e.noteEvents(len(aftermaths) > 0)
	return e.planReroutes(aftermaths)
}

func (e *Experiment) noteEvents(reroutes bool) {
	if reroutes {
		e.Notes = append(e.Notes, fmt.Sprintf("Routes follow each failure and return after %v.", e.RerouteDelay))
	}
	last := e.Changes[len(e.Changes)-1].At
	if e.Arrivals == Sequential {
		e.Notes = append(e.Notes, "Requests in sequence have no times of their own, so which of them meet an event depends on the runner. A rate settles that.")
	} else if span := float64(e.Warmup+e.Requests) / e.Rate; span < last.Seconds() {
		e.Notes = append(e.Notes, fmt.Sprintf("The requests take about %.3gs, so the event at %v will hardly take place.", span, last))
	}
}
