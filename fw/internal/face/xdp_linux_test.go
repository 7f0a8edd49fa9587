package face

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/cilium/ebpf"
	"github.com/rs/zerolog"
	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/netlab"
)

// withXDP asks for every kind of face on v1, by AF_XDP.
func withXDP() Links {
	links := onDevices("v1")
	links.XDP = []string{"v*"}
	return links
}

// xdpLab makes two hosts for a parallel test, which it skips unless the kernel has AF_XDP and lets this process use it.
func xdpLab(t *testing.T) (hub *netlab.Host, others []*netlab.Host) {
	t.Parallel()
	fd, socketErr := unix.Socket(unix.AF_XDP, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	sockets, mapErr := ebpf.NewMap(&ebpf.MapSpec{Type: ebpf.XSKMap, KeySize: 4, ValueSize: 4, MaxEntries: 1})
	_, _ = unix.Close(fd), sockets.Close()
	if err := errors.Join(socketErr, mapErr); err != nil {
		t.Skipf("AF_XDP needs root and a kernel that has it: %v", err)
	}
	return netlab.Star(t, 1)
}

func hasProgram(h *netlab.Host) bool { return strings.Contains(h.Run("ip link show v1"), "xdp") }

// bypasses reports whether a face sends by AF_XDP.
func (r *rig) bypasses(id core.FaceID) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	b, ok := r.Table.faces[id].socket.(*bypass)
	return ok && b.currentWay() != nil
}

// startXDP returns a hub with AF_XDP, and its face to an ordinary forwarder that produces, once that face bypasses the kernel.
func startXDP(t *testing.T, uri string) (hub, other *netlab.Host, r *rig, id core.FaceID) {
	hub, others := xdpLab(t)
	start(t, others[0], onDevices("v1")).produce()
	r = start(t, hub, withXDP())
	id = r.route("/p", uri, Permanent, 0)
	r.awaitBypass(id)
	return hub, others[0], r, id
}

func (r *rig) awaitBypass(id core.FaceID) {
	r.t.Helper()
	app := r.consumer()
	eventually(r.t, "the face sends by AF_XDP", func() bool { app.reach(0); return r.bypasses(id) })
}

func TestXDPBypassesTheKernelAlsoOnADeviceThatIsMadeAgain(t *testing.T) {
	for _, uri := range []string{
		"udp4://10.0.1.2:6363", "udp6://[fd00:1::2]:6363", "udp6://[fe80::2%v1]:6363", "ether://[02:00:00:00:01:02]", "ether://[01:00:5e:00:17:aa]",
	} {
		t.Run(uri, func(t *testing.T) {
			hub, other, r, id := startXDP(t, uri)
			hub.Run("echo 1 > /proc/sys/net/ipv6/conf/v1/keep_addr_on_down; ip link set v1 down")
			r.await("the face is down", id, isDown)
			hub.Run("ip link set v1 up; ip address replace fe80::1/64 dev v1 nodad")
			r.awaitBypass(id)

			hub.Run("ip link del v1")
			r.await("the face is down", id, isDown)
			netlab.Link(hub, other, 1)
			r.awaitBypass(id)
			app := r.consumer()
			app.reach(8000)

			hub.DropFrames("v1", "meta l4proto udp")
			hub.DropFrames("v1", "ether type 0x8624")
			hub.Drop("output", "meta l4proto udp")
			app.reach(1001)
			if malformed := r.drops(core.DropMalformed); malformed > 0 {
				t.Errorf("%d frames were malformed", malformed)
			}
		})
	}
}

