package fw_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// A tap sits in the UDP link between two daemons and keeps the tags of the last packet each way.
type tap struct {
	mu       sync.Mutex
	up, down tags.Set
}

// startTap returns a tap in front of a node, and the URI to reach that through it.
func startTap(t *testing.T, upstream *node) (*tap, string) {
	conn := must(net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0"))))(t)
	tp, above, done := new(tap), netip.MustParseAddrPort(upstream.address("udp")), make(chan struct{})
	t.Cleanup(func() {
		_ = conn.Close()
		<-done
	})
	go func() {
		defer close(done)
		var below netip.AddrPort
		for buffer := make([]byte, ndn.MaxPacketSize); ; {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			var f ndn.Frame
			if err != nil || f.Parse(buffer[:n]) != nil {
				return
			}
			to := below
			tp.mu.Lock()
			if from == above {
				tp.down.ParseData(f.Tags)
			} else {
				tp.up.ParseInterest(f.Tags)
				below, to = from, above
			}
			tp.mu.Unlock()
			_, _ = conn.WriteToUDPAddrPort(buffer[:n], to)
		}
	}()
	return tp, "udp4://" + conn.LocalAddr().String()
}

func describe(set *tags.Set) (text string) {
	if tsi, tsb, ok := set.Path(); ok {
		text += fmt.Sprintf(" TSI=%d TSB=%d", tsi, tsb)
	}
	if sum, ok := set.Popularity(); ok {
		text += fmt.Sprintf(" P=%.3f", sum)
	}
	if hops, ok := set.Distance(); ok {
		text += fmt.Sprint(" L=", hops)
	}
	return text
}

func (tp *tap) expect(t *testing.T, up, down string) {
	t.Helper()
	tp.mu.Lock()
	defer tp.mu.Unlock()
	if gotUp, gotDown := describe(&tp.up), describe(&tp.down); gotUp != " "+up || gotDown != " "+down {
		t.Errorf("Interest%s and Data%s, want %s and %s", gotUp, gotDown, up, down)
	}
}

// takeMark returns the mark of the Data that passed since the last call.
func (tp *tap) takeMark() (tags.Mark, bool) {
	tp.mu.Lock()
	defer tp.mu.Unlock()
	defer tp.down.Clear()
	return tp.down.Mark()
}

// startLine starts daemons in a row, the edge first. Tap i is above daemon i.
func startLine(t *testing.T, cfg fw.Config, length int) ([]*node, []*tap) {
	nodes, taps := make([]*node, length), make([]*tap, length-1)
	nodes[length-1] = startNode(t, cfg)
	for i := length - 2; i >= 0; i-- {
		nodes[i], taps[i] = startBelow(t, cfg, nodes[i+1])
	}
	return nodes, taps
}

func startBelow(t *testing.T, cfg fw.Config, upstream *node) (*node, *tap) {
	tp, uri := startTap(t, upstream)
	return startNode(t, routed(cfg, uri)), tp
}

// fetchTogether has consumers at the nodes ask for one name, in turn, and answers once it is pending for all.
func fetchTogether(t *testing.T, root *node, name string, nodes ...*node) {
	requests := make(chan *client.Request, len(nodes))
	must(0, root.app().Serve(t.Context(), ndn.MustParseName(name), func(r *client.Request) { requests <- r }))(t)
	var wg sync.WaitGroup
	for _, n := range nodes {
		app, faces := n.app(), root.report().Faces
		wg.Go(func() {
			if _, err := app.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName(name), Lifetime: patience}); err != nil {
				t.Error(err)
			}
		})
		eventually(t, "the branch has reached the root", func() bool { return root.report().Faces > faces })
	}
	first := <-requests
	eventually(t, "the root has every Interest", func() bool {
		seen := 0
		for _, face := range must(root.manager.Faces(t.Context()))(t) {
			if strings.HasPrefix(face.URI, "udp") {
				seen += int(face.InInterests)
			}
		}
		return seen == len(nodes)
	})
	must(0, first.Reply((&ndn.Data{Name: first.Name}).Append(nil)))(t)
	wg.Wait()
}

