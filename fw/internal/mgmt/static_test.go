package mgmt

import (
	"context"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

func (r *rig) faceTo(uri string) uint64 {
	for _, f := range must(r.Faces(r.Context())) {
		if f.URI == uri {
			return f.ID
		}
	}
	return 0
}

func TestAReloadChangesOnlyTheRoutesThatDiffer(t *testing.T) {
	r, peers := newRig(t, 1, nil), newRig(t, 1, nil)
	r.listenUDP()
	stays, goes, shared := peers.listenUDP(), peers.listenUDP(), peers.listenUDP()
	r.check(r.SetRoutes([]config.Route{
		{Prefix: name("/a"), URI: stays}, {Prefix: name("/b"), URI: stays}, {Prefix: name("/c"), URI: goes}, {Prefix: name("/d"), URI: shared},
	}))
	staysID, sharedID := r.faceTo(stays), r.faceTo(shared)
	r.do("rib/register", parameters{Name: name("/e"), FaceID: &sharedID})
	if route := must(r.Routes(t.Context()))[0].Routes[0]; route.Origin != control.OriginStatic || route.FaceID != staysID {
		t.Errorf("/a is %+v", route)
	}

	r.check(r.SetRoutes([]config.Route{{Prefix: name("/a"), URI: stays, Cost: 9}, {Prefix: name("/f"), URI: stays}}))
	r.await(r.fib, "/a>%d:9 /e>%d:0 /f>%[1]d:0", staysID, sharedID)
	if r.faceTo(goes) != 0 {
		t.Error("a face without routes stays open")
	}
}

func TestAHostNameIsRetriedUntilItResolves(t *testing.T) {
	r, peer := newRig(t, 1, nil), newRig(t, 1, nil).listenUDP()
	r.listenUDP()
	var resolves atomic.Bool
	r.static.create = func(ctx context.Context, request face.Request) (face.Info, error) {
		if !resolves.Load() {
			return face.Info{}, &net.DNSError{Err: "no such host", IsNotFound: true}
		}
		request.URI = peer
		return r.faces.Create(ctx, request)
	}
	routes := []config.Route{{Prefix: name("/a"), URI: "udp4://router.invalid"}}
	r.check(r.SetRoutes(routes))
	r.await(r.fib, "")
	resolves.Store(true)
	r.await(r.fib, "/a>257:0")

	resolves.Store(false)
	r.check(r.SetRoutes(routes))
	r.await(r.fib, "/a>257:0")
}

func TestARouteThatCanNeverWorkIsAnError(t *testing.T) {
	err := newRig(t, 1, nil).SetRoutes([]config.Route{{Prefix: name("/a"), URI: "udp4://0.0.0.0:6363"}})
	if err == nil || !strings.Contains(err.Error(), "route to udp4://0.0.0.0:6363") {
		t.Error(err)
	}
}

func TestStrategiesComeFromTheFileAndFromCommands(t *testing.T) {
	r := newRig(t, 1, nil)
	multicast := func() (prefixes string) {
		for _, choice := range must(control.ParseList[control.StrategyChoice](must(r.Dataset(t.Context(), "strategy-choice/list")))) {
			if choice.Strategy.Equal(control.Name("strategy/multicast/v=5")) {
				prefixes += fmt.Sprint(choice.Prefix, " ")
			}
		}
		return prefixes
	}
	for i, version := range []string{"", "/v=1", "/v=5"} {
		r.do("strategy-choice/set", parameters{Name: name(fmt.Sprint("/", i)), Strategy: control.Name("strategy/multicast" + version)})
	}
	r.do("strategy-choice/set", parameters{Name: name("/2"), Strategy: control.Name("strategy/multicast/%FD%05")})
	r.expect(control.Conflict, "strategy-choice/set", parameters{Name: name("/2"), Strategy: control.Name("strategy/asf/%FD%04")})
	r.do("strategy-choice/unset", parameters{Name: name("/1")})
	r.SetStrategies([]config.Strategy{
		{Prefix: name("/"), Name: "multicast"}, {Prefix: name("/f"), Name: "multicast"}, {Prefix: name("/ndn/broadcast"), Name: "best-route"},
	})
	r.await(multicast, "/ /0 /2 /f /localhost ")
	r.SetStrategies(nil)
	r.await(multicast, "/0 /2 /ndn/broadcast /localhost ")

	inherited := []config.Strategy{{Prefix: name("/localhost"), Name: config.InheritStrategy}}
	r.SetStrategies(inherited)
	r.await(multicast, "/0 /2 /ndn/broadcast ")
	r.do("strategy-choice/set", parameters{Name: name("/localhost"), Strategy: control.Name("strategy/multicast")})
	r.SetStrategies(inherited)
	r.await(multicast, "/0 /2 /ndn/broadcast /localhost ")
}
