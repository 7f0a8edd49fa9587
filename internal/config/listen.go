package config

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os/user"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/device"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

// Listen names where peers and applications reach the daemon.
type Listen struct {
	Socket      string `toml:"socket"`
	SocketMode  string `toml:"socket_mode"`
	SocketOwner string `toml:"socket_owner"`
	// UDP, TCP and WebSocket list HOST:PORT.
	UDP       []string `toml:"udp"`
	TCP       []string `toml:"tcp"`
	WebSocket []string `toml:"websocket"`
	// TCPLocal chooses by subnet the TCP peers that count as local. If it is nil, those on loopback do.
	TCPLocal []string `toml:"tcp_local"`
	// WebSocketTLS lists HOST:PORT, and TLSCert and TLSKey are its files in PEM.
	WebSocketTLS []string `toml:"websocket_tls"`
	TLSCert      string   `toml:"tls_cert"`
	TLSKey       string   `toml:"tls_key"`
	// WebSocketOrigins lists the sites whose pages, in a browser on this host, may register prefixes.
	WebSocketOrigins []string `toml:"websocket_origins"`
	// Multicast and Ethernet choose devices by pattern.
	Multicast       []string         `toml:"multicast"`
	MulticastGroups []netip.AddrPort `toml:"multicast_groups"`
	MulticastAdHoc  bool             `toml:"multicast_ad_hoc"`
	Ethernet        []string         `toml:"ethernet"`
	// EthernetMulticast chooses which of those in Ethernet get a multicast face. If it is nil, all do.
	EthernetMulticast []string `toml:"ethernet_multicast"`
	EthernetGroup     string   `toml:"ethernet_group"`
	EthernetAdHoc     bool     `toml:"ethernet_ad_hoc"`
	// XDP chooses by pattern the devices whose NDN traffic goes by AF_XDP, past the kernel's stack and firewall.
	XDP []string `toml:"xdp"`
	// StaticOnly lists those of "udp" and "ethernet" on which a stranger gets no face.
	StaticOnly []string `toml:"static_only"`
	// HTTP is where metrics and the live page are served.
	HTTP string `toml:"http"`
}

func defaultListen() Listen {
	return Listen{
		SocketMode: "0666", EthernetGroup: "01:00:5e:00:17:aa",
		MulticastGroups: []netip.AddrPort{netip.MustParseAddrPort("224.0.23.170:56363")},
	}
}

// Unset reports whether no socket, UDP, TCP or WebSocket listener is named, so that NFD's apply.
func (l *Listen) Unset() bool {
	return l.Socket == "" && l.UDP == nil && l.TCP == nil && l.WebSocket == nil && l.WebSocketTLS == nil
}

// Mode returns the socket's permissions.
func (l *Listen) Mode() (fs.FileMode, error) {
	mode, err := strconv.ParseUint(l.SocketMode, 8, 9)
	if err != nil {
		return 0, fmt.Errorf("%q is not a file mode; write it in octal, like \"0660\"", l.SocketMode)
	}
	return fs.FileMode(mode), nil
}

// Owner returns the ids of USER, USER:GROUP or :GROUP, with -1 for what is left out.
func (l *Listen) Owner() (uid, gid int, err error) {
	owner, group, _ := strings.Cut(l.SocketOwner, ":")
	if u, err := user.Lookup(owner); err == nil {
		owner = u.Uid
	}
	if g, err := user.LookupGroup(group); err == nil {
		group = g.Gid
	}
	uid, userErr := strconv.Atoi(cmp.Or(owner, "-1"))
	gid, groupErr := strconv.Atoi(cmp.Or(group, "-1"))
	if userErr != nil || groupErr != nil {
		return 0, 0, fmt.Errorf("%q names no user or group of this host; write USER, USER:GROUP or :GROUP", l.SocketOwner)
	}
	return uid, gid, nil
}

func (l *Listen) check(c *checker) {
	_, err := l.Mode()
	c.check("listen.socket_mode", err)
	_, _, err = l.Owner()
	c.check("listen.socket_owner", err)
	checkAddresses(c, "listen.udp", l.UDP...)
	checkAddresses(c, "listen.tcp", l.TCP...)
	checkAddresses(c, "listen.websocket", l.WebSocket...)
	if l.HTTP != "" {
		checkAddresses(c, "listen.http", l.HTTP)
	}
	l.checkBrowsers(c)
	l.checkDevices(c)
	for _, p := range l.TCPLocal {
		if _, err := netip.ParsePrefix(strings.TrimPrefix(p, "!")); err != nil && strings.TrimPrefix(p, "!") != "*" {
			c.check("listen.tcp_local", fmt.Errorf(`%q is not "*" or a subnet, like "192.0.2.0/24"`, p))
		}
	}
	for _, kind := range l.StaticOnly {
		if kinds := []string{"udp", "ethernet"}; !slices.Contains(kinds, strings.ToLower(kind)) {
			c.check("listen.static_only", suggest.Unknown("kind of face", kind, kinds))
		}
	}
}

func (l *Listen) checkBrowsers(c *checker) {
	checkAddresses(c, "listen.websocket_tls", l.WebSocketTLS...)
	if len(l.WebSocketTLS) > 0 {
		if _, err := tls.LoadX509KeyPair(l.TLSCert, l.TLSKey); err != nil {
			c.check("listen.websocket_tls", fmt.Errorf("needs tls_cert and tls_key, a certificate and its key in PEM: %w", err))
		}
	}
	for _, origin := range l.WebSocketOrigins {
		scheme, host, _ := strings.Cut(origin, "://")
		if _, err := path.Match(origin, ""); origin != "*" && (err != nil || scheme == "" || host == "" || strings.Contains(host, "/")) {
			c.check("listen.websocket_origins", fmt.Errorf(`%q is not an origin, like "https://app.example" or "https://*.example:8443"`, origin))
		}
	}
}

func (l *Listen) checkDevices(c *checker) {
	c.check("listen.multicast", device.Patterns(l.Multicast).Check())
	c.check("listen.ethernet", device.Patterns(l.Ethernet).Check())
	c.check("listen.ethernet_multicast", device.Patterns(l.EthernetMulticast).Check())
	c.check("listen.xdp", device.Patterns(l.XDP).Check())
	if group, _ := net.ParseMAC(l.EthernetGroup); len(group) != 6 || group[0]&1 == 0 {
		c.check("listen.ethernet_group", fmt.Errorf("%q is not an Ethernet group, like 01:00:5e:00:17:aa", l.EthernetGroup))
	}
	for _, group := range l.MulticastGroups {
		if !group.Addr().IsMulticast() {
			c.check("listen.multicast_groups", fmt.Errorf("%s is not a multicast group, like 224.0.23.170:56363", group))
		}
	}
}

func checkAddresses(c *checker, key string, addresses ...string) {
	for _, address := range addresses {
		_, _, err := faceuri.SplitListen(address)
		c.check(key, err)
	}
}
