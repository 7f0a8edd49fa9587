package traffic

import (
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

// A Stage is a runner's network, on which the trial's events take place.
type Stage struct {
	// Wires holds, for each cable, those from its ends A and B. They are nil where no event needs them.
	Wires [][2]*network.Wire
	// Empty makes a router's memory and policy start afresh.
	Empty   func(router int)
	Reroute func([]scenario.Reroute)
}

// Play has the trial's events take place on a stage, counted from [Hosts.Start].
func (h *Hosts) Play(stage Stage) {
	changes := h.trial.Changes
	if len(changes) == 0 {
		return
	}
	for spare := len(h.trial.Graph.Links); spare < len(stage.Wires); spare++ {
		stage.set(spare, (*network.Wire).Cut)
	}
	var alarm *network.Alarm
	alarm = h.clock.NewAlarm(func(now time.Duration) {
		for ; len(changes) > 0 && h.origin+changes[0].At <= now; changes = changes[1:] {
			h.change(&stage, &changes[0])
		}
		if len(changes) > 0 {
			alarm.RingBy(h.origin + changes[0].At)
		}
	})
	h.firstChange = alarm
	h.Observe(Observer{Report: func(run *result.Run) {
		taken := 0
		for _, event := range h.trial.Events {
			if len(changes) == 0 || time.Duration(*event.At) < changes[0].At {
				taken++
			}
		}
		run.Metrics[result.Events] = float64(taken)
	}})
}

func (s *Stage) set(cable int, to func(*network.Wire)) {
	to(s.Wires[cable][0])
	to(s.Wires[cable][1])
}

func (h *Hosts) change(stage *Stage, c *scenario.Change) {
	for _, cable := range c.Cut {
		stage.set(cable, (*network.Wire).Cut)
	}
	for _, cable := range c.Mend {
		stage.set(cable, (*network.Wire).Mend)
	}
	for _, router := range c.Empty {
		stage.Empty(router)
	}
	if c.Move != nil {
		cable := h.trial.Cables[*c.Move]
		router, node := h.trial.Home(cable)
		consumer, _ := slices.BinarySearch(h.consumers, node)
		wire := stage.Wires[*c.Move][slices.Index([]int{cable.A, cable.B}, node)]
		h.ports[consumer], h.homes[consumer] = h.plugs[wire], router
	}
	if reroutes := h.trial.Reroutes(c); len(reroutes) > 0 {
		stage.Reroute(reroutes)
	}
}

// observeChannels measures how full the air of the busiest channel is.
func (h *Hosts) observeChannels() Observer {
	var before map[string]time.Duration
	return Observer{
		Begin: func() { before = h.clock.Airtime() },
		Report: func(run *result.Run) {
			for channel, airtime := range h.clock.Airtime() {
				share := result.Ratio((airtime - before[channel]).Seconds(), h.Span().Seconds())
				run.Metrics[result.Airtime] = max(run.Metrics[result.Airtime], share)
			}
		},
	}
}
