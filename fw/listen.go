package fw

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

func faceSettings(cfg *Config) face.Settings {
	staticOnly := func(kind string) bool {
		return slices.ContainsFunc(cfg.Listen.StaticOnly, func(listed string) bool { return strings.EqualFold(listed, kind) })
	}
	return face.Settings{
		MaxOnDemand: cfg.Limits.OnDemandFaces, SendQueue: int(cfg.Limits.SendQueueBytes),
		IdleTimeout: time.Duration(cfg.Faces.IdleTimeout), UDPMTU: cfg.Faces.UDPMTU, NoOffload: !cfg.Faces.UDPOffload,
		Marking: cfg.Faces.CongestionMarking, Reliable: cfg.Faces.Reliability, Trusted: cfg.Faces.TrustTags,
		StaticUDP: staticOnly("udp"), StaticEthernet: staticOnly("ethernet"),
		LocalTCP: cfg.Listen.TCPLocal, Origins: cfg.Listen.WebSocketOrigins,
	}
}

func (f *Forwarder) listen() error {
	if err := f.openPorts(f.ports(f.config.Listen)); err != nil {
		return err
	}
	return f.faces.FollowDevices(links(f.config.Listen))
}

// A portName is one address in one list of the settings.
type portName struct{ key, address string }

type port struct {
	portName
	open func(address string) error
}

func (f *Forwarder) ports(l config.Listen) (ports []port) {
	if l.Unset() {
		l.UDP, l.TCP = []string{":6363"}, []string{":6363"}
	}
	add := func(key string, addresses []string, open func(string) error) {
		for _, address := range addresses {
			ports = append(ports, port{portName{key, address}, open})
		}
	}
	add("listen.udp", l.UDP, f.faces.ListenUDP)
	add("listen.tcp", l.TCP, f.faces.ListenTCP)
	add("listen.websocket", l.WebSocket, func(address string) error { return f.faces.ListenWebSocket(address, nil) })
	add("listen.websocket_tls", l.WebSocketTLS, func(address string) error {
		certificate, err := face.LoadCertificate(l.TLSCert, l.TLSKey)
		if err != nil {
			return err
		}
		return f.faces.ListenWebSocket(address, certificate)
	})
	return ports
}

// openPorts opens those that are not open yet, and returns the first failure.
func (f *Forwarder) openPorts(ports []port) (first error) {
	for _, p := range slices.DeleteFunc(slices.Clone(ports), func(p port) bool { return f.opened[p.portName] }) {
		err := p.open(p.address)
		if err == nil {
			f.opened[p.portName] = true
		} else if errors.Is(err, syscall.EADDRINUSE) {
			err = fmt.Errorf("%w; stop the forwarder that has the port, or name other listeners", err)
		}
		first = cmp.Or(first, err)
	}
	return first
}

func links(l config.Listen) face.Links {
	group, _ := net.ParseMAC(l.EthernetGroup) // it was checked
	links := face.Links{
		Multicast: l.Multicast, Groups: l.MulticastGroups, MulticastAdHoc: l.MulticastAdHoc,
		Ethernet: l.Ethernet, EthernetMulticast: l.EthernetMulticast, EthernetGroup: [6]byte(group), EthernetAdHoc: l.EthernetAdHoc,
		XDP: l.XDP,
	}
	if l.EthernetMulticast == nil {
		links.EthernetMulticast = []string{"*"}
	}
	return links
}

func (f *Forwarder) listenSocket() error {
	l := &f.config.Listen
	var access face.Access
	access.Mode, _ = l.Mode() // both were checked
	access.UID, access.GID, _ = l.Owner()
	if l.Socket != "" {
		return f.faces.ListenUnix(l.Socket, access)
	}
	if !l.Unset() {
		return nil
	}
	err := f.faces.ListenUnix(faceuri.SystemSocket(), access)
	if !errors.Is(err, fs.ErrPermission) && !errors.Is(err, syscall.EROFS) {
		return err
	}
	if err := makePrivateDir(filepath.Dir(faceuri.UserSocket())); err != nil {
		return err
	}
	return f.faces.ListenUnix(faceuri.UserSocket(), access)
}

// makePrivateDir refuses a directory that another user put in the way.
func makePrivateDir(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	info, err := os.Lstat(dir)
	if err == nil && (!info.IsDir() || int(info.Sys().(*syscall.Stat_t).Uid) != os.Getuid()) {
		return fmt.Errorf("%s belongs to another user; choose a socket with --socket", dir)
	}
	return err
}
