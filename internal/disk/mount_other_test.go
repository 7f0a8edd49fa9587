//go:build !linux

package disk

import "testing"

func mountSmall(t *testing.T, _ string, _ int) string {
	t.Skip("this needs Linux's tmpfs")
	return ""
}

func unmount(string) {}
