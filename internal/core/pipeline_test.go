package core_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestInterestLifetimeIsHonoured(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.A.ask("/p/short", lifetime(200*ms))
		r.A.ask("/p/long", lifetime(8*time.Second))
		endless := tlv.AppendNumber(tlv.Append(nil, tlv.Name, ndn.MustParseName("/p/endless")), tlv.InterestLifetime, 1<<63-1)
		r.A.sendWire(tlv.Append(nil, tlv.Interest, endless))
		r.wait(600 * ms)
		r.P.answer("/p/short")
		r.wait(4400 * ms)
		r.P.answer("/p/long")
		r.P.answer("/p/endless")
		r.A.expect("D /p/long", "D /p/endless")

		for n := 50; n > 0; n-- {
			r.A.ask(fmt.Sprint("/p/", n), lifetime(time.Duration(n)*10*ms))
		}
		for n := 50; n >= 0; n-- {
			equal(t, "PIT entries", r.Status().PITEntries, n)
			r.wait(10 * ms)
		}
	})
}

func TestDeadNoncesCatchOnlyTheSameNonce(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		r.A.ask("/p/1", nonce(1))
		r.wait(5 * time.Second)
		r.B.ask("/p/1", nonce(1))
		r.B.expect("Duplicate /p/1")
		r.A.ask("/p/1", nonce(2))
		r.P.expect("I /p/1", "I /p/1")
		r.wait(time.Minute)
		r.B.ask("/p/1", nonce(1))
		r.P.expect("I /p/1")
	})
}

func TestARepeatOnOneLinkIsNoLoop(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		for n := range 1000 {
			name := fmt.Sprint("/p/", n)
			r.A.ask(name, nonce(7))
			r.A.ask(name, nonce(7))
			r.B.ask(name, nonce(7))
			r.P.answer(name)
			r.A.expect("D " + name)
			r.B.expect("Duplicate " + name)
		}
		equal(t, "PIT entries", r.Status().PITEntries, 0)
	})
}

func TestInterestsAggregateAndRetriesAreSuppressed(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.A.ask("/p/1")
		r.wait(2 * ms)
		r.B.ask("/p/1")
		r.P.expect("I /p/1")
		r.P.answer("/p/1")
		r.A.expect("D /p/1")
		r.B.expect("D /p/1")

		var forwarded []int
		for at := range 900 {
			if r.A.ask("/p/2"); len(r.P.take()) > 0 {
				forwarded = append(forwarded, at)
			}
			r.wait(ms)
		}
		equal(t, "milliseconds of forwarding", fmt.Sprint(forwarded), "[0 10 30 70 150 310 560 810]")
	})
}

func TestBestRouteRetriesOnOtherHops(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		r.route("/p", r.Q, 10)
		for _, next := range []*peer{r.P, r.Q, r.P} {
			r.A.ask("/p/1")
			next.expect("I /p/1")
			r.wait(500 * ms)
		}
		r.P.ask("/p/2")
		r.Q.expect("I /p/2")
	})
}

func TestMulticastReachesEveryHopAndSendsNoNack(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		r.choose("/", "multicast")
		r.A.ask("/p/1", nonce(1))
		r.P.expect("I /p/1")
		r.P.ask("/p/1")
		r.B.ask("/p/1", nonce(1))
		r.B.ask("/none")
		r.route("/p", r.Q, 0)
		r.Q.expect("I /p/1")
		r.P.answer("/p/1")
		r.A.expect("D /p/1")
		r.B.expect()
		r.A.ask("/p/2")
		r.P.expect("I /p/2")
		r.Q.expect("I /p/2")
	})
}

func TestNacksReturnEachDownstreamsOwnInterest(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.A.ask("/none", nonce(5), token([]byte("abc")))
		nack := r.A.expect("NoRoute /none")[0]
		equal(t, "nonce", nack.interest.Nonce, 5)
		equalBytes(t, "token", nack.PitToken, []byte("abc"))

		r.route("/p", r.Q, 10)
		r.A.ask("/p/1", nonce(1))
		r.wait(20 * ms)
		r.B.ask("/p/1", nonce(2))
		toP, toQ := r.P.expect("I /p/1")[0], r.Q.expect("I /p/1")[0]
		r.P.nack(toP, ndn.NackNoRoute)
		r.Q.nack(toP, ndn.NackNoRoute)
		r.A.expect()
		r.Q.nack(toQ, ndn.NackCongestion)
		equal(t, "A's nonce", r.A.expect("Congestion /p/1")[0].interest.Nonce, 1)
		equal(t, "B's nonce", r.B.expect("Congestion /p/1")[0].interest.Nonce, 2)
		equal(t, "PIT entries", r.Status().PITEntries, 0)
	})
}

func TestAClosedFaceTakesItsRoutesAlong(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		for n := range 100 {
			r.route(fmt.Sprint("/p/", n), r.P, 0)
		}
		r.A.ask("/p/1/pending")
		r.RemoveFace(&r.P.Face)
		equal(t, "FIB entries", r.Status().FIBEntries, 0)
		r.route("/p", r.Q, 0)
		r.A.ask("/p/1/new")
		r.Q.expect("I /p/1/new")
	})
}

