package disk

import (
	"fmt"
	"testing"

	"golang.org/x/sys/unix"
)

// mountSmall mounts a new file system until the test ends, and returns its point.
func mountSmall(t *testing.T, point string, size int) string {
	if err := unix.Mount("tmpfs", point, "tmpfs", 0, fmt.Sprint("size=", size)); err != nil {
		t.Skipf("this needs the right to mount: %v", err)
	}
	t.Cleanup(func() { unmount(point) })
	return point
}

func unmount(point string) { _ = unix.Unmount(point, unix.MNT_DETACH) }
