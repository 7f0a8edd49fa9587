package files

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// MountPoint returns the top of the file system that a path is on, or would be made on.
func MountPoint(path string) string {
	path, _ = resolve(path)
	for parent := filepath.Dir(path); parent != path && sameDevice(parent, path); parent = filepath.Dir(path) {
		path = parent
	}
	return path
}

// resolve splits a path into the part that exists, absolute and without links, and the rest.
func resolve(path string) (existing, rest string) {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	for parent := filepath.Dir(path); parent != path; parent = filepath.Dir(path) {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			return target, rest
		}
		path, rest = parent, filepath.Join(filepath.Base(path), rest)
	}
	return path, rest
}

// Canonical returns the one name of a path, which need not exist.
func Canonical(path string) string {
	existing, rest := resolve(path)
	return filepath.Join(existing, rest)
}

// Within reports whether a canonical path is dir, or lies under it.
func Within(path, dir string) bool {
	return strings.HasPrefix(path+"/", strings.TrimSuffix(dir, "/")+"/")
}

func sameDevice(a, b string) bool {
	var x, y syscall.Stat_t
	return syscall.Stat(a, &x) == nil && syscall.Stat(b, &y) == nil && x.Dev == y.Dev
}

// Planned returns the mount points that a table such as /etc/fstab lists. It
// leaves out bind mounts, which [MountPoint] may not see.
func Planned(table string) []string {
	text, _ := os.ReadFile(table) // Many hosts have none.
	return mountPointsIn(string(text))
}

func mountPointsIn(table string) (points []string) {
	for line := range strings.Lines(table) {
		fields := strings.Fields(line)
		if len(fields) < 4 || strings.HasPrefix(fields[0], "#") || !filepath.IsAbs(fields[1]) {
			continue
		}
		if options := strings.Split(fields[3], ","); !slices.Contains(options, "bind") && !slices.Contains(options, "rbind") {
			points = append(points, filepath.Clean(strings.ReplaceAll(fields[1], `\040`, " ")))
		}
	}
	return points
}
