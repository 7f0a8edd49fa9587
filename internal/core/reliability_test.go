package core_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/core/reliable"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// numbered returns a packet as a reliable peer sends it.
func numbered(sequence, txSequence byte, packet []byte) []byte {
	fields := tlv.Append(nil, tlv.Sequence, []byte{7: sequence})
	fields = tlv.Append(fields, tlv.TxSequence, []byte{7: txSequence})
	return tlv.Append(nil, tlv.LpPacket, tlv.Append(fields, tlv.Fragment, packet))
}

// acknowledge answers the frames at these places of the inbox.
func (p *peer) acknowledge(frames []received, places ...int) {
	for _, i := range places {
		p.sendWire(reliable.AppendAcks(nil, frames[i].TxSequence))
	}
}

func TestEveryFaceAcknowledgesAndDropsDuplicates(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		for n, from := range []*peer{r.A, r.app("stream")} {
			interest := ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/p/", n)), Nonce: 1, HasNonce: true}
			from.sendWire(numbered(0, 5, interest.Append(nil)))
			r.wait(100 * ms)
			from.sendWire(numbered(0, 6, interest.Append(nil)))
			equalBytes(t, "replies", slices.Concat(from.inbox...), reliable.AppendAcks(reliable.AppendAcks(nil, 5), 6))
			r.P.expect("I " + interest.Name.String())

			interest.Name = ndn.MustParseName(fmt.Sprint("/p/restarted/", n))
			from.sendWire(numbered(0, 0, interest.Append(nil)))
			r.P.expect("I " + interest.Name.String())
		}
		equal(t, "duplicates", r.Status().Drops[core.DropLinkDuplicate], 2)
	})
}

func TestAFrameIsRepeatedThriceAndGivenUp(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.P.Reliable = true
		r.A.ask("/p/1", lifetime(time.Minute))
		r.wait(10 * time.Second)
		frames := r.P.expect("I /p/1", "I /p/1", "I /p/1", "I /p/1")
		equal(t, "the same Sequence", frames[3].Sequence, frames[0].Sequence)
		equal(t, "a new TxSequence", frames[3].TxSequence, frames[0].TxSequence+3)
		equal(t, "repeated", r.Status().Repeated, 3)
		equal(t, "lost", r.Status().Drops[core.DropLinkLost], 1)
	})
}

// detour takes the next hop in line when a link gives an Interest up.
type detour struct{}

func (detour) Interest(i *strategy.Interest) { i.Send(i.Hops[0].Face) }

func (detour) Lost(i *strategy.Interest, face strategy.FaceID) {
	if face == i.Hops[0].Face {
		i.Send(i.Hops[1].Face)
	}
}

func init() {
	strategy.Register(strategy.Definition{
		Name: "detour", Version: 1, Summary: "a test of lost Interests",
		New: func(strategy.Env) (strategy.Strategy, error) { return detour{}, nil },
	})
}

func TestTheStrategyHearsOfALostInterest(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		spare := r.peer("spare")
		r.route("/p", spare, 100)
		r.choose("/p", "detour")
		r.P.Reliable = true
		for n := range 8 {
			name := fmt.Sprint("/p/", n)
			r.A.ask(name, lifetime(time.Minute))
			r.wait(time.Second)
			spare.expect()
			r.wait(10 * time.Second)
			spare.expect("I " + name)
		}

		r.A.ask("/p/answered", lifetime(time.Minute))
		r.P.sendWire(dataOfSize("/p/answered", 100))
		r.wait(10 * time.Second)
		spare.expect()
	})
}

func TestThreeLaterAcknowledgementsRevealALoss(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		r.P.Reliable = true
		for n := range 4 {
			r.A.ask(fmt.Sprint("/p/", n))
		}
		frames := r.P.take()
		r.P.acknowledge(frames, 1, 2, 2)
		r.wait(ms)
		r.P.expect()
		r.P.acknowledge(frames, 3)
		r.wait(ms)
		r.P.acknowledge(r.P.expect("I /p/0"), 0)
		r.wait(time.Minute)
		r.P.expect()
	})
}

func TestALongLinkIsLearntFromARepeatedFrame(t *testing.T) {
	r := newRig(t, 1)
	r.P.Reliable = true
	for n, want := range []int{2, 1, 1} {
		r.A.ask(fmt.Sprint("/p/", n))
		r.wait(600 * ms)
		frames := r.P.take()
		equal(t, "transmissions", len(frames), want)
		r.P.acknowledge(frames, 0)
	}
}

func TestASilentOrClosedLinkHoldsLittle(t *testing.T) {
	r := newRig(t, 1)
	r.P.Reliable = true
	for n := range 10_000 {
		r.A.ask(fmt.Sprint("/p/", n))
	}
	equal(t, "sent", len(r.P.take()), 10_000)
	equal(t, "not kept", r.Status().Unprotected, 10_000-8192)
	r.RemoveFace(&r.P.Face)
	r.wait(time.Minute)
	r.P.expect()
	equal(t, "deadline", r.Workers()[0].Deadline(), core.Never)
}

func TestTagsAndFragmentsCrossALossyLink(t *testing.T) {
	for _, mtu := range []int{0, 1280, 1400, ndn.MaxPacketSize} {
		eachWorkerCount(t, func(t *testing.T, near *rig) {
			far, random := newRig(t, len(near.Workers())), rand.New(rand.NewPCG(1, 1))
			for _, r := range []*rig{near, far} {
				r.change(func(s *core.Settings) { s.Rules[0].Policy = choose(t, "marking", "") })
			}
			near.P.Reliable, far.A.Reliable, near.P.MTU, far.A.MTU = true, true, mtu, mtu
			carry := func(from, to *peer) {
				frames := from.inbox
				from.inbox = nil
				for _, wire := range frames {
					if mtu != 0 && len(wire) > mtu {
						t.Fatalf("a frame of %d bytes at MTU %d", len(wire), mtu)
					}
					if random.IntN(10) > 0 {
						to.sendWire(wire)
					}
				}
			}
			const requests = 200
			for n := range requests + 2000 {
				if n < requests {
					near.A.ask(fmt.Sprint("/p/", n), tagged(pathTag(1)))
				}
				carry(near.P, far.A)
				for _, f := range far.P.take() {
					equalBytes(t, "tags", f.Tags, pathTag(3))
					far.P.sendWire(dataOfSize(f.interest.Name.String(), 1220+n%200+n%2*4000))
				}
				carry(far.A, near.P)
				near.wait(2 * ms)
				far.wait(2 * ms)
			}
			equal(t, "answers", len(near.A.take()), requests)
			equal(t, "malformed or unsolicited", near.Status().Drops[core.DropMalformed]+near.Status().Drops[core.DropUnsolicited], 0)
			equal(t, "unprotected", far.Status().Unprotected, 0)
		})
	}
}
