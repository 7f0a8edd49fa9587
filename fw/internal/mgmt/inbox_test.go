package mgmt

import (
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestAFullInboxServesANewcomerAfterOneRequestOfEachOtherFace(t *testing.T) {
	const flooders, newcomer = 10, 99
	in, packet, shed := newDoor(0, 0), make([]byte, maxRequest), 0
	from := func(face int) *client.Request {
		return &client.Request{Frame: ndn.Frame{IncomingFace: uint64(face), Fragment: packet}}
	}
	for i := range 20_000 {
		shed += len(in.inbox.put(from(i % flooders)))
	}
	if victims := in.inbox.put(from(newcomer)); len(victims) != 1 || sender(victims[0]) == newcomer || in.inbox.bytes > maxInbox {
		t.Fatalf("the newcomer displaced %d, leaving %d bytes", len(victims), in.inbox.bytes)
	}
	served := 0
	for next, ok := in.inbox.take(); ok; next, ok = in.inbox.take() {
		if served++; sender(next.Request) == newcomer && served != flooders+1 {
			t.Errorf("the newcomer was served as number %d", served)
		}
	}
	if served+shed != 20_000 || in.inbox.bytes != 0 || len(in.inbox.byFace) != 0 {
		t.Errorf("%d served and %d shed leave %d bytes of %d faces", served, shed, in.inbox.bytes, len(in.inbox.byFace))
	}
}

func TestRequestsThatWaitLeaveRoomForAnotherFace(t *testing.T) {
	var w waiting
	for face := range core.FaceID(10) {
		for w.enter(face) {
			continue
		}
	}
	if w.byFace[0] != maxBlocking || w.byFace[9] != 1 || w.all != sharedBlocking+6 {
		t.Errorf("let in: %v", w.byFace)
	}
}

func TestNoDatasetIsMadeForOneWhoHasLeft(t *testing.T) {
	r := newRig(t, 1, nil)
	ask := func(face uint64, at time.Time) {
		i := ndn.Interest{Name: control.Name("rib/list"), Lifetime: time.Minute}
		r.dispatch(arrival{&client.Request{Interest: i, Frame: ndn.Frame{IncomingFace: face}}, at})
	}
	ask(9999, time.Now())
	ask(r.id, time.Now().Add(-time.Hour))
	if len(r.local.snapshots.list) != 0 {
		t.Error("a snapshot was taken")
	}
}

func TestASignedInterestGetsADatasetUnderItsWholeName(t *testing.T) {
	r := newRig(t, 1, nil)
	for _, path := range []string{"status/general", "faces/list", "cs/list"} {
		i := ndn.Interest{Name: control.Name(path), CanBePrefix: true, Lifetime: time.Minute}
		r.check((*sign.Key)(nil).SignInterest(&i, nil, time.Now(), 1))
		got := must(r.Express(t.Context(), i))
		if !got.Name.Prefix(-2).Equal(i.Name) || got.Name.At(-1).String() != "seg=0" || len(got.Content) == 0 {
			t.Errorf("%s came as %s", path, got.Name)
		}
	}
}

func TestNoStaticRouteCutsTheServiceOff(t *testing.T) {
	r := newRig(t, 1, nil)
	r.listenUDP()
	err := r.SetRoutes([]config.Route{{Prefix: control.Name("rib"), URI: newRig(t, 1, nil).listenUDP()}})
	if statusOf(err) != control.Conflict {
		t.Error(err)
	}
	r.do("rib/register", parameters{Name: name("/a")})
}
