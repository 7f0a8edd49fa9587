package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/ndnd-cached/ndnd-cached/internal/disk"
)

// FindObstacles returns the first thing in the file system that would keep sound settings from starting.
// It is no part of [Daemon.Check], because a daemon must not wait for a disk that hangs.
func FindObstacles(d *Daemon) error {
	var c checker
	switch info, err := os.Lstat(d.Listen.Socket); {
	case errors.Is(err, syscall.ENOTDIR):
		c.check("listen.socket", fmt.Errorf("%s lies below a file; choose another path", d.Listen.Socket))
	case err == nil && info.Mode().Type() != fs.ModeSocket:
		c.check("listen.socket", fmt.Errorf("%s exists and is not a socket; choose another path", d.Listen.Socket))
	}
	var seen []string
	for i, dir := range d.Disk.Dirs {
		key := fmt.Sprintf("disk.dirs.%d", i)
		c.check(key, disk.Vet(dir))
		target, err := filepath.EvalSymlinks(dir)
		if err != nil {
			continue
		}
		target, _ = filepath.Abs(target)
		target += "/"
		if slices.ContainsFunc(seen, func(other string) bool { return strings.HasPrefix(other, target) || strings.HasPrefix(target, other) }) {
			c.check(key, fmt.Errorf("%s shares its place with another disk directory, through a link", dir))
		}
		seen = append(seen, target)
	}
	if c.fault != nil {
		return c.fault
	}
	return nil
}
