//go:build linux

package interop

import (
	"encoding/xml"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func startForNfdc(t *testing.T, arguments string) *host {
	need(t, "nfdc", "ndnsec")
	t.Parallel()
	h := startOurs(t, arguments)
	h.makeKey()
	return h
}

func TestNfdcReadsEveryDataset(t *testing.T) {
	for _, workers := range []string{"1", "4"} {
		t.Run("workers="+workers, func(t *testing.T) {
			readEveryDataset(t, startForNfdc(t, "--tcp 127.0.0.1:0 --capacity 1234 --workers "+workers))
		})
	}
}

func readEveryDataset(t *testing.T, h *host) {
	const routes = 500
	for i := range routes {
		must(t, h.app.Register(t.Context(), ndn.MustParseName(fmt.Sprintf("/a/rather/long/prefix/%d", i))))
	}
	h.run("nfdc status", "version=ndnd-cached", `nFibEntries=501\n`)
	h.run("nfdc status report", "General NFD status", "Channels:", "Faces:", "FIB:", "RIB:", "CS information", "Strategy choices")
	h.run("nfdc channel list", h.udp, "tcp4://127.0.0.1:", "unix://"+h.socket())
	h.run("nfdc face list", "faceid=1 remote=internal://", `remote=fd://\d+ local=unix://.*local on-demand point-to-point`)
	h.run("nfdc cs info", "capacity=1234", "admit=on", "serve=on")
	for _, list := range []string{"nfdc route list", "nfdc fib list"} {
		if got := strings.Count(h.run(list), "/a/rather/long/prefix/"); got != routes {
			t.Errorf("%s shows %d of %d prefixes", list, got, routes)
		}
	}
	var report struct {
		Prefixes []string `xml:"rib>ribEntry>prefix"`
	}
	if err := xml.Unmarshal([]byte(h.run("nfdc status report xml")), &report); err != nil || len(report.Prefixes) != routes {
		t.Errorf("the XML report has %d prefixes, %v", len(report.Prefixes), err)
	}
}

func TestNfdcManagesFacesAndRoutes(t *testing.T) {
	h := startForNfdc(t, "")
	peer := startOurs(t, "--tcp 127.0.0.1:0")
	tcp := regexp.MustCompile(`tcp4://\S+`).FindString(strings.Join(peer.report().Listeners, " "))

	h.run("nfdc face create "+peer.udp+" mtu 1420", "face-created", "persistency=persistent", "mtu=1420")
	h.run("nfdc face create "+peer.udp+" mtu 1420", "face-exists")
	h.run("nfdc face create "+peer.udp+" persistency permanent congestion-marking off", "face-updated", "persistency=permanent", "congestion-marking=off")
	id := regexp.MustCompile(`id=(\d+)`).FindStringSubmatch(h.run("nfdc face create "+tcp, "face-created"))[1]
	h.run("nfdc face show "+id, "remote="+tcp)
	h.run("nfdc face list scheme udp4", `^faceid=\d+ remote=`+peer.udp+`.*non-local permanent.*\n$`)
	h.run("nfdc face create "+peer.udp+" reliability on", "face-updated", "reliability=on")

	h.run("nfdc route add /a "+peer.udp+" cost 7", "route-add-accepted prefix=/a .*origin=static cost=7 flags=child-inherit expires=never")
	h.run("nfdc route add /a/b "+id+" origin nlsr expires 600000", "origin=nlsr .*expires=600000ms")
	h.run("nfdc route add /a/c "+id+" capture no-inherit", "flags=capture")
	h.run("nfdc route show /a/b", `expires=\d+s`)
	h.run("nfdc fib list", `/a/b nexthops=\{faceid=`+id+` \(cost=0\), faceid=\d+ \(cost=7\)\}`, `/a/c nexthops=\{faceid=`+id+` \(cost=0\)\}`)
	h.run("nfdc route remove /a "+peer.udp, "route-removed")
	h.run("nfdc face destroy "+id, "face-destroyed")
	h.refused("nfdc route list", "Route not found")
}

func TestNfdcChoosesStrategies(t *testing.T) {
	h := startForNfdc(t, "")
	h.run("nfdc strategy set /m /localhost/nfd/strategy/multicast", "strategy-set prefix=/m strategy=/localhost/nfd/strategy/multicast/v=5")
	h.run("nfdc strategy show /m/x", "prefix=/m\n", "multicast")
	h.run("nfdc strategy list", "prefix=/ strategy=.*best-route", "prefix=/m strategy=.*multicast")
	h.run("nfdc strategy unset /m", "strategy-unset")
	h.run("nfdc strategy show /m/x", "best-route")
	h.run("nfdc strategy set /m /localhost/nfd/strategy/asf", "strategy-set prefix=/m strategy=/localhost/nfd/strategy/asf/v=5")
	h.refused("nfdc strategy set /m /localhost/nfd/strategy/missing", "Unknown strategy")
}

func TestNfdcConfiguresAndErasesTheCache(t *testing.T) {
	h := startForNfdc(t, "")
	content := randomBytes(600 * 100)
	h.serve("/file", ours+" put /file/v=1 --segment-size 100", content)
	h.fetch(ours+" get /file/v=1", content)
	h.run("nfdc cs info", "nEntries=600\n", "nHits=0\n")
	h.run("nfdc cs erase /file count 10", "cs-erased prefix=/file count=10\n")
	h.run("nfdc cs config capacity 500 admit off", "cs-config-updated capacity=500 admit=off serve=on")
	h.run("nfdc cs erase /file", "count=500\n")
	h.run("nfdc cs info", "nEntries=0\n")
}

func TestNfdcIsObeyedOnlyWithAListedKey(t *testing.T) {
	need(t, "nfdc", "ndnsec")
	t.Parallel()
	for _, kind := range []string{"e", "r"} {
		admin := newHost(t)
		admin.run("ndnsec key-gen -t " + kind + " /admin")
		certificate := admin.write("admin.cert", []byte(admin.run("ndnsec cert-dump -i /admin")))
		settings := admin.write("router.toml", fmt.Appendf(nil, "[[management.key]]\nfile = %q\n", certificate))
		admin.startForwarder(ours + " run " + settings + " --socket " + admin.socket())

		admin.run("nfdc cs config capacity 5", "capacity=5")
		admin.run("ndnsec key-gen /stranger")
		admin.refused("nfdc cs config capacity 6", "403")
		admin.run("nfdc cs info", "capacity=5\n")
	}
}
