package api_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
	"github.com/ndnd-cached/ndnd-cached/nrs"
)

// everyPart configures a daemon in which all that has metrics runs.
const everyPart = `
listen = { socket = %q, http = %q }
cache = { policy = "cost" }
disk = { dirs = ["disk"], size = "10MB" }
[resolution]
name = "/a"
key = "a.key"
resolvers = ["/nrs"]
node = [{ name = "/nrs", routers = { "/a" = "a.pub" } }]
`

var (
	metricType  = regexp.MustCompile(`(?m)^# TYPE (ndnd_cached_\w+ \w+)$`)
	metricLabel = regexp.MustCompile(`(\w+)="`)
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// startDaemon returns the socket and the HTTP address of a forwarder that has cached one object.
func startDaemon(t *testing.T) (socket, address string) {
	dir := shortdir.New(t)
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, free.Close())
	socket, address = filepath.Join(dir, "s"), free.Addr().String()
	file := filepath.Join(dir, "daemon.toml")
	must(t, nrs.GenerateKey(filepath.Join(dir, "a")))
	must(t, os.WriteFile(file, fmt.Appendf(nil, everyPart, socket, address), 0o666))
	cfg, err := fw.LoadConfig(file)
	must(t, err)
	forwarder, err := fw.Start(cfg, zerolog.Nop())
	must(t, err)
	t.Cleanup(forwarder.Close)

	put := program(t, "put", "/object", file, "--socket", socket)
	must(t, put.Start())
	t.Cleanup(func() { _ = put.Wait() })
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for program(t, "get", "/object", "--socket", socket).Run() != nil {
		must(t, ctx.Err())
	}
	return socket, address
}

// daemon lists what a running forwarder answers.
func (f facts) daemon(t *testing.T) {
	socket, address := startDaemon(t)
	for _, command := range []string{"status", "cs list", "cs policy"} {
		f.jsonFields(t, command, "", output(t, append(strings.Fields(command), "--json", "--socket", socket)...))
	}
	for _, route := range []string{"/", "/healthz", "/metrics", "/status.json", "/live.json"} {
		response, err := http.Get("http://" + address + route)
		must(t, err)
		body, err := io.ReadAll(response.Body)
		must(t, err)
		must(t, response.Body.Close())
		f.add("http GET", route, response.Status)
		switch route {
		case "/status.json":
			f.jsonFields(t, route, "", body)
		case "/metrics":
			f.metrics(string(body))
		}
	}
}

func (f facts) metrics(text string) {
	for _, match := range metricType.FindAllStringSubmatch(text, -1) {
		f.add("metric", match[1])
	}
	for line := range strings.Lines(text) {
		if name, labels, _ := strings.Cut(line, "{"); strings.HasPrefix(name, "ndnd_cached_") {
			for _, match := range metricLabel.FindAllStringSubmatch(labels, -1) {
				f.add("metric", name, "label", match[1])
			}
		}
	}
}
