package config

import (
	"cmp"
	"fmt"
	"io/fs"
	"net/netip"
	"os/user"
	"strconv"
	"strings"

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
	// Multicast and Ethernet list devices.
	Multicast       []string         `toml:"multicast"`
	MulticastGroups []netip.AddrPort `toml:"multicast_groups"`
	Ethernet        []string         `toml:"ethernet"`
	// HTTP is where metrics and the live page are served.
	HTTP string `toml:"http"`
}

func defaultListen() Listen {
	return Listen{SocketMode: "0666", MulticastGroups: []netip.AddrPort{netip.MustParseAddrPort("224.0.23.170:56363")}}
}

// Unset reports whether no socket, UDP, TCP or WebSocket listener is named, so that NFD's apply.
func (l *Listen) Unset() bool {
	return l.Socket == "" && l.UDP == nil && l.TCP == nil && l.WebSocket == nil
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
