package config

import (
	"errors"
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

// This file finds the settings that are well formed, but that the system or
// another setting would not let a daemon start with.

func (d *Daemon) checkConflicts(c *checker) {
	socket, _ := filepath.Abs(d.Listen.Socket)
	if limit := len(syscall.RawSockaddrUnix{}.Path) - 1; d.Listen.Socket != "" && len(socket) > limit {
		c.check("listen.socket", fmt.Errorf("the path %s is longer than the system's limit of %d bytes", socket, limit))
	}
	ports := d.Listen.ports()
	for i, p := range ports {
		if ip := addressOf(p.host); ip.Is6() && ip.IsLinkLocalUnicast() && ip.Zone() == "" {
			c.check(p.key, fmt.Errorf("%s is link-local; name its device, as in [%[1]s%%eth0]", p.host))
		}
		if at := slices.IndexFunc(ports[:i], p.collides); at >= 0 {
			c.check(p.key, fmt.Errorf("%s port %d is taken by %s; give each listener its own", p.protocol, p.number, ports[at].key))
		}
	}
	d.checkPeers(c, ports)
	d.checkNesting(c)
}

// A port is what one listener binds.
type port struct {
	key      string
	protocol faceuri.Protocol
	// host is empty for all addresses of both families.
	host   string
	number uint16
	// shared is set for multicast, whose groups may use one port.
	shared bool
}

func (l *Listen) ports() (all []port) {
	add := func(key string, protocol faceuri.Protocol, addresses ...string) {
		for _, address := range addresses {
			if host, number, _ := faceuri.SplitListen(address); number != 0 {
				all = append(all, port{key: key, protocol: protocol, host: canonicalHost(host), number: number})
			}
		}
	}
	if l.Unset() {
		add("the default listener", faceuri.UDP, ":6363")
		add("the default listener", faceuri.TCP, ":6363")
	}
	add("listen.udp", faceuri.UDP, l.UDP...)
	add("listen.tcp", faceuri.TCP, l.TCP...)
	add("listen.websocket", faceuri.TCP, l.WebSocket...)
	add("listen.websocket_tls", faceuri.TCP, l.WebSocketTLS...)
	switch host, number, _ := faceuri.SplitListen(l.HTTP); {
	case !strings.Contains(l.HTTP, ":"):
		add("listen.http", faceuri.TCP, "127.0.0.1:"+l.HTTP)
	case addressOf(host).IsUnspecified():
		add("listen.http", faceuri.TCP, fmt.Sprint(":", number))
	default:
		add("listen.http", faceuri.TCP, l.HTTP)
	}
	for _, group := range l.MulticastGroups {
		if len(l.Multicast) > 0 {
			all = append(all, port{"listen.multicast_groups", faceuri.UDP, wildcard(group.Addr()), group.Port(), true})
		}
	}
	return all
}

// addressOf returns the zero address for a host name.
func addressOf(host string) netip.Addr {
	ip, _ := netip.ParseAddr(host)
	return ip.Unmap()
}

func canonicalHost(host string) string {
	if ip := addressOf(host); ip.IsValid() {
		return ip.String()
	}
	if strings.EqualFold(host, "localhost") {
		return "127.0.0.1"
	}
	return strings.ToLower(host)
}

func wildcard(ip netip.Addr) string {
	if ip.Is6() {
		return "::"
	}
	return "0.0.0.0"
}

func (p port) covers(host string) bool {
	return p.host == "" || p.host == host || addressOf(host).IsValid() && p.host == wildcard(addressOf(host))
}

func (p port) collides(q port) bool {
	return p.protocol == q.protocol && p.number == q.number && (!p.shared || !q.shared) && (p.covers(q.host) || q.covers(p.host))
}

// checkPeers refuses the routes for which no face could be made, and those for which the table has no room.
func (d *Daemon) checkPeers(c *checker, ports []port) {
	distinct := map[string]bool{}
	for i, route := range d.Routes {
		key := fmt.Sprintf("route.%d", i)
		uri, err := faceuri.Parse(route.URI)
		if err != nil {
			continue
		}
		host := canonicalHost(uri.Host)
		ip := addressOf(host)
		own := func(p port) bool {
			return p.protocol == faceuri.UDP && p.number == uri.Port && !p.shared && p.covers(host) && (p.host == host || ip.IsLoopback())
		}
		switch {
		case ip.IsMulticast() || ip.IsUnspecified() || host == "255.255.255.255" ||
			uri.MAC != nil && uri.MAC[0]&1 != 0 && !strings.EqualFold(uri.MAC.String(), d.Listen.EthernetGroup):
			c.check(key+".uri", fmt.Errorf("%s is not the address of one peer", uri.Host))
		case uri.Protocol == faceuri.UDP && slices.ContainsFunc(ports, own):
			c.check(key+".uri", fmt.Errorf("%s is this forwarder's own address", route.URI))
		case route.Device != "" && !mayName(d.Listen.Ethernet, route.Device):
			c.check(key+".device", fmt.Errorf("%s is not among listen.ethernet; add it there", route.Device))
		}
		if distinct[fmt.Sprintln(route.Prefix, uri.Protocol, host, uri.Port, route.Device)] = true; len(distinct) > d.Management.MaxRoutes {
			c.check(key, errors.New("the routing table has no room for it; raise management.max_routes"))
		}
	}
}

// mayName gives an entry that is no plain name the benefit of the doubt.
func mayName(devices []string, device string) bool {
	return slices.ContainsFunc(devices, func(entry string) bool { return entry == device || strings.ContainsAny(entry, "*?[/:") })
}

// checkNesting keeps all else out of the disk tier's directories, which may hold nothing but a store.
func (d *Daemon) checkNesting(c *checker) {
	for _, dir := range d.Disk.Dirs {
		outer, _ := filepath.Abs(dir)
		keepOut := func(key, path string) {
			if inner, _ := filepath.Abs(path); path != "" && strings.HasPrefix(inner, strings.TrimSuffix(outer, "/")+"/") {
				c.check(key, fmt.Errorf("%s lies inside the disk directory %s, which may hold nothing else", path, dir))
			}
		}
		for i, other := range d.Disk.Dirs {
			keepOut(fmt.Sprintf("disk.dirs.%d", i), other)
		}
		for i, key := range d.Management.Keys {
			keepOut(fmt.Sprintf("management.key.%d.file", i), key.File)
		}
		if socket, _ := filepath.Abs(d.Listen.Socket); d.Listen.Socket != "" && strings.HasPrefix(outer+"/", socket+"/") {
			c.check("listen.socket", fmt.Errorf("%s is needed as a directory, for the disk directory %s", d.Listen.Socket, dir))
		}
		keepOut("listen.socket", d.Listen.Socket)
		keepOut("resolution.key", d.Resolution.Key)
	}
}