func TestScopesHold(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		client, server := r.app("client"), r.app("server")
		r.route("/", r.P, 0)
		r.route("/", server, 10)
		client.ask("/localhost/x")
		r.P.answer("/localhost/x")
		client.expect()
		server.answer("/localhost/x")
		client.expect("D /localhost/x")
		r.A.ask("/localhost/x")
		r.A.ask("/localhop/y")
		r.A.expect()
		server.expect("I /localhost/x", "I /localhop/y")
		client.ask("/localhop/z")
		r.P.expect("I /localhop/z")
	})
}

func TestHopLimitFallsAndStopsAtZero(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		app := r.app("app")
		r.route("/app", app, 0)
		r.fetch("/p/cached", 0)
		r.A.ask("/p/1", hopLimit(2))
		r.A.ask("/p/2", hopLimit(1))
		equal(t, "hop limit", r.P.expect("I /p/1")[0].interest.HopLimit, 1)
		r.A.ask("/app/1", hopLimit(1))
		app.expect("I /app/1")
		r.A.ask("/p/cached", hopLimit(1))
		r.A.ask("/p/cached", hopLimit(0))
		r.A.expect("D /p/cached")
	})
}

func TestAMissingNonceIsAdded(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.A.sendWire((&ndn.Interest{Name: ndn.MustParseName("/p/1")}).Append(nil))
		equal(t, "has a nonce", r.P.expect("I /p/1")[0].interest.HasNonce, true)
	})
}

func TestForwardingHintsRouteUntilTheyArrive(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.route("/isp", r.Q, 0)
		r.change(func(s *core.Settings) { s.Regions = []ndn.Name{ndn.MustParseName("/here/router")} })
		r.A.ask("/p/1", hint("/unknown", "/isp/a"))
		equal(t, "hint kept", len(r.Q.expect("I /p/1")[0].interest.ForwardingHint) > 0, true)
		r.A.ask("/p/2", hint("/isp/a", "/here"))
		equal(t, "hint length", len(r.P.expect("I /p/2")[0].interest.ForwardingHint), 0)
		r.A.ask("/p/3", hint("/unknown"))
		r.A.expect("NoRoute /p/3")
	})
}

func TestOneDataSatisfiesEveryMatchingEntry(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		for n := range 20 {
			prefix := fmt.Sprint("/p/", n)
			name := prefix + "/v=1/seg=0"
			r.A.ask(prefix, canBePrefix)
			r.A.ask(name)
			r.B.ask(prefix+"/v=1", canBePrefix, mustBeFresh)
			r.Q.ask(prefix + "/v=1")
			r.P.send(ndn.Frame{Fragment: data(name, 0)})
			r.A.expect("D " + name)
			r.B.expect("D " + name)
			r.Q.expect()
			r.P.take()
			equal(t, "hit", r.fetch(name, 0), true)
		}
	})
}

func TestEachConsumerGetsItsOwnToken(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		tokens := map[*peer][]byte{r.A: []byte("four"), r.B: bytes.Repeat([]byte{9}, 32), r.Q: nil}
		r.A.ask("/p/1", token([]byte("earlier")))
		for _, hit := range []bool{false, true} {
			for consumer, own := range tokens {
				consumer.ask("/p/1", token(own))
			}
			if !hit {
				r.P.send(ndn.Frame{Fragment: data("/p/1", 0), PitToken: []byte("stale!")})
			}
			for consumer, own := range tokens {
				equalBytes(t, "token", consumer.expect("D /p/1")[0].PitToken, own)
			}
		}
	})
}

func TestLocalFieldsAreForFacesThatAsk(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		router := r.app("routing daemon")
		router.LocalFields = true
		r.route("/app", router, 0)
		viaQ := func(_ *ndn.Interest, f *ndn.Frame) { f.NextHopFace = uint64(r.Q.ID) }
		r.A.ask("/app/1")
		equal(t, "incoming face", router.expect("I /app/1")[0].IncomingFace, uint64(r.A.ID))
		r.A.ask("/p/1", viaQ)
		router.ask("/p/2", viaQ)
		r.Q.expect("I /p/2")
		r.P.expect()
	})
}

func TestCongestionMarksAreRelayedAndNotStored(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.A.ask("/p/1")
		r.P.send(ndn.Frame{Fragment: data("/p/1", 0), CongestionMark: 1})
		r.A.ask("/p/1")
		r.A.MarkCongested()
		r.A.ask("/p/1")
		r.A.ask("/p/1")
		for n, f := range r.A.expect("D /p/1", "D /p/1", "D /p/1", "D /p/1") {
			equal(t, "mark", f.CongestionMark, uint64(1-n%2))
		}
	})
}

func TestAFloodIsNackedAndOthersKeepTheirService(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.change(func(s *core.Settings) { s.MaxPending, s.MaxPendingPerFace = 200, 100 })
		for range 2 {
			for n := range 1000 {
				r.B.ask(fmt.Sprint("/p/flood/", n))
			}
			equal(t, "forwarded", len(r.P.take()), 100)
			refused := r.B.take()
			equal(t, "refused", len(refused), 900)
			equal(t, "reason", refused[0].Nack, ndn.NackCongestion)
			r.fetch(fmt.Sprint("/p/", r.now), 0)
			r.wait(5 * time.Second)
		}
		for n := range 3000 {
			[]*peer{r.A, r.B, r.Q}[n%3].ask(fmt.Sprint("/p/all/", n))
		}
		equal(t, "PIT entries", r.Status().PITEntries, 200)
	})
}
