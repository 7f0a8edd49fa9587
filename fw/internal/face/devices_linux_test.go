package face

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/netlab"
)

var hubMAC = dgram.MAC{2, 0, 0, 0, 1, 1}

func TestFacesSurviveWhatHappensToTheirDevice(t *testing.T) {
	for _, uri := range []string{
		"udp4://10.0.1.2:6363", "udp6://[fd00:1::2]:6363", "udp6://[fe80::2%v1]:6363", "tcp4://10.0.1.2:6363",
		"udp4://224.0.23.170:56363", "udp6://[ff02::1234%v1]:56363", "ether://[02:00:00:00:01:02]", "ether://[01:00:5e:00:17:aa]",
	} {
		t.Run(uri, func(t *testing.T) {
			t.Parallel()
			hub, others := netlab.Star(t, 1)
			start(t, others[0], onDevices("v1")).produce()
			r := start(t, hub, onDevices("v*"))
			id, app := r.route("/p", uri, Permanent, 0), r.consumer()
			works := func() {
				t.Helper()
				app.reach(4000)
				r.await("the face is up", id, isUp)
			}
			works()

			hub.Run("echo 1 > /proc/sys/net/ipv6/conf/v1/keep_addr_on_down; ip link set v1 down")
			r.await("the face is down", id, isDown)
			hub.Run("ip link set v1 up; ip address replace fe80::1/64 dev v1 nodad")
			works()

			hub.Run(`ip address flush dev v1; ip link set v1 address 02:00:00:00:01:07 mtu 1300
				ip address add 10.0.1.7/24 dev v1; ip address add fd00:1::7/64 dev v1 nodad; ip address add fe80::7/64 dev v1 nodad`)
			others[0].Run("ip link set v1 mtu 1300")
			works()

			hub.Run("ip link del v1")
			r.await("the face is down", id, isDown)
			netlab.Link(hub, others[0], 1)
			works()
		})
	}
}

func TestOfTheFacesThatPeersOpenedThoseWithRoutesOutlastTheirDevice(t *testing.T) {
	hub, others := netlab.Star(t, 1)
	r, far := start(t, hub, Links{}), start(t, others[0], Links{}).produce()
	far.route("/hello", "udp4://10.0.1.1", Permanent, 0)
	far.consumer().ask("/hello")
	dialFrom(t, others[0], "udp", "[fd00:1::1]:6363").ask("/hello")
	eventually(t, "both peers have faces", func() bool { return len(r.faces("udp")) == 2 })
	routed, idle := r.faces("udp4")[0].ID, r.faces("udp6")[0].ID
	r.addHop("/p", routed, 0)
	hub.Run("ip link del v1")
	r.await("the face with a route is down", routed, isDown)
	r.await("the other closes", idle, isClosed)
	netlab.Link(hub, others[0], 1)
	r.consumer().reach(0)
}

func TestSharedFacesWorkOnADeviceThatLeftAndCameBackUnseen(t *testing.T) {
	hub, others := netlab.Star(t, 1)
	start(t, others[0], onDevices("v1")).produce()
	r, elsewhere := start(t, hub, onDevices("v1")), netlab.NewHost(t)
	func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		hub.Move("v1", elsewhere)
		elsewhere.Move("v1", hub)
		hub.Run("ip address add 10.0.1.1/24 dev v1; ip link set v1 up")
	}()
	for _, uri := range []string{"udp4://224.0.23.170:56363", "ether://[01:00:5e:00:17:aa]"} {
		id := r.route("/p", uri, Permanent, 0)
		r.consumer().reach(0)
		r.Destroy(id)
	}
}

func TestAFaceIsDownWhileNoRouteLeadsToItsPeer(t *testing.T) {
	hub, others := netlab.Star(t, 1)
	r, far := start(t, hub, Links{}), start(t, others[0], Links{})
	ids := []core.FaceID{r.route("/a", "udp4://10.0.1.2:7000", Persistent, 0), r.route("/a", "tcp4://10.0.1.2", Persistent, 0)}
	for _, scheme := range []string{"udp4", "tcp4"} {
		info, err := far.Create(t.Context(), Request{URI: scheme + "://10.0.1.1"})
		check(t, err)
		far.addHop("/"+scheme, info.ID, 0)
		far.consumer().ask("/" + scheme)
		eventually(t, "the peer has opened a face", func() bool { return len(r.faces(info.LocalURI)) == 1 })
		ids = append(ids, r.faces(info.LocalURI)[0].ID)
		r.addHop("/b", ids[len(ids)-1], 0)
	}
	hub.Run("ip route add unreachable 10.0.1.2")
	for _, id := range ids {
		r.await("the face is down", id, isDown)
	}
	hub.Run("ip route del unreachable 10.0.1.2")
	for _, id := range ids {
		r.await("the face is up", id, isUp)
	}
}

func TestFacesMadeBeforeTheirDeviceComeUpWithIt(t *testing.T) {
	a, b := netlab.NewHost(t), netlab.NewHost(t)
	r := start(t, a, onDevices("v1"))
	ids := []core.FaceID{r.route("/p", "udp4://10.0.1.2", Persistent, 0), r.route("/p", "ether://[02:00:00:00:01:02]", Permanent, 0)}
	for _, id := range ids {
		r.await("the face is down", id, isDown)
	}
	netlab.Link(a, b, 1)
	start(t, b, onDevices("v1")).produce()
	for _, id := range ids {
		r.await("the face is up", id, isUp)
		r.consumer().reach(0)
		r.Destroy(id)
	}
}

