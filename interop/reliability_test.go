//go:build linux

package interop

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func (h *host) port() string { return h.udp[strings.LastIndex(h.udp, ":")+1:] }

func TestALossyLinkToNFDIsRepairedBothWays(t *testing.T) {
	need(t, "nfd", "nfdc", "ndnsec", "nft")
	us, nfd := startOurs(t, ""), startStock(t, "nfd --config", nfdSettings)
	ways := map[*host]*host{us: nfd, nfd: us}
	for near, far := range ways {
		near.makeKey()
		near.run("nfdc face create "+far.udp+" reliability on mtu 1280", "reliability=on")
	}
	table := "lossy" + us.port()
	us.run("nft add table ip " + table + " ; add chain ip " + table + " in { type filter hook input priority 0 ; }")
	for near, far := range ways {
		port := far.port()
		near.run("nft add rule ip " + table + " in udp dport " + port + " numgen random mod 10 == 0 drop")
		near.run("nfdc route add /" + port + " " + far.udp)
		must(t, far.app.Serve(t.Context(), ndn.MustParseName("/"+port), func(r *client.Request) {
			_ = r.Reply((&ndn.Data{Name: r.Name, Content: make([]byte, 3000)}).Append(nil))
		}))
	}
	for near, far := range ways {
		const requests = 1000
		prefix := "/" + far.port()
		fetch := func(n int) bool {
			_, err := near.app.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName(fmt.Sprint(prefix, "/", n))})
			return err == nil
		}
		eventually(t, "the routes are in place", func() bool { return fetch(-1) })
		var answered atomic.Int32
		var group errgroup.Group
		group.SetLimit(20)
		for n := range requests {
			group.Go(func() error {
				answered.Add(int32(count(fetch(n))))
				return nil
			})
		}
		must(t, group.Wait())
		if t.Logf("consumer at NFD: %v; %d of %d answered", near == nfd, answered.Load(), requests); answered.Load() < requests*99/100 {
			t.Error("under 99% were answered")
		}
	}
	if report := us.report(); report.LinkRepeated == 0 || report.Drops["malformed"] > 0 {
		t.Errorf("%d frames repeated, and drops %v", report.LinkRepeated, report.Drops)
	}
}
