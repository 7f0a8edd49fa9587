//go:build linux

package interop

import (
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/testenv/netlab"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// narrowLink joins two hosts at a limited rate and with the least MTU of IPv6.
func narrowLink(a, b *netlab.Host, n int, rate string) {
	netlab.Link(a, b, n)
	for _, h := range []*netlab.Host{a, b} {
		h.Run("ip link set v%d mtu 1280", n)
		h.Throttle(fmt.Sprint("v", n), rate)
	}
}

// startOn runs a daemon on a host of its own, with a default route.
func startOn(t *testing.T, machine *netlab.Host, gateway, arguments string) *host {
	h := newHost(t)
	machine.Do(func() {
		h.startForwarder(fmt.Sprintf("%s run --udp :6363 --socket %s --route /=udp4://%s %s", ours, h.socket(), gateway, arguments))
	})
	return h
}

func TestAFileCrossesFourRoutersWhileADeviceIsMadeAgainAndANeighbourIsDead(t *testing.T) {
	fetcher := "ndnget"
	if _, err := exec.LookPath(fetcher); err != nil {
		fetcher = ours + " get"
	}
	size, rate := 3_000_000, "8mbit"
	if os.Getenv("NDND_CACHED_LONG") != "" {
		size, rate = 100_000_000, "50mbit"
	}
	content, machines := randomBytes(size), []*netlab.Host{netlab.NewHost(t)}
	for n := 1; n <= 4; n++ {
		machines = append(machines, netlab.NewHost(t))
		narrowLink(machines[n-1], machines[n], n, rate)
	}
	// The fifth machine answers nothing, not even ARP. The fourth's default route leads there.
	machines[4].Run("ip address flush dev v4")
	var routers []*host
	for i, machine := range machines[:4] {
		h := startOn(t, machine, fmt.Sprintf("10.0.%d.2", i+1), "")
		h.serve(fmt.Sprint("/local/", i), fmt.Sprintf("%s put /local/%d/v=1", ours, i), []byte("here"))
		routers = append(routers, h)
	}
	routers[3].serve("/file", ours+" put /file/v=1", content)

	start, done := time.Now(), make(chan error, 1)
	var fetched string
	go func() {
		var err error
		fetched, err = routers[0].try(fetcher + " /file")
		done <- err
	}()
	remade := false
	for n := 0; len(done) == 0; n++ {
		// This crosses all four to the dead neighbour, and waiting for it sets the loop's pace.
		_, _ = routers[0].app.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/dead/", n)), Lifetime: 20 * time.Millisecond})
		if !remade && routers[0].report().Cache.Bytes > size/4 {
			machines[1].Run("ip link del v2")
			narrowLink(machines[1], machines[2], 2, rate)
			remade = len(done) == 0
		}
	}
	if must(t, <-done); fetched != string(content) {
		t.Fatalf("%d bytes came that differ from the %d published", len(fetched), size)
	}
	if !remade {
		t.Error("the file had arrived before the device was made again")
	}
	t.Logf("%s fetched %d bytes in %v", fetcher, size, time.Since(start))
	for i := range routers {
		routers[0].fetch(fmt.Sprint(fetcher, " /local/", i), []byte("here"))
	}
}
