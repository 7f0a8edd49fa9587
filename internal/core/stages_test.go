package core_test

import (
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// slowTier answers only when the test does.
type slowTier struct {
	tickets []core.Ticket
	offers  int
}

func (s *slowTier) Find(_ core.Time, _ *ndn.Interest, ticket core.Ticket) (core.Found, bool) {
	s.tickets = append(s.tickets, ticket)
	return core.Found{}, true
}

func (s *slowTier) Offer(core.Time, *ndn.Data, []byte) { s.offers++ }
func (s *slowTier) Touch(ndn.Name)                     {}

func TestInterestsWaitForTheTierAndThenGoUpstream(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		tier := new(slowTier)
		for _, w := range r.Workers() {
			w.SetTier(tier)
		}
		answer := func(wire []byte) {
			ticket := tier.tickets[len(tier.tickets)-1]
			r.Workers()[ticket.Worker].TierAnswered(r.now, ticket, core.Found{Wire: wire})
		}
		r.A.ask("/p/1")
		r.wait(100 * ms)
		r.B.ask("/p/1")
		answer(data("/p/1", 0))
		answer(data("/p/1", 0))
		r.A.expect("D /p/1")
		r.B.expect("D /p/1")
		equal(t, "reads", len(tier.tickets), 1)

		r.A.ask("/p/missing")
		answer(nil)
		r.A.ask("/p/wrong")
		answer(data("/p/other", 0))
		r.A.ask("/p/stale", mustBeFresh)
		answer(data("/p/stale", time.Hour))
		r.A.ask("/p/slow")
		r.P.expect("I /p/missing", "I /p/wrong", "I /p/stale")
		r.wait(time.Second)
		r.P.expect("I /p/slow")
		r.P.answer("/p/slow")
		r.P.send(ndn.Frame{Fragment: data("/p/wrong", 0), NoCache: true})
		r.A.expect("D /p/slow", "D /p/wrong")
		equal(t, "offers", tier.offers, 1)
	})
}

// fixedAgent always gives the same answer.
type fixedAgent struct {
	core.Steering
	failed, stored int
	ticket         core.Ticket
}

func (a *fixedAgent) Steer(_ core.Time, _ *ndn.Interest, ticket core.Ticket) core.Steering {
	a.ticket = ticket
	return a.Steering
}

func (a *fixedAgent) Failed(core.Time, *ndn.Interest, core.Ticket, uint32, bool) core.Steering {
	a.failed++
	return core.Steering{}
}

func (a *fixedAgent) Passed()          {}
func (a *fixedAgent) Stored(ndn.Name)  { a.stored++ }
func (a *fixedAgent) Evicted(ndn.Name) { a.stored-- }

func TestSteeringFallsBackToTheName(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		agent := &fixedAgent{Steering: core.Steering{Holder: ndn.MustParseName("/router/q"), Patience: 50 * ms}}
		for _, w := range r.Workers() {
			w.SetAgent(agent)
		}
		r.route("/router/q", r.Q, 0)
		r.A.ask("/p/held")
		r.A.ask("/p/gone")
		r.A.ask("/p/dead")
		steered := r.Q.expect("I /p/held", "I /p/gone", "I /p/dead")
		r.Q.answer("/p/held")
		r.Q.nack(steered[1], ndn.NackNoRoute)
		r.A.expect("D /p/held")
		equalBytes(t, "hint of the fallback", r.P.expect("I /p/gone")[0].interest.ForwardingHint, nil)
		r.wait(50 * ms)
		r.P.expect("I /p/dead")
		equal(t, "failed and stored", [2]int{agent.failed, agent.stored}, [2]int{2, 1})

		r.B.ask("/p/passed", tagged(steered[0].Tags))
		r.P.expect("I /p/passed")

		agent.Steering = core.Steering{Later: true, Patience: 20 * ms}
		r.A.ask("/p/unresolved")
		r.P.expect()
		r.wait(20 * ms)
		r.P.expect("I /p/unresolved")
	})
}

func TestAHolderAnswersFromItsCacheOrWithANack(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		r.change(func(s *core.Settings) { s.Regions = []ndn.Name{ndn.MustParseName("/router/r")} })
		r.fetch("/p/held", 0)
		r.B.ask("/p/held", hint("/router/r/32=cache"))
		r.B.ask("/p/gone", hint("/router/r/32=cache"))
		r.B.expect("D /p/held", "NoRoute /p/gone")
		r.P.expect()
	})
}

func TestAnInterestGoesByNameWhileItIsResolved(t *testing.T) {
	r := newRig(t, 1)
	w, agent := r.Workers()[0], &fixedAgent{Steering: core.Steering{Later: true, Meanwhile: true, Patience: 50 * ms}}
	w.SetAgent(agent)
	r.route("/router/q", r.Q, 0)

	r.A.ask("/p/nowhere")
	r.P.expect("I /p/nowhere")
	r.wait(20 * ms)
	w.Resolved(r.now, agent.ticket, core.Steering{})
	r.P.expect()
	r.P.answer("/p/nowhere")
	r.A.expect("D /p/nowhere")

	r.A.ask("/p/held")
	r.P.nack(r.P.expect("I /p/held")[0], ndn.NackNoRoute)
	w.Resolved(r.now, agent.ticket, core.Steering{Later: true, Patience: 50 * ms})
	w.Resolved(r.now, agent.ticket, core.Steering{Holder: ndn.MustParseName("/router/q"), Patience: 50 * ms})
	r.Q.expect("I /p/held")
	r.Q.answer("/p/held")
	r.A.expect("D /p/held")
}
