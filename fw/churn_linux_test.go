package fw_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/netlab"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// churnConfig opens every kind of face, and leads /churn over each of them to one end of link 3.
func churnConfig(end int) fw.Config {
	cfg := fw.DefaultConfig()
	cfg.Workers, cfg.Cache.Capacity, cfg.Faces.IdleTimeout = 2, 100, tomlfile.Duration(time.Second)
	cfg.Listen.UDP, cfg.Listen.TCP = []string{":6363"}, []string{":6363"}
	cfg.Listen.Multicast, cfg.Listen.Ethernet = []string{"v[3]"}, []string{"v3"}
	prefix := ndn.MustParseName("/churn")
	cfg.Strategies = []config.Strategy{{Prefix: prefix, Name: "multicast"}}
	cfg.Routes = []config.Route{{Prefix: prefix, URI: fmt.Sprintf("ether://[02:00:00:00:03:0%d]", end), Device: "v3"}}
	for _, uri := range []string{"udp4://10.0.3.%d", "udp6://[fd00:3::%d]", "tcp4://10.0.3.%d"} {
		cfg.Routes = append(cfg.Routes, config.Route{Prefix: prefix, URI: fmt.Sprintf(uri, end)})
	}
	return cfg
}

// chatter sends Interests that nobody answers, and hangs up.
func chatter(conn net.Conn, err error) {
	if err != nil {
		return // the link is down
	}
	defer conn.Close()
	for range 5 {
		name := ndn.MustParseName(fmt.Sprint("/churn/", rand.Uint64()))
		_, _ = conn.Write((&ndn.Interest{Name: name, Nonce: rand.Uint32(), HasNonce: true, Lifetime: time.Second}).Append(nil))
	}
}

// churn has a forwarder and clients come and go behind link 3, while that link suffers.
func churn(t *testing.T, hub, host *netlab.Host, n *node, while time.Duration) (rounds int) {
	mishaps := []func(){
		func() {
			hub.Run("ip link set v3 down; ip link set v3 up; ip address replace fd00:3::1/64 dev v3 nodad")
		},
		func() {
			host.Run("ip link set v3 down; ip link set v3 up; ip address replace fd00:3::2/64 dev v3 nodad")
		},
		func() { hub.Run("ip address del 10.0.3.1/24 dev v3; ip address add 10.0.3.1/24 dev v3") },
		func() { hub.Run("ip link set v3 mtu %d", 1280+rand.IntN(220)) },
		func() { hub.Run("ip link del v3"); netlab.Link(hub, host, 3) },
	}
	for start := time.Now(); rounds < len(mishaps) || time.Since(start) < while; rounds++ {
		host.Do(func() {
			peer := must(fw.Start(churnConfig(1), zerolog.Nop()))(t)
			defer peer.Close()
			for _, between := range []func(){mishaps[rounds%len(mishaps)], func() {}} {
				time.Sleep(time.Duration(size(20, 400)) * time.Millisecond)
				chatter(peer.Dial())
				chatter(n.Dial())
				chatter(net.Dial("udp", "10.0.3.1:6363"))
				chatter(net.DialTimeout("tcp", "10.0.3.1:6363", 100*time.Millisecond))
				between()
			}
		})
	}
	return rounds
}

// steadily asks for a new name every 5 ms, once each, until ctx ends.
func steadily(ctx context.Context, consumer *client.Client) (asked, lost int64) {
	var failed atomic.Int64
	var wg sync.WaitGroup
	for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
		asked++
		i := ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/p/", rand.Uint64())), Lifetime: patience}
		wg.Go(func() {
			if _, err := consumer.Express(context.Background(), i); err != nil {
				failed.Add(1)
			}
		})
	}
	wg.Wait()
	return asked, failed.Load()
}

func TestSoakFlappingLinksAndDyingPeersLeaveNothingAndHurtNoOne(t *testing.T) {
	hub, others := netlab.Star(t, 3)
	var n *node
	var consumer *client.Client
	cfg := churnConfig(2)
	cfg.Routes = append(cfg.Routes, config.Route{Prefix: ndn.MustParseName("/p"), URI: "udp4://10.0.2.2"})
	hub.Do(func() { n = startNode(t, cfg) })
	others[0].Do(func() { consumer = client.New(must(net.Dial("udp", "10.0.1.1:6363"))(t)) })
	defer consumer.Close()
	others[1].Do(func() {
		far := fw.DefaultConfig()
		far.Listen.UDP, far.Cache.Capacity = []string{":6363"}, 100
		startNode(t, far).produce(1000)
	})
	eventually(t, "the healthy pair works", func() bool { return reachable(t, consumer, "/p/up") })

	// The slack is for the last few connections that died with their link, until TCP's keep-alives find them.
	const slack = 12
	faces, goroutines, fds := n.report().Faces, runtime.NumGoroutine(), descriptors(t)
	var firstHeap int
	for turn := range size(2, 5) {
		ctx, stop := context.WithCancel(t.Context())
		var asked, lost int64
		var wg sync.WaitGroup
		wg.Go(func() { asked, lost = steadily(ctx, consumer) })
		defer stop()
		rounds := churn(t, hub, others[2], n, time.Duration(size(0, 120))*time.Second)
		stop()
		wg.Wait()
		eventually(t, "faces, goroutines and descriptors are back at their baseline", func() bool {
			return n.report().Faces <= faces+slack && runtime.NumGoroutine() <= goroutines+slack && descriptors(t) <= fds+slack
		})
		heap := liveHeap()
		if turn == 0 {
			firstHeap = heap
		}
		t.Logf("%d rounds: lost %d of %d; %d descriptors, %d goroutines, heap %d", rounds, lost, asked, descriptors(t), runtime.NumGoroutine(), heap)
		if lost*1000 >= asked {
			t.Error("the healthy pair lost too much")
		}
	}
	// A timer may hold the last peer, which lives in this process too, for a second more.
	eventually(t, "the heap is back at its level after the first turn", func() bool { return liveHeap() <= firstHeap+1<<20 })
}
