//go:build linux

package interop

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// browse opens a page in Chromium until the test ends. It trusts one certificate, and finds example.com on loopback.
func (h *host) browse(url string, trusted *x509.Certificate) {
	browser, err := exec.LookPath(cmp.Or(os.Getenv("NDND_CACHED_CHROMIUM"), "chromium"))
	if err != nil || !isolated() {
		h.t.Skip("needs a network namespace, and chromium on PATH or in NDND_CACHED_CHROMIUM")
	}
	pin := sha256.Sum256(trusted.RawSubjectPublicKeyInfo)
	cmd := h.command(context.Background(), browser+` --headless --disable-gpu --disable-quic --no-first-run --disable-sync
		--disable-background-networking --disable-component-update --no-proxy-server --remote-debugging-port=0 --user-data-dir=`+h.home+
		" --ignore-certificate-errors-spki-list="+base64.StdEncoding.EncodeToString(pin[:]), nil)
	if os.Geteuid() == 0 {
		cmd.Args = append(cmd.Args, "--no-sandbox")
	}
	cmd.Args = append(cmd.Args, "--host-resolver-rules=MAP example.com 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", url)
	cmd.SysProcAttr.Setpgid, cmd.WaitDelay = true, time.Second
	must(h.t, cmd.Start())
	h.t.Cleanup(func() { _, _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL), cmd.Wait() })
}

func TestNDNtsInChromiumRegistersAPrefixOverTLS(t *testing.T) {
	needNDNts(t)
	files := newHost(t)
	script := files.run("ndnts/node_modules/.bin/esbuild --bundle --format=esm ndnts/page.js")
	site := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/page.js" {
			w.Header().Set("Content-Type", "text/javascript")
			fmt.Fprint(w, script)
		} else {
			fmt.Fprint(w, `<!doctype html><script type="module" src="/page.js"></script>`)
		}
	}))
	t.Cleanup(site.Close)
	key, err := x509.MarshalPKCS8PrivateKey(site.TLS.Certificates[0].PrivateKey)
	must(t, err)
	files.write("cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: site.Certificate().Raw}))
	files.write("key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))

	origin := strings.Replace(site.URL, "127.0.0.1", "example.com", 1)
	h := startOurs(t, files.write("settings.toml", fmt.Appendf(nil, `[listen]
		websocket_tls = ["127.0.0.1:0"]
		tls_cert = "cert.pem"
		tls_key = "key.pem"
		websocket_origins = [%q]`, origin)))
	listeners := h.report().Listeners
	wss := listeners[slices.IndexFunc(listeners, func(uri string) bool { return strings.HasPrefix(uri, "wss://") })]
	h.browse(origin+"/?forwarder="+wss, site.Certificate())

	eventually(t, "the page has registered", func() bool { return len(h.routes("/browser")) > 0 })
	reply, err := h.app.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName("/browser/host"), Lifetime: patience})
	if must(t, err); string(reply.Content) != "example.com" {
		t.Errorf("the page answered %q", reply.Content)
	}
}
