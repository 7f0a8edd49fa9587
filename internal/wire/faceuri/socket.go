package faceuri

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
)

// SystemSocket returns the path at which stock applications look for NFD.
func SystemSocket() string {
	if runtime.GOOS == "linux" {
		return "/run/nfd/nfd.sock"
	}
	return "/var/run/nfd/nfd.sock"
}

// UserSocket returns the path that a daemon takes when it has no right to [SystemSocket].
func UserSocket() string {
	dir := cmp.Or(os.Getenv("XDG_RUNTIME_DIR"), os.TempDir())
	return filepath.Join(dir, "ndnd-cached-"+strconv.Itoa(os.Getuid()), "nfd.sock")
}
