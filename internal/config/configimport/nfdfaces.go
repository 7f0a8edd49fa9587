package configimport

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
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
	listen.WebSocket = c.nfdListener(system.get("websocket"), 9696)
	if local := system.get("tcp").get("local"); local.present() {
		if subnets := c.nfdLists(local); !slices.Equal(subnets, []string{"127.0.0.0/8", "::1/128"}) {
			listen.TCPLocal = subnets
		}
	}
	if udp := system.get("udp"); udp.present() {
		c.nfdUDP(udp)
	}
	if ether := system.get("ether"); ether.present() {
		c.nfdEthernet(ether, system.get("udp").present())
	}
	for _, rule := range system.get("netdev_bound").children {
		c.omit(rule, "NFD makes no face of it either; write a [[route]] for each remote")
	}
}

func (c *converter) nfdListener(section *node, defaultPort int) []string {
	if addresses := c.nfdAddresses(section, defaultPort); c.flag(section.get("listen"), true) {
		return addresses
	}
	return nil
}

func (c *converter) nfdAddresses(section *node, defaultPort int) []string {
	port := c.port(section.get("port"), defaultPort)
	v4, v6 := c.flag(section.get("enable_v4"), true), c.flag(section.get("enable_v6"), true)
	switch {
	case !section.present() || !v4 && !v6:
		return nil
	case !v6:
		return []string{hostPort("0.0.0.0", port)}
	case !v4:
		return []string{hostPort("::", port)}
	}
	return []string{hostPort("", port)}
}

func (c *converter) nfdUDP(udp *node) {
	listen := &c.Config.Listen
	if listen.UDP = c.nfdAddresses(udp, 6363); !c.flag(udp.get("listen"), true) {
		listen.StaticOnly = append(listen.StaticOnly, "udp")
	}
	c.Config.Faces.IdleTimeout = c.idleTimeout(udp.get("idle_timeout"))
	c.Config.Faces.UDPMTU = c.number(udp.get("unicast_mtu"), ndn.MaxPacketSize, 64, ndn.MaxPacketSize)
	udp.get("keep_alive_interval").taken = true // NFD ignores it too

	var groups []netip.AddrPort
	v4 := c.group(udp.get("mcast_group"), "224.0.23.170", c.port(udp.get("mcast_port"), 56363))
	if c.flag(udp.get("enable_v4"), true) {
		groups = append(groups, v4)
	}
	v6 := c.group(udp.get("mcast_group_v6"), "ff02::1234", c.port(udp.get("mcast_port_v6"), 56363))
	if c.flag(udp.get("enable_v6"), true) {
		groups = append(groups, v6)
	}
	devices, adHoc := c.nfdLists(udp), c.flag(udp.get("mcast_ad_hoc"), false)
	if c.flag(udp.get("mcast"), true) && groups != nil {
		listen.Multicast, listen.MulticastGroups, listen.MulticastAdHoc = devices, groups, adHoc
	}
}

// nfdEthernet gives every device unicast faces: the lists are for multicast alone.
func (c *converter) nfdEthernet(ether *node, hasUDP bool) {
	listen := &c.Config.Listen
	listen.Ethernet = []string{"*"}
	if !c.flag(ether.get("listen"), true) {
		listen.StaticOnly = append(listen.StaticOnly, "ethernet")
	}
	if devices := c.nfdLists(ether); !c.flag(ether.get("mcast"), true) {
		listen.EthernetMulticast = []string{}
	} else if !slices.Equal(devices, listen.Ethernet) {
		listen.EthernetMulticast = devices
	}
	listen.EthernetGroup = strings.ToLower(c.text(ether.get("mcast_group"), listen.EthernetGroup))
	listen.EthernetAdHoc = c.flag(ether.get("mcast_ad_hoc"), false)
	if idle := c.idleTimeout(ether.get("idle_timeout")); !hasUDP {
		c.Config.Faces.IdleTimeout = idle
	} else if idle != c.Config.Faces.IdleTimeout {
		c.omit(ether.get("idle_timeout"), "faces.idle_timeout applies to UDP and Ethernet alike")
	}
}

// nfdLists returns a section's whitelist and blacklist as patterns. It never returns nil.
func (c *converter) nfdLists(section *node) []string {
	patterns := []string{"*"}
	if white := section.get("whitelist"); white.present() {
		patterns = c.nfdPatterns(white, "")
	}
	if excluded := c.nfdPatterns(section.get("blacklist"), "!"); len(patterns) > 0 {
		return append(patterns, excluded...)
	}
	return []string{}
}

func (c *converter) nfdPatterns(list *node, mark string) (patterns []string) {
	for _, entry := range list.children {
		if kinds := []string{"*", "ifname", "ether", "subnet"}; !slices.Contains(kinds, entry.key) {
			c.fail(entry, suggest.Unknown("kind of entry", entry.key, kinds))
		} else if entry.key == "*" {
			entry.value = "*"
		}
		patterns = append(patterns, mark+c.text(entry, ""))
	}
	return patterns
}
