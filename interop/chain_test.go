//go:build linux

package interop

import (
	"os"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The stock forwarders cache nothing here, so that every hit is ours.
const (
	nfdSettings = `
log {
  default_level WARN
}
tables {
  cs_max_packets 0
}
face_system {
  unix {
    path %s
  }
  udp {
    port %d
    enable_v6 no
    mcast no
  }
}
authorizations {
  authorize {
    certfile any
    privileges {
      faces
      fib
      cs
      strategy-choice
    }
  }
}
rib {
  localhost_security {
    trust-anchor {
      type any
    }
  }
}
`
	ndndSettings = `
core: {log_level: WARN}
faces:
  unix: {socket_path: %s}
  udp: {port_unicast: %d, enabled_multicast: false}
  tcp: {enabled: false}
  websocket: {enabled: false}
tables:
  content_store: {admit: false, serve: false}
`
)

func TestAFileCrossesNFDAndNdndAndIsCachedOnEachSide(t *testing.T) {
	need(t, "nfd", "ndnd", "ndnget")
	size := 4_000_000
	if os.Getenv("NDND_CACHED_LONG") != "" {
		size = 100_000_000
	}
	content := randomBytes(size)
	for _, policy := range []string{"marking", "cost"} {
		t.Run(policy, func(t *testing.T) { crossMixedChain(t, policy, content) })
	}
}

func crossMixedChain(t *testing.T, policy string, content []byte) {
	near, middle, far := startOurs(t, "--policy "+policy), startOurs(t, "--policy "+policy), startOurs(t, "--policy "+policy)
	nfd, ndnd := newHost(t).startNFD("nfd", ""), startStock(t, "ndnd fw run", ndndSettings)
	chain := []*host{near, nfd, middle, ndnd, far}
	for i, h := range chain[:len(chain)-1] {
		h.route("/file", chain[i+1])
	}
	stop := far.serve("/file", ours+" put /file/v=1", content)
	start := time.Now()
	near.fetch("ndnget /file", content)
	t.Logf("%d bytes in %v", len(content), time.Since(start))
	stop()

	// No tag gets through, so each of ours is an edge next to the producer, and keeps the whole file.
	segments := len(content) / client.DefaultSegmentSize
	for i, h := range []*host{near, middle, far} {
		if untagged := countUntagged(h); untagged != segments {
			t.Errorf("daemon %d holds %d of %d segments as coming straight from a producer", i, untagged, segments)
		}
	}
	// With the caches before it emptied, each in turn serves the consumer.
	for i, h := range []*host{near, middle, far} {
		before := h.report().Cache.Hits
		near.fetch("ndnget /file/v=1", content)
		if hits := h.report().Cache.Hits - before; hits < uint64(segments) {
			t.Errorf("daemon %d answered %d of %d segments", i, hits, segments)
		}
		near.run(ours + " cs erase /")
		h.run(ours + " cs erase /")
	}
}

func countUntagged(h *host) (count int) {
	for packet, err := range h.app.Cached(h.t.Context(), ndn.MustParseName("/file/v=1")) {
		must(h.t, err)
		if packet.Mark == "00" || packet.Mark == "01" || packet.Distance != nil && *packet.Distance == 1 {
			count++
		}
	}
	return count
}
