package web

import (
	"net/http"
	"strings"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestOnlyReadsUnderALoopbackNameAreAnswered(t *testing.T) {
	r := newRouter(t, "lce", 10, 2)
	if !strings.HasPrefix(r.URL(), "http://127.0.0.1:") {
		t.Fatalf("a bare port listens at %s", r.URL())
	}
	for _, c := range []struct {
		method, path, host string
		want               int
	}{
		{"GET", "", "", http.StatusOK},
		{"HEAD", "healthz", "", http.StatusOK},
		{"GET", "healthz", "LocalHost:9000", http.StatusOK},
		{"GET", "live.json", "[::1]:9000", http.StatusOK},
		{"GET", "metrics", "localhost", http.StatusOK},
		{"GET", "", "rebound.example", http.StatusForbidden},
		{"GET", "live.json", "localhost.rebound.example:9000", http.StatusForbidden},
		{"GET", "metrics", "127.0.0.1.rebound.example", http.StatusForbidden},
		{"POST", "metrics", "", http.StatusMethodNotAllowed},
		{"DELETE", "live.json", "", http.StatusMethodNotAllowed},
		{"GET", "debug/pprof/", "", http.StatusNotFound},
	} {
		status, header, _ := request(t, c.method, r.URL()+c.path, c.host)
		if status != c.want {
			t.Errorf("%s /%s as %q: status %d, want %d", c.method, c.path, c.host, status, c.want)
		}
		if policy := header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") {
			t.Errorf("%s /%s: security policy %q", c.method, c.path, policy)
		}
	}
}

func TestAServerOnEveryAddressTakesAnyName(t *testing.T) {
	url := newRouter(t, "lce", 10, 1).listen(":0").URL()
	url = "http://127.0.0.1" + url[strings.LastIndex(url, ":"):]
	if status, _, body := request(t, "GET", url+"healthz", "router.example"); status != http.StatusOK || body != "ok\n" {
		t.Errorf("got %d %q", status, body)
	}
}
