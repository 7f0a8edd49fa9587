package fw_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestAReloadOpensNewPortsAndClosesNone(t *testing.T) {
	n := startNode(t, loopbackConfig())
	udp, cfg := n.uri("udp4"), n.config
	cfg.Listen.UDP, cfg.Listen.TCP = nil, []string{"127.0.0.1:0"}
	for range 2 {
		must(0, n.Reload(cfg))(t)
	}
	if n.connect("tcp4"); len(n.Listeners()) != 3 || n.uri("udp4") != udp {
		t.Errorf("it listens on %v", n.Listeners())
	}
}

func TestAReloadChoosesDevicesAndGroupsAnew(t *testing.T) {
	nodes := startCabled(t, fw.DefaultConfig())
	nodes[0].produce(10)
	const group, other, ether = "udp4://224.0.23.170:56363", "udp4://224.0.23.171:56363", "ether://[01:00:5e:00:17:aa]"
	kept := map[string]uint64{}
	for _, step := range []struct {
		change func(*config.Listen)
		want   []string
	}{
		{func(l *config.Listen) { l.Multicast = []string{"*"} }, []string{group}},
		{func(l *config.Listen) { l.Ethernet = []string{"eth*"} }, []string{group, ether}},
		{func(l *config.Listen) { l.MulticastGroups = []netip.AddrPort{netip.MustParseAddrPort(other[7:])} }, []string{ether, other}},
		{func(l *config.Listen) { l.EthernetMulticast = []string{} }, []string{other}},
		{func(l *config.Listen) { l.Multicast, l.EthernetMulticast = []string{"*", "!eth0"}, nil }, []string{ether}},
		{func(l *config.Listen) { l.Ethernet = nil }, nil},
	} {
		for _, n := range nodes {
			step.change(&n.config.Listen)
			must(0, n.Reload(n.config))(t)
		}
		ids, manager := map[string]uint64{}, nodes[1].manager
		var got []string
		for _, face := range must(manager.Faces(t.Context()))(t) {
			if !strings.HasPrefix(face.URI, "udp") && !strings.HasPrefix(face.URI, "ether") {
				continue
			}
			if got, ids[face.URI] = append(got, face.URI), face.ID; kept[face.URI] != 0 && kept[face.URI] != face.ID {
				t.Errorf("%s was closed and made again", face.URI)
			}
			route := control.Parameters{Name: ndn.MustParseName("/p"), FaceID: &face.ID}
			must(manager.Command(t.Context(), "rib/register", route))(t)
			eventually(t, face.URI+" carries Data", func() bool { return reachable(t, manager, "/p/"+strings.Repeat("x", int(face.ID))) })
			must(manager.Command(t.Context(), "rib/unregister", route))(t)
		}
		if kept = ids; !slices.Equal(got, step.want) {
			t.Fatalf("the faces are %v, not %v", got, step.want)
		}
	}
}