func TestPathTagsCountTheRoutersOfEachBranch(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		cfg.Cache.Policy = "marking"
		deep, taps := startLine(t, cfg, 4)
		shallow, shallowTap := startBelow(t, cfg, deep[3])
		fetchTogether(t, deep[3], "/p/1", deep[0], shallow)
		taps[2].expect(t, "TSI=3 TSB=0", "TSI=4 TSB=1")
		taps[1].expect(t, "TSI=2 TSB=0", "TSI=4 TSB=2")
		taps[0].expect(t, "TSI=1 TSB=0", "TSI=4 TSB=3")
		shallowTap.expect(t, "TSI=1 TSB=0", "TSI=2 TSB=1")
	})
}

func TestPopularityIsSummedPerBranchAndDistanceCountsFromTheCopy(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		cfg.Cache.Policy, cfg.Cache.Capacity = "cost:refresh=0", 3
		deep, taps := startLine(t, cfg, 4)
		shallow, shallowTap := startBelow(t, cfg, deep[3])
		for _, n := range deep[2:] {
			n.config.Cache.Admit = false
			must(0, n.Reload(n.config))(t)
		}
		// A first name tops every metacache, and is worth 1 at each router.
		fetchTogether(t, deep[3], "/p/1", deep[0], shallow)
		taps[2].expect(t, "P=3.000", "P=3.000 L=2")
		taps[1].expect(t, "P=2.000", "P=2.000 L=3")
		taps[0].expect(t, "P=1.000", "P=1.000 L=1")
		shallowTap.expect(t, "P=1.000", "P=1.000 L=2")

		// A second enters below it.
		deep[3].produce(0)
		fetch(t, deep[0].app(), "/p/2")
		for i, distance := range []int{1, 3, 2} {
			sum := fmt.Sprintf("P=%.3f", float64(i+1)*math.Pow(2, -0.8))
			taps[i].expect(t, sum, fmt.Sprint(sum, " L=", distance))
		}
	})
}

func (n *node) holds(name string) bool {
	for _, err := range n.manager.Cached(n.t.Context(), ndn.MustParseName(name)) {
		return must(true, err)(n.t)
	}
	return false
}

// followMarks holds the mark of a Data on each link against the copies above it, and counts those.
func followMarks(t *testing.T, name string, nodes []*node, taps []*tap, before []bool, seen map[tags.Mark]int) (copies, made int) {
	for i := len(nodes) - 1; ; i-- {
		if nodes[i].holds(name) {
			if copies++; !before[i] {
				made++
			}
		}
		if i == 0 {
			return copies, made
		}
		if mark, passed := taps[i-1].takeMark(); passed {
			seen[mark]++
			if (mark == tags.StoredInFlow) != (made == 1) || (mark == tags.New) != (copies == 0) {
				t.Fatalf("%s left router %d with mark %02b, below %d copies of which %d are new", name, i, mark, copies, made)
			}
		}
	}
}

func TestMarkingMakesOneCopyPerFlowAndKeepsTwoOnAPath(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		cfg.Cache.Policy, cfg.Cache.Capacity, cfg.Seed = "marking", 3, 1
		nodes, taps := startLine(t, cfg, 4)
		nodes[3].produce(0)
		app, random, seen := nodes[0].app(), rand.New(rand.NewPCG(1, 2)), map[tags.Mark]int{}
		for range 200 {
			name := fmt.Sprint("/p/", random.IntN(1+random.IntN(12)))
			var before [4]bool
			for i, n := range nodes {
				before[i] = n.holds(name)
			}
			fetch(t, app, name)
			copies, made := followMarks(t, name, nodes, taps, before[:], seen)
			if made > 1 || copies > 2 || copies == 0 {
				t.Fatalf("%s has %d copies, of which %d are new", name, copies, made)
			}
		}
		if len(seen) != 4 {
			t.Errorf("marks seen: %v", seen)
		}
	})
}

func TestTagsFromOtherSubnetsAreNotBelieved(t *testing.T) {
	cfg := loopbackConfig()
	cfg.Cache.Policy, cfg.Faces.TrustTags = "marking", []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	nodes, taps := startLine(t, cfg, 3)
	nodes[2].produce(0)
	fetch(t, nodes[0].app(), "/p/1")
	taps[1].mu.Lock()
	defer taps[1].mu.Unlock()
	if up := describe(&taps[1].up); up != " TSI=1 TSB=0" || !taps[1].down.Empty() {
		t.Errorf("Interest%s and Data%s", up, describe(&taps[1].down))
	}
}
