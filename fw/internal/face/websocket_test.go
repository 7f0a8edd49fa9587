package face

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// openWebSocket connects from the calling goroutine, and so from its network namespace.
func openWebSocket(t *testing.T, uri string, trust *tls.Config, options websocket.DialOptions) *websocket.Conn {
	t.Helper()
	u, _ := url.Parse(uri)
	conn, err := net.Dial("tcp", u.Host)
	check(t, err)
	options.HTTPClient = &http.Client{Transport: &http.Transport{
		TLSClientConfig: trust, DialContext: func(context.Context, string, string) (net.Conn, error) { return conn, nil },
	}}
	ws, _, err := websocket.Dial(t.Context(), uri, &options) //nolint:bodyclose // the library closes it
	check(t, err)
	t.Cleanup(func() { _ = ws.CloseNow() })
	return ws
}

func browse(t *testing.T, uri, origin string, trust *tls.Config) *peer {
	t.Helper()
	ws := openWebSocket(t, uri, trust, websocket.DialOptions{HTTPHeader: http.Header{"Origin": {origin}}})
	return newPeer(t, websocket.NetConn(t.Context(), ws, websocket.MessageBinary))
}

// certify writes a new key with its certificate, and returns the settings of a client that trusts only that.
func certify(t *testing.T, file string, modified time.Time) *tls.Config {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{IPAddresses: []net.IP{{127, 0, 0, 1}}, NotAfter: time.Now().Add(time.Hour)}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	check(t, errors.Join(os.WriteFile(file, text, 0o600), os.Chtimes(file, modified, modified)))
	trust := &tls.Config{RootCAs: x509.NewCertPool()}
	trust.RootCAs.AppendCertsFromPEM(text)
	return trust
}

func TestWebSocketOverTLSTakesUpARenewedCertificate(t *testing.T) {
	r, file := newRig(t).produce(), filepath.Join(t.TempDir(), "site.pem")
	trust := certify(t, file, time.Unix(1, 0))
	certificate, err := LoadCertificate(file, file)
	check(t, errors.Join(err, r.ListenWebSocket("127.0.0.1:0", certificate)))
	uri := r.Channels()[0]
	browse(t, uri, "", trust).fetch(8000)
	check(t, os.WriteFile(file, []byte("half written"), 0o600))
	browse(t, uri, "", trust).fetch(0)
	browse(t, uri, "", certify(t, file, time.Unix(2, 0))).fetch(0)
}

func TestPingsKeepAnIdleClientAndFindADeadOne(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(t *Table) { t.pingInterval = time.Second })
	check(t, r.ListenWebSocket("127.0.0.1:0", nil))
	var pings atomic.Int32
	answer := func(context.Context, []byte) bool { return pings.Add(1) > 0 }
	openWebSocket(t, r.Channels()[0], nil, websocket.DialOptions{OnPingReceived: answer}).CloseRead(t.Context())
	eventually(t, "the idle client has a face", func() bool { return len(r.List()) == 1 })
	idle := r.List()[0].ID
	openWebSocket(t, r.Channels()[0], nil, websocket.DialOptions{}) // never reads, and so never answers
	eventually(t, "the idle client is pinged thrice", func() bool { return pings.Load() >= 3 })
	eventually(t, "it alone is left", func() bool { return len(r.List()) == 1 && r.List()[0].ID == idle })
}

func TestConnectionsThatNeverBecomeFacesAreBounded(t *testing.T) {
	r := newRig(t, func(t *Table) { t.descriptors = 4 * 16 }).produce()
	check(t, r.ListenWebSocket("127.0.0.1:0", nil))
	early := browse(t, r.Channels()[0], "", nil)
	early.fetch(0)
	oldest := dial(t, "tcp", r.address())
	for range 3 {
		dial(t, "tcp", r.address())
	}
	browse(t, r.Channels()[0], "", nil).fetch(0)
	oldest.awaitEnd()
	if early.fetch(0); r.drops(core.DropFaceLimit) != 1 {
		t.Errorf("%d connections gave way", r.drops(core.DropFaceLimit))
	}
}

func TestOnlyListedSitesAreGuests(t *testing.T) {
	r := newRig(t, func(t *Table) { t.settings.Origins = []string{"https://App.example", "https://*.example.org"} }).produce()
	check(t, r.ListenWebSocket("127.0.0.1:0", nil))
	for origin, want := range map[string]struct{ local, guest bool }{
		"": {true, false}, "http://localhost:8080": {true, false}, "https://app.example": {true, true}, "https://a.example.org": {true, true},
		"http://app.example": {}, "https://app.example:8443": {}, "https://a.example.org.test": {}, "https://example.org": {}, "null": {},
	} {
		browse(t, r.Channels()[0], origin, nil).fetch(0)
		faces := r.List()
		if f := faces[len(faces)-1]; f.Local != want.local || r.Guest(f.ID) != want.guest {
			t.Errorf("for %q, local is %v and guest %v", origin, f.Local, r.Guest(f.ID))
		}
	}
}
