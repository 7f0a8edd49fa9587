// Package shortdir gives tests a directory for Unix sockets. A socket's path may
// have about 100 bytes, and that of [testing.T.TempDir] holds the test's whole name.
package shortdir

import (
	"os"
	"testing"
)

// New returns an empty directory that is removed after the test.
func New(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "ndnc") //nolint:usetesting // see the package comment
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}
