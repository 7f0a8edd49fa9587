//go:build linux

package interop

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// startPair returns two of our daemons, of which the first reaches /p through the second.
func startPair(t *testing.T, arguments string) (near, far *host) {
	far = startOurs(t, arguments)
	return startOurs(t, arguments+" --route /p="+far.udp), far
}

func TestEveryPingReachesEveryServer(t *testing.T) {
	need(t, "ndnping", "ndnpingserver", "ndnsec", "ndnd")
	t.Parallel()
	near, far := startPair(t, "--policy marking")
	far.makeKey()
	for _, server := range []string{"ndnpingserver /p", "ndnd pingserver /p"} {
		stop := far.serve("/p", server, nil)
		near.run("ndnping -c 3 -i 10 /p", "3 packets transmitted, 3 received")
		near.run("ndnd ping -c 3 -i 100 /p", "content from /p")
		stop()
	}
	near.refused("ndnping -c 1 /nowhere", "NoRoute")
}

func TestNdnpeekGetsWhatNdnpokeSentAndThenTheCachedCopy(t *testing.T) {
	need(t, "ndnpeek", "ndnpoke", "ndnsec")
	t.Parallel()
	near, far := startPair(t, "")
	far.makeKey()
	stop := far.serve("/p/note", "ndnpoke /p/note", []byte("hello"))
	near.fetch("ndnpeek -p /p/note", []byte("hello"))
	stop()
	near.fetch("ndnpeek -p --prefix /p", []byte("hello"))
	near.refused("ndnpeek -p --fresh /p/note", "NoRoute")
}

func TestEveryFetcherReadsEveryPublisher(t *testing.T) {
	need(t, "ndnserve", "ndnget", "ndnsec", "ndnd")
	t.Parallel()
	near, far := startPair(t, "--policy cost")
	far.makeKey()
	content := randomBytes(300_000)
	for i, publisher := range []string{"ndnserve", "ndnd put", ours + " put"} {
		for j, fetcher := range []string{"ndnget", "ndnd cat", ours + " get"} {
			name := fmt.Sprintf("/p/%d/%d", i, j)
			stop := far.serve(name, publisher+" "+name, content)
			near.fetch(fetcher+" "+name, content)
			stop()
		}
	}
}

func TestGetVerifiesWhatNdnserveSigned(t *testing.T) {
	need(t, "ndnserve", "ndnsec")
	t.Parallel()
	h := startOurs(t, "")
	stranger := h.write("stranger.cert", []byte(h.run("ndnsec key-gen /stranger")))
	publisher := h.write("publisher.cert", []byte(h.run("ndnsec key-gen /publisher")))
	content := randomBytes(20_000)
	h.serve("/signed", "ndnserve /signed", content)
	h.fetch(ours+" get /signed --trust "+publisher, content)
	h.refused(ours+" get /signed --trust "+stranger, "not signed by a listed key")
}

func TestKeysMadeByNdndSignCommands(t *testing.T) {
	need(t, "ndnd")
	t.Parallel()
	for _, kind := range []string{"ed25519", "ecc secp256r1", "rsa 2048"} {
		h := newHost(t)
		secret := []byte(h.run("ndnd sec keygen /admin " + kind))
		key := h.write("admin.key", secret)
		certificate, err := h.command(t.Context(), "ndnd sec sign-cert "+key, secret).Output()
		must(t, err)
		settings := h.write("router.toml", fmt.Appendf(nil, "[[management.key]]\nfile = %q\n", h.write("admin.cert", certificate)))
		h.startForwarder(ours + " run " + settings + " --socket " + h.socket())
		h.refused(ours+" cs policy lcd", "--key")
		h.run(ours+" cs policy lcd --key "+key, "lcd")
	}
}

func TestNdndControlCommands(t *testing.T) {
	need(t, "ndnd")
	t.Parallel()
	h, peer := startOurs(t, "--capacity 1234"), startOurs(t, "")
	h.run("ndnd fw status", "version=ndnd-cached")
	h.run("ndnd fw cs-info", "capacity=1234")
	created := h.run("ndnd fw face-create remote="+peer.udp+" persistency=permanent mtu=1420", "Status=200")
	id := regexp.MustCompile(`FaceId=(\d+)`).FindStringSubmatch(created)[1]
	h.run("ndnd fw face-list", "faceid="+id+" remote="+peer.udp+".*mtu=1420")
	h.run("ndnd fw route-add prefix=/a face="+peer.udp+" cost=7", "Status=200")
	h.run("ndnd fw route-list", "prefix=/a nexthop="+id+" origin=static cost=7")
	h.run("ndnd fw fib-list", `/a nexthops=\{faceid=`+id+` \(cost=7\)\}`)
	h.run("ndnd fw strategy-set prefix=/a strategy=/localhost/nfd/strategy/multicast/v=1", "Status=200")
	h.run("ndnd fw strategy-list", "prefix=/a strategy=.*multicast")
	h.run("ndnd fw strategy-unset prefix=/a", "Status=200")
	h.run("ndnd fw route-remove prefix=/a face="+peer.udp, "Status=200")
	if left := h.routes("/a"); left != nil {
		t.Errorf("route-remove left %v", left)
	}
	h.run("ndnd fw face-destroy face="+id, "Status=200")
	if faces := h.run("ndnd fw face-list"); strings.Contains(faces, peer.udp) {
		t.Errorf("face-destroy left:\n%s", faces)
	}
}
