package web

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// render returns the document once Chromium has run the page for a while, and the browser's log.
func render(t *testing.T, url string) (document, log string) {
	browser, err := exec.LookPath(cmp.Or(os.Getenv("NDND_CACHED_CHROMIUM"), "chromium"))
	if err != nil {
		t.Skip("needs chromium on PATH or in NDND_CACHED_CHROMIUM")
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
		"--user-data-dir=" + t.TempDir(), "--enable-logging=stderr", "--virtual-time-budget=2500", "--dump-dom", url,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, browser, args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, 10*time.Second
	if err := cmd.Run(); err != nil {
		if strings.Contains(stderr.String(), "No usable sandbox") {
			t.Skip("chromium has no sandbox for this user")
		}
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return stdout.String(), stderr.String()
}

func TestThePageShowsTheRouterAndAHostileNameStaysText(t *testing.T) {
	r := newRouter(t, "cost", 10, 1)
	hostile := ndn.MustParseName("/video").Append(ndn.Generic.Text(`"><img src=x onerror=alert(1)></td><script>alert(2)</script>`))
	for range 4 {
		r.fetch(hostile.String(), from(3))
	}

	document, log := render(t, r.URL())
	for _, want := range []string{
		`role="status">Live<`, "75% since the start", `<td class="name">` + hostile.String() + "</td>",
		`<td class="name">/video</td>`, `<span class="bar" style="--share: 100%;">`, `<polyline class="first"`,
		"degraded: &lt;b&gt;no space&lt;/b&gt;",
	} {
		if !strings.Contains(document, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
	if strings.Count(document, "<img") != 1 || strings.Count(document, "<script") != 1 || strings.Contains(document, "NaN") {
		t.Errorf("the page holds more than it should:\n%s", document)
	}
	// Errors of the script and breaches of the security policy both go to the console.
	if strings.Contains(log, ":CONSOLE") {
		t.Errorf("the console is not empty:\n%s", log)
	}
}
