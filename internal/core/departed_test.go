package core_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func (r *rig) limitPending(total int) {
	r.change(func(s *core.Settings) { s.MaxPending, s.MaxPendingPerFace = total, total })
}

// flood asks for more names than any limit of these tests allows, and returns how many P was asked for.
func (p *peer) flood(prefix string) int {
	for i := range 400 {
		p.ask(fmt.Sprint(prefix, "/", p.ID, "/", i), lifetime(time.Hour))
	}
	p.take()
	return len(p.rig.P.take())
}

func TestAClosedFaceHoldsNoPendingInterests(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.limitPending(40)
		for range 3 {
			leaver := r.app("leaver")
			equal(t, "Interests forwarded", leaver.flood("/p"), 40)
			r.RemoveFace(&leaver.Face)
			r.wait(ms)
		}
		r.wait(2 * time.Second)
		equal(t, "entries", r.Status().PITEntries, 0)
	})
}

func TestOthersStillGetWhatTheDepartedAskedFor(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.A.ask("/p/shared", lifetime(time.Hour))
		r.B.ask("/p/shared")
		r.A.ask("/p/alone", lifetime(time.Hour))
		r.A.ask("/p/never", lifetime(time.Hour))
		r.B.ask("/p/never")
		r.RemoveFace(&r.A.Face)
		r.wait(time.Second)
		r.P.answer("/p/shared")
		r.P.answer("/p/alone")
		r.B.ask("/p/alone")
		r.B.expect("D /p/shared", "D /p/alone")
		r.wait(3 * time.Second)
		equal(t, "entries once B's Interest has expired", r.Status().PITEntries, 0)
	})
}

func TestManagementIsReachedWhateverIsFull(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.limitPending(40)
		manager, hog, admin := r.app("manager"), r.app("hog"), r.app("admin")
		r.route("/localhost/nfd", manager, 0)
		r.route("/localhop/nfd", manager, 0)
		for i := range 100 {
			hog.ask("/localhost/nfd/status", digestOf([]byte{byte(i)}))
		}
		hog.flood("/localhost/nfd/unanswered")
		if held := len(manager.take()); held > 40+32*len(r.Workers()) {
			t.Errorf("one face holds %d Interests for management", held)
		}
		admin.flood("/p")
		admin.ask("/localhost/nfd/status")
		r.A.ask("/localhop/nfd/rib/register")
		manager.expect("I /localhost/nfd/status", "I /localhop/nfd/rib/register")
	})
}

func TestAFaceThatIsDownIsTheLastResort(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		r.route("/p", r.Q, 10)
		r.P.Down = true
		r.A.ask("/p/1")
		r.wait(time.Second)
		r.A.ask("/p/1")
		r.Q.expect("I /p/1", "I /p/1")
		r.P.expect()

		r.Q.Down = true
		r.A.ask("/p/2")
		r.P.expect("I /p/2")
	})
}

func TestAtEqualCostTheNearestPrefixComesFirst(t *testing.T) {
	r := newRig(t, 1)
	for _, hop := range []core.NextHop{{Face: &r.B.Face, Inherited: 6}, {Face: &r.Q.Face, Inherited: 3}, {Face: &r.P.Face}} {
		r.AddNextHop(0, ndn.MustParseName("/a/b"), hop)
	}
	for _, next := range []*peer{r.P, r.Q, r.B} {
		r.A.ask("/a/b/c")
		next.expect("I /a/b/c")
		r.wait(time.Second)
	}
}

func TestDefaultHopLimit(t *testing.T) {
	r := newRig(t, 1)
	r.change(func(s *core.Settings) { s.DefaultHopLimit = 7 })
	r.A.ask("/p/without")
	r.A.ask("/p/with", hopLimit(20))
	got := r.P.expect("I /p/without", "I /p/with")
	equal(t, "hop limits", [2]uint8{got[0].interest.HopLimit, got[1].interest.HopLimit}, [2]uint8{7, 19})
}
