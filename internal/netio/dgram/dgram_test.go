package dgram

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"
)

func listen(t *testing.T, address string, opts Options) *Conn {
	t.Helper()
	conn, err := Listen(netip.MustParseAddrPort(address), opts)
	if err != nil {
		t.Skipf("cannot listen on %s: %v", address, err)
	}
	t.Cleanup(conn.Close)
	return conn
}

// serve reads sockets, whose owners are their places in the list, until the test ends.
func serve(t *testing.T, handle func(Arrival[int]), conns ...*Conn) {
	poller, err := NewPoller[int]()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(poller.Close)
	for i, conn := range conns {
		if err := poller.Add(conn, i); err != nil {
			t.Fatal(err)
		}
	}
	go poller.Serve(func(arrivals []Arrival[int]) {
		for _, a := range arrivals {
			handle(a)
		}
	})
}

// exchange sends runs of equal and unequal datagrams, and checks that each arrives as it was.
func exchange(t *testing.T, from, to *Conn) {
	t.Helper()
	sizes := slices.Concat(slices.Repeat([]int{100}, 70), []int{99, 100, 1, 8800, 8800, 200, 300})
	var want [][]byte
	for i, size := range sizes {
		want = append(want, bytes.Repeat([]byte{byte(i)}, size))
	}
	arrived := make(chan []byte, len(want))
	serve(t, func(a Arrival[int]) {
		for _, d := range a.Datagrams {
			if d.From.AddrPort() == from.LocalAddr() && *d.From == AddrOf(from.LocalAddr()) {
				arrived <- bytes.Clone(d.Bytes)
			}
		}
	}, to)
	if dropped := new(Sender).SendTo(from, new(AddrOf(to.LocalAddr())), bytes.Join(want, nil), sizes); dropped > 0 {
		t.Fatalf("%d datagrams dropped", dropped)
	}
	for i := range want {
		select {
		case got := <-arrived:
			if !bytes.Equal(got, want[i]) {
				t.Fatalf("datagram %d has %d bytes of %d, want %d", i, len(got), got[0], len(want[i]))
			}
		case <-time.After(20 * time.Second):
			t.Fatalf("datagram %d did not arrive", i)
		}
	}
}

func TestDatagramsKeepTheirBoundsWithAndWithoutOffload(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		for mode := range 4 {
			sender, receiver := Options{NoOffload: mode&1 != 0}, Options{NoOffload: mode&2 != 0}
			t.Run(fmt.Sprint(address, " GSO=", !sender.NoOffload, " GRO=", !receiver.NoOffload), func(t *testing.T) {
				exchange(t, listen(t, address, sender), listen(t, address, receiver))
			})
		}
	}
}

func TestAPortInUseIsNeverShared(t *testing.T) {
	if _, err := Listen(listen(t, "127.0.0.1:0", Options{}).LocalAddr(), Options{}); err == nil {
		t.Error("a second listener joined the port")
	}
}
