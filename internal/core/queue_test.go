package core_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// mixedFrames returns requests and their answers: bare, with headers, in fragments and damaged.
func mixedFrames(random *rand.Rand) (interests, answers [][]byte) {
	for range 1 + random.IntN(100) {
		name := ndn.MustParseName(fmt.Sprint("/p/", random.IntN(150)))
		interest := ndn.Frame{Fragment: (&ndn.Interest{Name: name, HasNonce: true, Nonce: random.Uint32()}).Append(nil)}
		answer := ndn.Frame{Fragment: (&ndn.Data{Name: name, Content: make([]byte, 40)}).Append(nil)}
		switch random.IntN(6) {
		case 0:
			interest.PitToken, answer.CongestionMark = []byte{1, 2}, 1
		case 1:
			first := ndn.Frame{Fragment: answer.Fragment[:20], Sequence: random.Uint64(), FragCount: 2}
			answer = ndn.Frame{Fragment: answer.Fragment[20:], Sequence: first.Sequence + 1, FragIndex: 1, FragCount: 2}
			answers = append(answers, first.Append(nil))
		case 2:
			wire := interest.Append(nil)
			interests = append(interests, wire[:random.IntN(len(wire))])
		}
		interests, answers = append(interests, interest.Append(nil)), append(answers, answer.Append(nil))
	}
	return interests, answers
}

func TestEnqueuedFramesFareAsSingleOnesDo(t *testing.T) {
	eachPolicy(t, func(t *testing.T, single *rig) {
		single.setCapacity(50)
		staged, random := newRig(t, len(single.Workers())), rand.New(rand.NewPCG(1, 2))
		staged.Configure(single.Settings())
		deliver := func(one, other *peer, frames [][]byte) {
			for _, wire := range frames {
				single.Workers()[0].Receive(single.now, &one.Face, wire)
				staged.Workers()[0].Enqueue(staged.now, &other.Face, 0, wire)
			}
			staged.Workers()[0].Drain(staged.now)
		}
		for range 20 {
			interests, answers := mixedFrames(random)
			deliver(single.A, staged.A, interests)
			deliver(single.P, staged.P, answers)
			single.wait(ms)
			staged.wait(ms)
		}
		if len(single.A.inbox) < 500 {
			t.Fatalf("only %d answers", len(single.A.inbox))
		}
		if !slices.EqualFunc(single.A.inbox, staged.A.inbox, bytes.Equal) || !slices.EqualFunc(single.P.inbox, staged.P.inbox, bytes.Equal) {
			t.Error("the two routers sent different frames")
		}
	})
}
