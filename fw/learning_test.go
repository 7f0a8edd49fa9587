package fw_test

import (
	"errors"
	"fmt"
	"net"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func selfLearning(cfg fw.Config, rules string) fw.Config {
	cfg.Strategies = []config.Strategy{{Prefix: ndn.MustParseName("/p"), Name: "self-learning"}}
	cfg.Management.AnnouncementRules = rules
	return cfg
}

func (n *node) command(verb string, p control.Parameters) {
	n.t.Helper()
	must(n.manager.Command(n.t.Context(), verb, p))(n.t)
}

func (n *node) listFaces() []control.FaceStatus {
	return must(control.ParseList[control.FaceStatus](must(n.manager.Dataset(n.t.Context(), "faces/list"))(n.t)))(n.t)
}

// learnt returns the route that came of an announcement of /p, or nil.
func (n *node) learnt() *control.Route {
	content := must(n.manager.Dataset(n.t.Context(), "rib/list"))(n.t)
	for _, entry := range must(control.ParseList[control.RIBEntry](content))(n.t) {
		if route := entry.Routes[0]; entry.Prefix.String() == "/p" && route.Origin == control.OriginAnnouncement {
			return &route
		}
	}
	return nil
}

func TestSelfLearningFindsAProducerAndForgetsIt(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		cfg = selfLearning(cfg, "trust-anchor { type any }")
		near, middle, far, aside := startNode(t, cfg), startNode(t, cfg), startNode(t, cfg), startNode(t, cfg)
		near.command("faces/create", control.Parameters{URI: new(middle.uri("udp4"))})
		middle.command("faces/create", control.Parameters{URI: new(far.uri("udp4"))})
		middle.command("faces/create", control.Parameters{URI: new(aside.uri("udp4"))})
		far.produce(8000)
		consumer := near.app()
		must(consumer.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName("/p/first"), Lifetime: patience}))(t)
		eventually(t, "both routers learn", func() bool { return near.learnt() != nil && middle.learnt() != nil })
		if route := near.learnt(); route.Cost != 2048 || *route.Expiration > 10*time.Minute {
			t.Errorf("the route is %+v", route)
		}

		flooded := func() (count uint64) {
			for _, f := range middle.listFaces() {
				if f.URI == aside.uri("udp4") {
					count = f.OutInterests
				}
			}
			return count
		}
		for i := range 10 {
			fetch(t, consumer, fmt.Sprint("/p/", i))
		}
		if count := flooded(); count != 1 {
			t.Errorf("%d Interests were flooded, want only the first", count)
		}

		for _, f := range far.listFaces() {
			far.command("rib/unregister", control.Parameters{Name: ndn.MustParseName("/p"), FaceID: &f.ID})
		}
		if _, err := consumer.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName("/p/gone"), Lifetime: patience}); err == nil {
			t.Error("an Interest was answered without a producer")
		}
		eventually(t, "both routers forget", func() bool { return near.learnt() == nil && middle.learnt() == nil })
	})
}

func TestSelfLearningTakesOnlyTrustedAnnouncementsAboutTheData(t *testing.T) {
	const anyone, strict = "trust-anchor { type any }", `rule { id r for data checker { type hierarchical sig-type ecdsa-sha256 } }`
	announce := func(prefix string) []byte { return control.Announce(ndn.MustParseName(prefix), time.Hour, time.Now()) }
	for name, c := range map[string]struct {
		rules        string
		announcement []byte
	}{
		"no rules": {"", announce("/p")}, "against the rules": {strict, announce("/p")},
		"another prefix": {anyone, announce("/q")}, "malformed": {anyone, []byte("junk")},
	} {
		t.Run(name, func(t *testing.T) {
			n := startNode(t, selfLearning(loopbackConfig(), c.rules))
			neighbour := must(net.ListenPacket("udp4", "127.0.0.1:0"))(t)
			defer neighbour.Close()
			n.command("faces/create", control.Parameters{URI: new("udp4://" + neighbour.LocalAddr().String())})
			go func() {
				if _, from, err := neighbour.ReadFrom(make([]byte, ndn.MaxPacketSize)); err == nil {
					reply := ndn.Frame{Fragment: (&ndn.Data{Name: ndn.MustParseName("/p/1")}).Append(nil), Announcement: c.announcement}
					_, _ = neighbour.WriteTo(reply.Append(nil), from)
				}
			}()
			fetch(t, n.app(), "/p/1")
			eventually(t, "the announcement is dropped", func() bool { return n.report().Drops["announcement"] == 1 })
			if routes := must(n.manager.Dataset(t.Context(), "rib/list"))(t); len(routes) > 0 {
				t.Errorf("the RIB holds %x", routes)
			}
		})
	}
}

func TestTheNullFaceSwallowsInterests(t *testing.T) {
	n := startNode(t, loopbackConfig())
	asked := n.produce(1)
	n.command("rib/register", control.Parameters{Name: ndn.MustParseName("/p/hole"), FaceID: new(uint64(255)), Flags: new(control.Capture)})
	n.command("faces/destroy", control.Parameters{FaceID: new(uint64(255))})
	_, err := n.app().Express(t.Context(), ndn.Interest{Name: ndn.MustParseName("/p/hole/1"), Lifetime: 100 * time.Millisecond})
	if !errors.Is(err, client.ErrTimeout) || asked.Load() != 0 {
		t.Errorf("got %v, and the producer %d Interests", err, asked.Load())
	}
	uris := map[uint64]string{}
	for _, f := range n.listFaces() {
		uris[f.ID] = f.URI
	}
	if uris[254] != "contentstore://" || uris[255] != "null://" {
		t.Errorf("the faces are %v", uris)
	}
}
