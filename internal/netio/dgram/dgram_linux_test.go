package dgram

import (
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestSendingFallsBackWhenTheKernelRefusesATrain(t *testing.T) {
	from := listen(t, "127.0.0.1:0", Options{})
	// The kernel segments only datagrams that carry a checksum.
	if from.set(unix.SOL_SOCKET, unix.SO_NO_CHECK, 1) != nil || !from.offload {
		t.Skip("this kernel has no UDP segmentation offload")
	}
	if exchange(t, from, listen(t, "127.0.0.1:0", Options{})); from.refused.Load() == 0 {
		t.Error("the refusal was not remembered")
	}
}

func TestABusySocketStarvesNoOther(t *testing.T) {
	const flood = 3 * receiveBatch
	from := listen(t, "127.0.0.1:0", Options{NoOffload: true})
	busy, quiet := listen(t, "127.0.0.1:0", Options{}), listen(t, "127.0.0.1:0", Options{})
	new(Sender).SendTo(from, &busy.local, make([]byte, flood), slices.Repeat([]int{1}, flood))
	new(Sender).SendTo(from, &quiet.local, []byte{0}, []int{1})
	seen, ahead := 0, make(chan int, 1)
	serve(t, func(a Arrival[int]) {
		if a.Owner == 1 {
			ahead <- seen
		}
		seen += len(a.Datagrams)
	}, busy, quiet)
	select {
	case n := <-ahead:
		if n > receiveBatch {
			t.Errorf("%d datagrams went first", n)
		}
	case <-time.After(20 * time.Second):
		t.Fatal("the quiet socket was not read")
	}
}
