//go:build !linux

// Package streamio asks the kernel about TCP and Unix connections, and tunes them for real networks.
package streamio

import (
	"syscall"
	"time"
)

// Queued returns 0, as the kernel's send queue cannot be measured here.
func Queued(syscall.RawConn) int { return 0 }

// FitAnyPath leaves narrow paths to the system.
func FitAnyPath(_, _ string, _ syscall.RawConn) error { return nil }

// SetPatience leaves dead peers to the system.
func SetPatience(syscall.RawConn, time.Duration) {}
