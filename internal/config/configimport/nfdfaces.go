package configimport

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// nfdFaces opens, as NFD does, only the transports that have a section.
func (c *converter) nfdFaces(system *node) {
	listen := &c.Config.Listen
	c.Config.Faces.CongestionMarking = c.flag(system.get("general").get("enable_congestion_marking"), true)
	if unix := system.get("unix"); unix.present() {
		listen.Socket = c.text(unix.get("path"), faceuri.SystemSocket())
	}
	listen.TCP = c.nfdListener(system.get("tcp"), 6363)
	listen.UDP = c.nfdListener(system.get("udp"), 6363)
	listen.WebSocket = c.nfdListener(system.get("websocket"), 9696)

	local := system.get("tcp").get("local")
	if local.taken = true; local.present() && strings.TrimSuffix(local.words(), " blacklist") != "whitelist subnet 127.0.0.0/8 subnet ::1/128" {
		c.omit(local, "a TCP face is local exactly if its peer is on loopback")
	}
	if udp := system.get("udp"); udp.present() {
		c.Config.Faces.IdleTimeout = c.idleTimeout(udp.get("idle_timeout"))
		c.Config.Faces.UDPMTU = c.number(udp.get("unicast_mtu"), ndn.MaxPacketSize, 64, ndn.MaxPacketSize)
		c.nfdMulticast(udp)
	}
	if ether := system.get("ether"); ether.present() {
		c.nfdEthernet(ether)
	}
	for _, rule := range system.get("netdev_bound").children {
		c.omit(rule, "write a [[route]] for each remote")
	}
}

func (c *converter) nfdListener(section *node, defaultPort int) []string {
	on, port := c.flag(section.get("listen"), true), c.port(section.get("port"), defaultPort)
	v4, v6 := c.flag(section.get("enable_v4"), true), c.flag(section.get("enable_v6"), true)
	switch {
	case !section.present() || !on || !v4 && !v6:
		return nil
	case !v6:
		return []string{hostPort("0.0.0.0", port)}
	case !v4:
		return []string{hostPort("::", port)}
	}
	return []string{hostPort("", port)}
}

func (c *converter) nfdMulticast(udp *node) {
	var groups []netip.AddrPort
	v4 := c.group(udp.get("mcast_group"), "224.0.23.170", c.port(udp.get("mcast_port"), 56363))
	if c.flag(udp.get("enable_v4"), true) {
		groups = append(groups, v4)
	}
	v6 := c.group(udp.get("mcast_group_v6"), "ff02::1234", c.port(udp.get("mcast_port_v6"), 56363))
	if c.flag(udp.get("enable_v6"), true) {
		groups = append(groups, v6)
	}
	c.omitUnless(udp.get("mcast_ad_hoc"), "no", "multicast faces are multi-access, not ad hoc")
	on := c.flag(udp.get("mcast"), true)
	if c.Config.Listen.Multicast = c.nfdDevices(udp, on, "listen.multicast"); on {
		c.Config.Listen.MulticastGroups = groups
	}
}

func (c *converter) nfdEthernet(ether *node) {
	unicast, multicast := c.flag(ether.get("listen"), true), c.flag(ether.get("mcast"), true)
	c.Config.Listen.Ethernet = c.nfdDevices(ether, unicast || multicast, "listen.ethernet")
	if unicast != multicast && c.Config.Listen.Ethernet != nil {
		c.omit(ether.get("listen"), "a device in listen.ethernet gets both unicast and multicast")
	}
	if c.idleTimeout(ether.get("idle_timeout")) != c.Config.Faces.IdleTimeout {
		c.omit(ether.get("idle_timeout"), "faces.idle_timeout applies to UDP and Ethernet alike")
	}
	c.omitUnless(ether.get("mcast_group"), "01:00:5E:00:17:AA", "the Ethernet group is always 01:00:5E:00:17:AA")
	c.omitUnless(ether.get("mcast_ad_hoc"), "no", "multicast faces are multi-access, not ad hoc")
}

// nfdDevices returns the devices that a section's lists name outright. Patterns
// and subnets depend on the host, which need not be the one that converts the file.
func (c *converter) nfdDevices(section *node, on bool, ourKey string) (devices []string) {
	white, black := section.get("whitelist"), section.get("blacklist")
	if white.taken, black.taken = true, true; !on {
		return nil
	}
	named := func(n *node) bool { return n.key == "ifname" && !strings.ContainsAny(n.value, "*?[") }
	unnamed := func(n *node) bool { return !named(n) }
	certain := !slices.ContainsFunc(black.children, unnamed)
	for _, entry := range white.children {
		if certain && named(entry) && !slices.ContainsFunc(black.children, func(n *node) bool { return n.value == entry.value }) {
			devices = append(devices, entry.value)
		}
	}
	if !certain || !white.present() || slices.ContainsFunc(white.children, unnamed) {
		c.omit(white, "devices are not found by pattern; name each in "+ourKey)
	}
	return devices
}
