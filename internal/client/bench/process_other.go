//go:build !linux

package bench

import (
	"net"
	"time"
)

// Only Linux shows another process's CPU time and memory, so these report 0.

func peerPID(net.Conn) int      { return 0 }
func cpuTime(int) time.Duration { return 0 }
func peakMemory(int) int64      { return 0 }
