//go:build linux

package interop

import (
	"os"
	"os/exec"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

const ndnts = "node ndnts/peer.js "

func needNDNts(t *testing.T) {
	t.Helper()
	stop := t.Skip
	if os.Getenv("CI") == "true" {
		stop = t.Fatal
	}
	if _, err := exec.LookPath("node"); err != nil {
		stop("node is not on PATH")
	}
	if _, err := os.Stat("ndnts/node_modules"); err != nil {
		stop("NDNts is not installed; run: npm ci --prefix interop/ndnts")
	}
	t.Parallel()
}

func TestNDNtsFetchesFromTheCacheOnceItsProducerIsGone(t *testing.T) {
	needNDNts(t)
	near, far := startPair(t, "")
	const segments = 50 // of NDNts's 4096 bytes
	content := randomBytes(segments * 4096)
	stop := far.serve("/p/file/v=1", ndnts+"serve /p/file/54=%01", content)
	near.fetch(ndnts+"fetch /p/file/54=%01", content)
	near.fetch(ours+" get /p/file/v=1", content)
	stop()

	before := near.report().Cache.Hits
	near.fetch(ndnts+"fetch /p/file/54=%01", content)
	if hits := near.report().Cache.Hits - before; hits < segments {
		t.Errorf("the cache answered %d of %d segments", hits, segments)
	}
}

func TestNDNtsReadsWhatPutServes(t *testing.T) {
	needNDNts(t)
	near, far := startPair(t, "--policy marking")
	content := randomBytes(100_000)
	far.serve("/p/file", ours+" put /p/file", content)
	near.fetch(ndnts+"discover /p/file", content)
}

func TestNDNtsAnnouncesAPrefixAndReadsTheDatasets(t *testing.T) {
	needNDNts(t)
	h := startOurs(t, "--capacity 1234")
	h.serve("/announced", ndnts+"announce /announced", nil)
	if route := h.routes("/announced")[0]; route.Origin != control.OriginAnnouncement || route.Cost != 2048 || route.Expiration == nil {
		t.Errorf("the announcement became %+v", route)
	}
	h.run(ndnts+"status /", "capacity 1234\n", "route /announced\n", "face internal://\n", "strategy /localhost/nfd/strategy/best-route")
}
