package face

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/netlab"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// undisturbed fetches for several marking intervals, and must see no loss and no mark.
func undisturbed(t *testing.T, healthy *peer, disturb func()) {
	t.Helper()
	for i := range 30 {
		disturb()
		if healthy.fetch(8000).CongestionMark != 0 {
			t.Fatalf("Data %d to the healthy neighbour is marked", i)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func TestADeadNeighbourHurtsNoOther(t *testing.T) {
	t.Parallel()
	hub, others := netlab.Star(t, 2)
	r := start(t, hub, Links{}).produce()
	r.route("/dead", "udp4://10.0.2.99:6363", Permanent, 0)
	app := r.consumer()
	undisturbed(t, dialFrom(t, others[0], "udp", "10.0.1.1:6363"), func() {
		for range 50 {
			app.ask("/dead" + fresh(0))
		}
	})
}

func TestOnlyTheNeighbourBehindASlowLinkIsMarkedAndLosesData(t *testing.T) {
	t.Parallel()
	hub, others := netlab.Star(t, 2)
	r := start(t, hub, Links{}, func(t *Table) { t.settings.SendQueue = 400_000 }).produce()
	slow := dialFrom(t, others[1], "udp", "10.0.2.1:6363")
	slow.fetch(0)
	hub.Throttle("v2", "8mbit")
	overload := func() {
		for range 30 {
			slow.ask("/p/8000/cached")
		}
	}
	undisturbed(t, dialFrom(t, others[0], "udp", "10.0.1.1:6363"), overload)
	eventually(t, "the slow neighbour's queue overflows, and it is told", func() bool {
		overload()
		frame, _ := slow.data(patience)
		return frame.CongestionMark != 0 && r.drops(core.DropSendQueue) > 0
	})
}

func TestANeighbourThatFloodsCostsAnotherNoPacket(t *testing.T) {
	hub, others := netlab.Star(t, 2)
	r := start(t, hub, Links{}).produce()
	healthy, flooder := dialFrom(t, others[0], "udp", "10.0.1.1:6363"), dialFrom(t, others[1], "udp", "10.0.2.1:6363")
	healthy.fetch(0)
	flooder.fetch(0)
	r.engine.Control(func(*core.Router, core.Time) {
		for range 3000 { // more than a socket holds
			_, _ = flooder.Write(make([]byte, 8000))
		}
		for range 20 {
			healthy.ask(fresh(0))
		}
	})
	for i := range 20 {
		if _, ok := healthy.data(patience); !ok {
			t.Fatalf("%d of 20 Interests were answered", i)
		}
	}
}

func TestAPeerThatIsGoneIsAvoidedUntilItIsBack(t *testing.T) {
	t.Parallel()
	for _, first := range []string{"udp4://10.0.1.2:6363", "udp6://[fd00:1::2]:6363"} {
		hub, others := netlab.Star(t, 2)
		start(t, others[1], Links{}).produce()
		r := start(t, hub, Links{}, func(t *Table) { t.probeInterval = 50 * time.Millisecond })
		others[0].Run("cd /proc/sys/net; echo 0 > ipv4/icmp_ratelimit; echo 0 > ipv6/icmp/ratelimit")
		persistent := r.route("/p", strings.Replace(first, "6363", "7000", 1), Persistent, 1)
		permanent := r.route("/p", first, Permanent, 2)
		r.route("/p", "udp4://10.0.2.2:6363", Permanent, 3)
		r.consumer().reach(0)
		r.await("the persistent face closes", persistent, isClosed)
		r.await("the permanent face is down", permanent, isDown)
		start(t, others[0], Links{})
		r.await("the probes bring it up", permanent, isUp)
	}
}

func TestAHostThatDoesNotAnswerARPTakesItsFaceDownUntilItSpeaks(t *testing.T) {
	t.Parallel()
	hub, others := netlab.Star(t, 1)
	hub.Run("echo 20 > /proc/sys/net/ipv4/neigh/v1/retrans_time_ms")
	r := start(t, hub, Links{}, func(t *Table) { t.probeInterval = time.Hour })
	id := r.route("/p", "udp4://10.0.1.99:6363", Persistent, 0)
	r.consumer().ask(fresh(0))
	r.await("the face is down", id, isDown)
	others[0].Run("ip address flush dev v1; ip address add 10.0.1.99/24 dev v1")
	far := start(t, others[0], Links{})
	far.route("/p", "udp4://10.0.1.1:6363", Persistent, 0)
	far.consumer().ask(fresh(0))
	r.await("the face is up", id, isUp)
}

func TestAClientWhoseHostIsGoneLosesItsFace(t *testing.T) {
	t.Parallel()
	hub, others := netlab.Star(t, 1)
	hub.Run("echo 20 > /proc/sys/net/ipv4/neigh/v1/retrans_time_ms")
	r := start(t, hub, Links{})
	producer, id := r.app()
	r.addHop("/p", id, 0)
	dialFrom(t, others[0], "udp", "10.0.1.1:6363").ask("/p/1")
	<-producer.frames
	client := r.faces("udp")[0].ID
	others[0].Run("ip address flush dev v1")
	hub.Run("ip neighbour flush dev v1")
	_, _ = producer.Write((&ndn.Data{Name: ndn.MustParseName("/p/1")}).Append(nil))
	r.await("the face closes", client, isClosed)
}

func TestAnswersComeFromTheAddressThatWasAsked(t *testing.T) {
	hub, others := netlab.Star(t, 1)
	hub.Run("ip address add 10.0.1.7/24 dev v1; ip address add fd00:1::7/64 dev v1 nodad; ip address add 192.0.2.1/32 dev lo")
	others[0].Run("ip route add default via 10.0.1.1")
	start(t, hub, Links{}).produce()
	var conn *net.UDPConn
	others[0].Do(func() {
		var err error
		conn, err = net.ListenUDP("udp", nil)
		check(t, errors.Join(err, conn.SetReadDeadline(time.Now().Add(patience))))
	})
	defer conn.Close()
	for _, asked := range []string{"10.0.1.1", "10.0.1.7", "192.0.2.1", "fd00:1::1", "fd00:1::7", "fe80::1"} {
		_, err := conn.WriteToUDP(interest(fresh(0)), &net.UDPAddr{IP: net.ParseIP(asked), Port: 6363})
		check(t, err)
		if _, from, err := conn.ReadFromUDP(make([]byte, 1000)); err != nil || from.IP.String() != asked {
			t.Errorf("asked %s, and %v answered (%v)", asked, from, err)
		}
	}
}

func TestAFaceSendsFromTheListenerThatReachesItsPeer(t *testing.T) {
	hub, others := netlab.Star(t, 3)
	hub.Run("ip address add 10.0.2.7/24 dev v2")
	var r *rig
	hub.Do(func() {
		r = newRig(t)
		check(t, errors.Join(r.ListenUDP("127.0.0.1:6363"), r.ListenUDP("10.0.2.7:6363"), r.ListenUDP("10.0.1.1:6363"), r.FollowDevices(Links{})))
	})
	for i, want := range []string{"udp4://10.0.1.1:6363", "udp4://10.0.2.7:6363", "udp4://10.0.3.1:"} {
		start(t, others[i], Links{}).produce()
		id := r.route("/p", fmt.Sprintf("udp4://10.0.%d.2", i+1), Persistent, 0)
		r.consumer().fetch(0)
		if info, _ := r.Get(id); !strings.HasPrefix(info.LocalURI, want) {
			t.Errorf("%s sends from %s, want %s", info.URI, info.LocalURI, want)
		}
		r.Destroy(id)
	}
	if _, err := r.Create(t.Context(), Request{URI: "udp4://10.0.1.1"}); !errors.Is(err, ErrUnsupported) {
		t.Errorf("a face to the forwarder itself gave %v", err)
	}
}

func TestDataCrossesANarrowPathThatSendsNoICMP(t *testing.T) {
	t.Parallel()
	a, left, right, b := netlab.NewHost(t), netlab.NewHost(t), netlab.NewHost(t), netlab.NewHost(t)
	netlab.Link(a, left, 1)
	netlab.Link(left, right, 2)
	netlab.Link(right, b, 3)
	for h, via := range map[*netlab.Host][2]int{a: {1, 2}, left: {2, 2}, right: {2, 1}, b: {3, 1}} {
		h.Run("ip route add default via 10.0.%[1]d.%[2]d; ip route add default via fd00:%[1]d::%[2]d", via[0], via[1])
		if h == left || h == right {
			h.Route()
			h.Run("ip link set v2 mtu 1280")
			h.Drop("output", "ip protocol icmp")
			h.Drop("output", "icmpv6 type packet-too-big")
		}
	}
	start(t, a, Links{}).produce()
	r := start(t, b, Links{})
	for _, uri := range []string{"udp4://10.0.1.1", "udp6://[fd00:1::1]", "tcp4://10.0.1.1", "tcp6://[fd00:1::1]"} {
		t.Log(uri)
		id, consumer := r.route("/p", uri, Permanent, 0), r.consumer()
		for _, size := range []int{0, 1340, 8000} {
			consumer.reach(size)
		}
		r.Destroy(id)
	}
	for _, address := range []string{"10.0.1.1:6363", "[fd00:1::1]:6363"} {
		t.Log("a client that does not reassemble, at", address)
		dialFrom(t, b, "udp", address).reach(8000)
	}
}

func TestStrangersGetNoFaceIfTheSettingsSaySo(t *testing.T) {
	hub, others := netlab.Star(t, 1)
	r := start(t, hub, onDevices("v1"), func(t *Table) { t.settings.StaticUDP, t.settings.StaticEthernet = true, true }).produce()
	dialFrom(t, others[0], "udp", "10.0.1.1:6363").ask(fresh(0))
	newStation(t, others[0]).send([6]byte{2, 0, 0, 0, 1, 1}, interest(fresh(0)))
	eventually(t, "both are refused", func() bool { return r.drops(core.DropFaceLimit) == 2 })

	r.route("/other", "udp4://10.0.1.2", Permanent, 0)
	known := start(t, others[0], Links{})
	known.route("/p", "udp4://10.0.1.1", Permanent, 0)
	known.consumer().fetch(ndn.MaxPacketSize / 2)
}