func TestPatternsFollowDevicesAsTheyComeAndGo(t *testing.T) {
	hub, others := netlab.Star(t, 1)
	links := onDevices("*", "!v2", "!10.0.3.0/24")
	links.EthernetMulticast = []string{"02:00:00:00:04:01"}
	r := start(t, hub, links)
	expect := func(want string) {
		t.Helper()
		eventually(t, "the shared faces are on "+want, func() bool {
			var got []string
			for _, f := range r.faces("dev://") {
				got = append(got, f.URI[:4]+f.LocalURI[len("dev:/"):])
			}
			slices.Sort(got)
			return strings.Join(got, " ") == want
		})
	}
	expect("udp4/v1 udp6/v1")
	for n := 2; n <= 4; n++ {
		netlab.Link(hub, others[0], n)
	}
	expect("ethe/v4 udp4/v1 udp4/v4 udp6/v1 udp6/v4")
	hub.Run("ip link del v4")
	expect("udp4/v1 udp6/v1")
	eventually(t, "only v1 has a channel", func() bool { return slices.Equal(r.Channels()[4:], []string{"dev://v1"}) })
}

func TestAnAdHocFaceRelaysOnTheLinkThatAPacketCameBy(t *testing.T) {
	for _, uri := range []string{"udp4://224.0.23.170:56363", "ether://[01:00:5e:00:17:aa]"} {
		// The ports of the bridge that lead to the two ends are isolated, so those hear only the relay.
		air, hosts := netlab.Star(t, 3)
		air.Run("ip link add air up type bridge mcast_snooping 0; for v in v1 v2 v3; do ip link set $v master air; done")
		air.Run("for v in v2 v3; do ip link set $v type bridge_slave isolated on; done")
		links := onDevices("v*")
		links.MulticastAdHoc, links.EthernetAdHoc = true, true
		start(t, hosts[2], links).produce()
		var consumer *rig
		for _, h := range hosts[:2] {
			consumer = start(t, h, links)
			consumer.addHop("/p", consumer.faces(uri)[0].ID, 0)
		}
		consumer.consumer().reach(100)
	}
}

func TestASharedFaceTakesOnlyItsOwnTraffic(t *testing.T) {
	hub, others := netlab.Star(t, 2)
	links := onDevices("v1", "v2")
	links.Groups = append(links.Groups, netip.MustParseAddrPort("224.0.23.171:56363"))
	r := start(t, hub, links)
	others[0].Run("ip route add default dev v1")
	hub.Run("ip link add link v1 name child address 02:00:00:00:01:09 up type macvlan")
	s := newStation(t, others[0])
	s.send(dgram.MAC{1, 0, 0x5e, 0, 0x17, 0xab}, interest("/another/group"))
	s.send(dgram.MAC{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}, interest("/broadcast"))
	s.send(dgram.MAC{2, 0, 0, 0, 1, 8}, interest("/another/host"))
	s.send(dgram.MAC{2, 0, 0, 0, 1, 9}, interest("/another/device"))
	s.send(etherGroup, interest("/another/vlan"), 0x81, 0, 0, 5)
	_, err := s.Write(slices.Concat(etherGroup[:], hubMAC[:], []byte{0x86, 0x24}, interest("/reflected")))
	check(t, err)
	s.send(etherGroup, interest("/ours"))
	for _, to := range []string{"10.0.1.1:56363", "[fd00:1::1]:56363", "224.0.23.171:6363", "224.0.23.170:56363"} {
		dialFrom(t, others[0], "udp", to).ask("/to/" + strings.Trim(to[:2], "["))
	}
	heard := func() (faces []string) {
		for _, f := range r.List() {
			for range f.InInterests {
				faces = append(faces, f.URI+" "+f.LocalURI)
			}
		}
		return faces
	}
	eventually(t, "both groups have been heard", func() bool { return len(heard()) >= 2 })
	if got := heard(); !slices.Equal(got, []string{"udp4://224.0.23.170:56363 dev://v1", "ether://[01:00:5e:00:17:aa] dev://v1"}) {
		t.Errorf("Interests came in on %q", got)
	}
}

func TestEthernetCarriesABurstAndPadsShortFrames(t *testing.T) {
	hub, others := netlab.Star(t, 1)
	r, s := start(t, hub, onDevices("v1")).produce(), newStation(t, others[0])
	s.send(hubMAC, interest("/x"))
	if n, err := s.Read(make([]byte, 1514)); n != 60 {
		t.Errorf("a short Nack came in a frame of %d bytes (%v)", n, err)
	}
	r.engine.Control(func(*core.Router, core.Time) {
		for range 1000 {
			s.send(hubMAC, append(interest(fresh(0)), make([]byte, 1300)...))
		}
	})
	eventually(t, "all have come", func() bool { return r.faces("ether://[02")[0].InInterests == 1001 })
}

func TestASlowEthernetDeviceBringsMarks(t *testing.T) {
	t.Parallel()
	hub, others := netlab.Star(t, 1)
	start(t, hub, onDevices("v1")).produce()
	r := start(t, others[0], onDevices("v1"))
	r.route("/p", "ether://[02:00:00:00:01:01]", Permanent, 0)
	hub.Throttle("v1", "4mbit")
	awaitMark(t, r.consumer())
}

// awaitMark keeps 240 kB on their way, which is far below the bound on a send queue.
func awaitMark(t *testing.T, consumer *peer) {
	t.Helper()
	for range 29 {
		consumer.ask(fresh(8000))
	}
	eventually(t, "a mark comes", func() bool {
		consumer.ask(fresh(8000))
		frame, _ := consumer.data(patience)
		return frame.CongestionMark != 0
	})
}
