package udpio

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"
)

func open(t *testing.T, address string, opts Options) *Conn {
	t.Helper()
	conns, err := Listen(netip.MustParseAddrPort(address), 1, opts)
	if err != nil {
		t.Skipf("cannot listen on %s: %v", address, err)
	}
	t.Cleanup(conns[0].Close)
	return conns[0]
}

// exchange sends runs of equal and unequal datagrams, and checks that each arrives as it was.
func exchange(t *testing.T, from, to *Conn) *Peer {
	t.Helper()
	sizes := slices.Concat(slices.Repeat([]int{100}, 70), []int{99, 100, 1, 8800, 8800, 200, 300})
	var want [][]byte
	for i, size := range sizes {
		want = append(want, bytes.Repeat([]byte{byte(i)}, size))
	}
	arrived := make(chan []byte, len(want))
	go to.Serve(func(batch []Datagram) {
		for _, d := range batch {
			if d.From.AddrPort() == from.LocalAddr() && *d.From == AddrOf(from.LocalAddr()) {
				arrived <- bytes.Clone(d.Bytes)
			}
		}
	})
	peer := &Peer{Addr: AddrOf(to.LocalAddr())}
	if dropped := from.NewSender().Send(peer, bytes.Join(want, nil), sizes); dropped > 0 {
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
	return peer
}

func TestDatagramsKeepTheirBoundsWithAndWithoutOffload(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		for mode := range 4 {
			sender, receiver := Options{NoOffload: mode&1 != 0}, Options{NoOffload: mode&2 != 0}
			t.Run(fmt.Sprint(address, " GSO=", !sender.NoOffload, " GRO=", !receiver.NoOffload), func(t *testing.T) {
				exchange(t, open(t, address, sender), open(t, address, receiver))
			})
		}
	}
}

func TestAPortInUseIsNeverShared(t *testing.T) {
	conns, err := Listen(netip.MustParseAddrPort("127.0.0.1:0"), 3, Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, conn := range conns {
		defer conn.Close()
	}
	if _, err := Listen(conns[0].LocalAddr(), 3, Options{}); err == nil {
		t.Error("a second listener joined the port")
	}
}
