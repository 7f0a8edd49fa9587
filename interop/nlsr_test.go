//go:build linux

package interop

import (
	"fmt"
	"testing"
	"time"
)

// nlsrSettings has the shortest intervals that NLSR allows. The router's name, its directory and its neighbours are to be filled in.
const nlsrSettings = `
general {
  network /net
  site /site
  router /%%C1.Router/%[1]s
  sync-protocol psync
  sync-interest-lifetime 2000
  state-dir %[2]s
}
neighbors {
  hello-retries 3
  hello-timeout 1
  hello-interval 30
  adj-lsa-build-interval 5
  %[3]s
}
hyperbolic {
  state off
  radius 1
  angle 1
}
fib {
  max-faces-per-prefix 0
  routing-calc-interval 1
}
advertising {
  /own/%[1]s 0
}
security {
  validator {
    trust-anchor {
      type any
    }
  }
  prefix-update-validator {
    trust-anchor {
      type any
    }
  }
}
`

// startNLSR takes the links by the name of the router at their other end.
func (h *host) startNLSR(name string, links map[string]*link) {
	h.makeKey()
	var neighbours string
	for peer, l := range links {
		h.run("nfdc face create " + l.ends[h] + " persistency permanent") // also if the peer has opened it already
		neighbours += fmt.Sprintf("neighbor {\n name /net/site/%%C1.Router/%s\n face-uri %s\n link-cost 10\n}\n", peer, l.ends[h])
	}
	h.start("nlsr -f "+h.write("routing.conf", fmt.Appendf(nil, nlsrSettings, name, h.home, neighbours)), nil) // nlsr.conf there is its own
}

// The routers form the ring a, b, c, n, of which n is NFD.
func TestNLSRConvergesAndRoutesAroundACutLink(t *testing.T) {
	need(t, "nlsr", "nfd", "nfdc", "ndnsec")
	t.Parallel()
	const readvertise = "readvertise_nlsr yes"
	a, b, c, n := newHost(t).startNFD(oursAsNFD, readvertise), startOurs(t, ""), startOurs(t, ""), newHost(t).startNFD("nfd", readvertise)
	ab, bc, cn, na := connect(t, a, b), connect(t, b, c), connect(t, c, n), connect(t, n, a)
	const segments = 100
	content := randomBytes(segments * 1000)
	b.serve("/early", ours+" put /early --advertise --segment-size 1000", content)
	start := time.Now()
	a.startNLSR("a", map[string]*link{"b": ab, "n": na})
	b.startNLSR("b", map[string]*link{"a": ab, "c": bc})
	c.startNLSR("c", map[string]*link{"b": bc, "n": cn})
	n.startNLSR("n", map[string]*link{"c": cn, "a": na})
	eventually(t, "each router has both ways to each other", func() bool {
		routers := map[string]*host{"a": a, "b": b, "c": c, "n": n}
		for _, h := range routers {
			for name, other := range routers {
				if other != h && len(h.routes("/own/"+name)) != 2 {
					return false
				}
			}
		}
		return true
	})
	t.Logf("converged after %v", time.Since(start))
	stop := b.serve("/late", ours+" put /late --advertise --segment-size 1000", content)
	eventually(t, "a has learnt the direct routes", func() bool { return a.prefers("/early", ab) && a.prefers("/late", ab) })
	a.fetch(ours+" get /early", content)
	if direct := a.dataOver(ab); direct < segments {
		t.Errorf("%d of %d segments took the direct link", direct, segments)
	}

	ab.cut.Store(true)
	start = time.Now()
	eventually(t, "a goes round through n and c", func() bool {
		return a.prefers("/late", na) && n.prefers("/late", cn) && c.prefers("/late", bc)
	})
	t.Logf("rerouted after %v", time.Since(start))
	a.fetch(ours+" get /late", content)

	stop()
	eventually(t, "the prefix is withdrawn", func() bool { return len(a.routes("/late")) == 0 })
}