func TestXDPAnswersStrangersOnEveryQueueWithDataOfEverySize(t *testing.T) {
	hub, others := xdpLab(t)
	for _, h := range []*netlab.Host{hub, others[0]} {
		h.Run("ip link set v1 mtu 9000; ethtool -L v1 rx 2 tx 2 || true")
	}
	r := start(t, hub, withXDP()).produce()
	if !hasProgram(hub) {
		t.Fatal("the device has no program")
	}
	dialFrom(t, others[0], "tcp", "10.0.1.1:6363").fetch(8000)
	hub.Drop("input", "meta l4proto udp")
	for i := range 8 {
		p := dialFrom(t, others[0], "udp", []string{"10.0.1.1:6363", "[fd00:1::1]:6363"}[i%2])
		p.fetch(0)
		clients := r.faces("udp")
		eventually(t, "the face sends by AF_XDP", func() bool { return r.bypasses(clients[len(clients)-1].ID) })
		for range 3 {
			var burst int
			for size := 1600; size < 1800; size += 25 { // on both sides of what a chunk holds
				p.ask(fresh(size))
				burst++
			}
			for range burst {
				if _, ok := p.data(patience); !ok {
					t.Fatal("Data was lost")
				}
			}
		}
	}
}

func TestXDPFollowsANeighbourThatMovesAndNoticesOneThatIsGone(t *testing.T) {
	hub, other, r, id := startXDP(t, "udp4://10.0.1.2:6363")
	hub.Run("cd /proc/sys/net/ipv4/neigh/v1; echo 20 > retrans_time_ms; echo 0 > delay_first_probe_time")
	other.Run("ip link set v1 address 02:00:00:00:01:09")
	hub.Run("ip neighbour replace 10.0.1.2 lladdr 02:00:00:00:01:02 dev v1 nud stale")
	r.awaitBypass(id)

	other.Run("ip address flush dev v1")
	hub.Run("ip neighbour change 10.0.1.2 dev v1 nud stale")
	app := r.consumer()
	r.await("the face is down", id, func(f Info) bool { app.ask(fresh(0)); return f.Down })
}

func TestXDPLeavesSendingOnAShapedDeviceToTheKernel(t *testing.T) {
	hub, _, r, id := startXDP(t, "udp4://10.0.1.2:6363")
	hub.Throttle("v1", "8mbit")
	app := r.consumer()
	eventually(t, "the queueing discipline gets the packets", func() bool { app.fetch(0); return !r.bypasses(id) })
}

func TestXDPComesAndGoesWithTheSettings(t *testing.T) {
	hub, _, r, id := startXDP(t, "udp4://10.0.1.2:6363")
	check(t, r.Relink(onDevices("v1")))
	if r.consumer().reach(0); hasProgram(hub) || r.bypasses(id) {
		t.Error("AF_XDP is still in use")
	}
	check(t, r.Relink(withXDP()))
	r.awaitBypass(id)
}

// TestXDPHolder is the process that the next test kills.
func TestXDPHolder(t *testing.T) {
	if os.Getenv("HOLD_XDP") == "" {
		t.Skip("another test runs this one")
	}
	check(t, newRig(t).FollowDevices(withXDP()))
	_, _ = io.ReadAll(os.Stdin)
}

func TestADeviceThatCannotHaveXDPGetsSocketsAndNoProgramOutlivesItsProcess(t *testing.T) {
	hub, others := xdpLab(t)
	holder := exec.Command(os.Args[0], "-test.run=^TestXDPHolder$")
	holder.Env = append(os.Environ(), "HOLD_XDP=1")
	_, err := holder.StdinPipe()
	check(t, err)
	hub.Start(holder)
	eventually(t, "the other process has the device", func() bool { return hasProgram(hub) })

	var log bytes.Buffer // written with the table locked
	links := Links{XDP: []string{"v1", "lo"}}
	r := start(t, hub, links, func(t *Table) { t.log = zerolog.New(&log).Level(zerolog.WarnLevel) }).produce()
	client := dialFrom(t, others[0], "udp", "10.0.1.1:6363")
	client.fetch(0)
	r.mu.Lock()
	if text := log.String(); !strings.Contains(text, "another XDP program") || !strings.Contains(text, "not an Ethernet device") {
		t.Errorf("the log says %s", text)
	}
	r.mu.Unlock()

	check(t, holder.Process.Kill())
	eventually(t, "its program is gone", func() bool { return !hasProgram(hub) })
	check(t, r.Relink(links))
	hub.Drop("input", "meta l4proto udp")
	client.fetch(0)
}
