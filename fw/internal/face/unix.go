package face

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"
)

// unixBuffer lets a window of large segments be written in one call.
const unixBuffer = 1 << 20

// Access says who may use a Unix socket. An id of -1 is left as it is.
type Access struct {
	Mode     fs.FileMode
	UID, GID int
}

// ListenUnix gives a face to each application that connects to path.
// A socket that a dead forwarder left there is replaced, a live one never.
func (t *Table) ListenUnix(path string, access Access) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	if limit := len(syscall.RawSockaddrUnix{}.Path) - 1; len(path) > limit {
		return fmt.Errorf("socket path %s is longer than the system's limit of %d bytes", path, limit)
	}
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), removeStale(path)); err != nil {
		return err
	}
	listener, err := net.Listen("unix", path)
	if err != nil {
		return err
	}
	if access.UID >= 0 || access.GID >= 0 { // NFD's systemd unit forbids the call, even one that changes nothing
		err = os.Chown(path, access.UID, access.GID)
	}
	if err := errors.Join(err, os.Chmod(path, access.Mode)); err != nil {
		return errors.Join(err, listener.Close())
	}
	uri := "unix://" + path
	t.accept(uri, listener, func(conn net.Conn) *face {
		_ = conn.(*net.UnixConn).SetWriteBuffer(unixBuffer)
		f := &face{uri: "fd://" + strconv.Itoa(descriptor(conn)), localURI: uri, persistency: OnDemand}
		f.Local = true
		return f
	})
	return nil
}

func removeStale(path string) error {
	info, err := os.Lstat(path)
	switch {
	case err != nil:
		return nil // nothing is there, or listening will say what is wrong
	case info.Mode().Type() != fs.ModeSocket:
		return fmt.Errorf("%s exists and is not a socket; choose another path with --socket", path)
	}
	conn, err := net.DialTimeout("unix", path, time.Second)
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		return os.Remove(path)
	case errors.Is(err, fs.ErrPermission):
		return err
	case err == nil:
		_ = conn.Close()
	}
	return fmt.Errorf("another forwarder is listening on %s; stop it, or choose another path with --socket", path)
}
