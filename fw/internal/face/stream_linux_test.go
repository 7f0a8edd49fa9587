package face

import (
	"os"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/testenv/netlab"
)

func TestWhatWaitsInTheKernelBringsMarks(t *testing.T) {
	t.Parallel()
	hub, others := netlab.Star(t, 1)
	hub.Run("echo 4096 4194304 4194304 > /proc/sys/net/ipv4/tcp_wmem")
	r := start(t, hub, Links{}).produce()
	hub.Do(func() { check(t, r.ListenWebSocket(":9696", nil)) })
	hub.Throttle("v1", "4mbit")
	tcp := dialFrom(t, others[0], "tcp", "10.0.1.1:6363")
	awaitMark(t, tcp)
	_ = tcp.Close()
	var browser *peer
	others[0].Do(func() { browser = browse(t, "ws://10.0.1.1:9696", "", nil) })
	awaitMark(t, browser)
}

func TestTheSettingsSayWhichTCPPeersAreLocal(t *testing.T) {
	hub, others := netlab.Star(t, 2)
	r := start(t, hub, Links{}, func(t *Table) { t.settings.LocalTCP = []string{"10.0.0.0/8", "!10.0.2.0/24"} }).produce()
	for h, address := range map[*netlab.Host]string{hub: "127.0.0.1", others[0]: "10.0.1.1", others[1]: "10.0.2.1"} {
		dialFrom(t, h, "tcp", address+":6363").fetch(0)
		if f := r.faces("tcp4://" + address + ":6363")[0]; f.Local != (h == others[0]) {
			t.Errorf("local is %v for %s", f.Local, f.URI)
		}
	}
}

func TestAPermanentFaceGivesUpOnAPeerThatVanished(t *testing.T) {
	if os.Getenv("NDND_CACHED_LONG") == "" {
		t.Skip("waits for the kernel for", permanentPatience, "; set NDND_CACHED_LONG=1")
	}
	hub, others := netlab.Star(t, 1)
	start(t, others[0], Links{}).produce()
	r := start(t, hub, Links{})
	id, app := r.route("/p", "tcp4://10.0.1.2", Permanent, 0), r.consumer()
	app.reach(0)
	others[0].Drop("input", "tcp dport 6363")
	app.ask(fresh(0))
	began := time.Now()
	r.await("the face is down", id, isDown)
	t.Log("after", time.Since(began))
}
