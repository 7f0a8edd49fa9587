package udpio

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestSendingFallsBackWhenTheKernelRefusesATrain(t *testing.T) {
	// The kernel segments only datagrams that carry a checksum.
	from := open(t, "127.0.0.1:0", Options{Control: func(fd int) error {
		return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_NO_CHECK, 1)
	}})
	if !from.offload {
		t.Skip("this kernel has no UDP segmentation offload")
	}
	if peer := exchange(t, from, open(t, "127.0.0.1:0", Options{})); peer.refused.Load() == 0 {
		t.Error("the refusal was not remembered")
	}
}
