package fw

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

func faceSettings(cfg *Config) face.Settings {
	return face.Settings{
		MaxOnDemand: cfg.Limits.OnDemandFaces, SendQueue: int(cfg.Limits.SendQueueBytes),
		IdleTimeout: time.Duration(cfg.Faces.IdleTimeout), UDPMTU: cfg.Faces.UDPMTU, NoOffload: !cfg.Faces.UDPOffload,
		Marking: cfg.Faces.CongestionMarking, Reliable: cfg.Faces.Reliability, Trusted: cfg.Faces.TrustTags,
	}
}

func (f *Forwarder) listen() error {
	l := f.config.Listen
	if l.Unset() {
		l.UDP, l.TCP = []string{":6363"}, []string{":6363"}
	}
	for _, kind := range []struct {
		names []string
		open  func(string) error
	}{
		{l.UDP, f.faces.ListenUDP},
		{l.TCP, f.faces.ListenTCP},
		{l.WebSocket, f.faces.ListenWebSocket},
		{l.Ethernet, f.faces.ListenEthernet},
		{l.Multicast, f.joinMulticast},
	} {
		for _, name := range kind.names {
			if err := kind.open(name); errors.Is(err, syscall.EADDRINUSE) {
				return fmt.Errorf("%w; stop the forwarder that has the port, or name other listeners", err)
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *Forwarder) joinMulticast(device string) error {
	for _, group := range f.config.Listen.MulticastGroups {
		if err := f.faces.JoinMulticast(device, group); err != nil {
			return err
		}
	}
	return nil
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
