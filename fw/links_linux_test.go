package fw_test

import (
	"fmt"
	"net/netip"
	"runtime"
	"testing"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// startCabled starts two forwarders in network namespaces of their own, whose devices eth0 are joined.
// The calling goroutine's thread is left in the second, and ends with the test.
func startCabled(t *testing.T, cfg fw.Config) (nodes [2]*node) {
	runtime.LockOSThread()
	var spaces [2]netns.NsHandle
	for i := range spaces {
		var err error
		if spaces[i], err = netns.New(); err != nil {
			t.Skipf("making a network namespace needs root: %v", err)
		}
		t.Cleanup(func() { _ = spaces[i].Close() })
	}
	check := func(err error) { must(0, err)(t) }
	check(netlink.LinkAdd(&netlink.Veth{
		LinkAttrs: netlink.LinkAttrs{Name: "eth0", MTU: 1500}, PeerName: "eth0", PeerNamespace: netlink.NsFd(spaces[0]),
	}))
	for i, space := range spaces {
		check(netns.Set(space))
		device := must(netlink.LinkByName("eth0"))(t)
		check(netlink.LinkSetHardwareAddr(device, []byte{2, 0, 0, 0, 0, byte(i + 1)}))
		for _, text := range []string{"192.0.2.%d/24", "fe80::%d/64"} {
			addr := must(netlink.ParseAddr(fmt.Sprintf(text, i+1)))(t)
			addr.Flags = unix.IFA_F_NODAD
			check(netlink.AddrAdd(device, addr))
		}
		check(netlink.LinkSetUp(device))
		nodes[i] = startNode(t, cfg)
	}
	return nodes
}

func TestNeighboursMeetOnASharedLink(t *testing.T) {
	multicast := func(group string) func(*fw.Config) {
		return func(cfg *fw.Config) {
			cfg.Listen.Multicast, cfg.Listen.MulticastGroups = []string{"eth0"}, []netip.AddrPort{netip.MustParseAddrPort(group)}
		}
	}
	ethernet := func(cfg *fw.Config) { cfg.Listen.Ethernet = []string{"eth0"} }
	for _, link := range []struct {
		name, uri string
		setUp     func(*fw.Config)
	}{
		{"IPv4 multicast", "udp4://224.0.23.170:56363", multicast("224.0.23.170:56363")},
		{"IPv6 multicast", "udp6://[ff02::1234%eth0]:56363", multicast("[ff02::1234]:56363")},
		{"Ethernet multicast", "ether://[01:00:5e:00:17:aa]", ethernet},
		{"Ethernet unicast", "ether://[02:00:00:00:00:01]", ethernet},
		{"UDP above the MTU", "udp4://192.0.2.1:6363", func(cfg *fw.Config) { cfg.Listen.UDP = []string{":6363"} }},
	} {
		t.Run(link.name, func(t *testing.T) {
			eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
				cfg.Listen.UDP = nil
				link.setUp(&cfg)
				nodes := startCabled(t, cfg)
				nodes[0].produce(8000)
				create := control.Parameters{URI: &link.uri}
				if cfg.Listen.Ethernet != nil {
					create.LocalURI = new("dev://eth0")
				}
				// A group's face exists already, and the refusal names it.
				face, err := nodes[1].manager.Command(t.Context(), "faces/create", create)
				if face.FaceID == nil {
					t.Fatal(err)
				}
				must(nodes[1].manager.Command(t.Context(), "rib/register", control.Parameters{Name: ndn.MustParseName("/p"), FaceID: face.FaceID}))(t)
				app := nodes[1].app()
				eventually(t, "the link is up", func() bool { return reachable(t, app, "/p/up") })
				for n := range 20 {
					if got := len(fetch(t, app, fmt.Sprint("/p/", n)).Content); got != 8000 {
						t.Fatalf("%d bytes arrived", got)
					}
				}
				if r := nodes[1].report(); r.Drops["loop"]+r.Drops["malformed"] > 0 {
					t.Errorf("drops: %v", r.Drops)
				}
			})
		})
	}
}
