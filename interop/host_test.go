//go:build linux

package interop

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// patience bounds every wait. It is long, for the sake of busy machines.
const patience = 3 * time.Minute

// A host is a forwarder with a home directory for the programs that use it.
type host struct {
	t    *testing.T
	home string
	udp  string // the URI of its UDP listener
	app  *client.Client
}

func newHost(t *testing.T) *host { return &host{t: t, home: shortdir.New(t)} }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (h *host) socket() string { return filepath.Join(h.home, "nfd.sock") }

func (h *host) write(name string, content []byte) (path string) {
	path = filepath.Join(h.home, name)
	must(h.t, os.WriteFile(path, content, 0o600))
	return path
}

// startOurs runs "ndnd-cached run" with more arguments.
func startOurs(t *testing.T, arguments string) *host {
	h := newHost(t)
	h.startForwarder(ours + " run --udp 127.0.0.1:0 --socket " + h.socket() + " " + arguments)
	listeners := h.report().Listeners
	h.udp = listeners[slices.IndexFunc(listeners, func(uri string) bool { return strings.HasPrefix(uri, "udp4") })]
	return h
}

// stockPorts counts the ports given to stock forwarders. All are free in the tests' namespace.
var stockPorts atomic.Int32

// startStock runs a stock forwarder on a file in which the socket and the port are to be filled in.
func startStock(t *testing.T, command, settings string) *host {
	return newHost(t).startStock(command, settings)
}

func (h *host) startStock(command, settings string) *host {
	port := 20000 + stockPorts.Add(1)
	h.udp = fmt.Sprintf("udp4://127.0.0.1:%d", port)
	h.startForwarder(command + " " + h.write("settings", fmt.Appendf(nil, settings, h.socket(), port)))
	return h
}

func (h *host) startForwarder(line string) {
	h.start(line, nil)
	eventually(h.t, line+" listens", func() bool {
		h.app, _ = client.Dial(h.t.Context(), h.socket())
		return h.app != nil
	})
	h.t.Cleanup(h.app.Close)
}

// command splits a line at its spaces.
func (h *host) command(ctx context.Context, line string, input []byte) *exec.Cmd {
	words := strings.Fields(line)
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	if words[0] == ours || words[0] == oursAsNFD {
		cmd.Path, cmd.Err = "/proc/self/exe", nil
	}
	cmd.Env = append(os.Environ(), "HOME="+h.home, "NDN_CLIENT_TRANSPORT=unix://"+h.socket(),
		"NDN_CLIENT_PIB=pib-sqlite3:"+h.home, "NDN_CLIENT_TPM=tpm-file:"+h.home)
	cmd.Stdin, cmd.SysProcAttr = bytes.NewReader(input), &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

// start runs a program until the test ends or stop is called.
func (h *host) start(line string, input []byte) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	cmd := h.command(ctx, line, input)
	var log bytes.Buffer
	cmd.Stdout, cmd.Stderr = &log, &log
	stop = func() {
		cancel()
		_ = cmd.Wait()
	}
	h.t.Cleanup(func() {
		if stop(); h.t.Failed() {
			h.t.Logf("%s said:\n%s", line, log.Bytes()[max(0, log.Len()-2000):])
		}
	})
	must(h.t, cmd.Start())
	return stop
}

// serve starts a producer and waits for its route. So does stop, for the route to go.
func (h *host) serve(prefix, line string, input []byte) (stop func()) {
	kill := h.start(line, input)
	eventually(h.t, line+" has registered", func() bool { return len(h.routes(prefix)) > 0 })
	return func() {
		kill()
		eventually(h.t, "the route of "+line+" is gone", func() bool { return len(h.routes(prefix)) == 0 })
	}
}

// try returns a program's standard output, and an error that holds its standard error.
func (h *host) try(line string) (string, error) {
	ctx, cancel := context.WithTimeout(h.t.Context(), patience)
	defer cancel()
	cmd := h.command(ctx, line, nil)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%.2000s%.2000q", line, err, &complaints, output)
	}
	return string(output), err
}

// run needs a program to succeed, and its output to match each pattern.
func (h *host) run(line string, patterns ...string) string {
	h.t.Helper()
	output, err := h.try(line)
	must(h.t, err)
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(output) {
			h.t.Errorf("%s printed no %q in:\n%.3000s", line, pattern, output)
		}
	}
	return output
}

// refused needs a program to fail, and to give the reason.
func (h *host) refused(line, reason string) {
	h.t.Helper()
	if _, err := h.try(line); err == nil || !strings.Contains(err.Error(), reason) {
		h.t.Errorf("%s: got %v, want a failure with %q", line, err, reason)
	}
}

// fetch needs a program to print exactly the content.
func (h *host) fetch(line string, content []byte) {
	h.t.Helper()
	if got := h.run(line); got != string(content) {
		h.t.Fatalf("%s printed %d bytes that differ from the %d published", line, len(got), len(content))
	}
}

// makeKey gives ndn-cxx programs the key that they sign with.
func (h *host) makeKey() { h.run("ndnsec key-gen /interop") }

func (h *host) report() control.Report {
	h.t.Helper()
	report, err := h.app.Report(h.t.Context())
	must(h.t, err)
	return report
}

// routes returns those of the first entry under a prefix.
func (h *host) routes(prefix string) []control.Route {
	h.t.Helper()
	entries, err := h.app.Routes(h.t.Context())
	must(h.t, err)
	for _, entry := range entries {
		if entry.Prefix.HasPrefix(ndn.MustParseName(prefix)) {
			return entry.Routes
		}
	}
	return nil
}

// route leads a prefix to another host.
func (h *host) route(prefix string, to *host) {
	h.t.Helper()
	face, err := h.app.Command(h.t.Context(), "faces/create", control.Parameters{URI: &to.udp})
	must(h.t, err)
	_, err = h.app.Command(h.t.Context(), "rib/register", control.Parameters{Name: ndn.MustParseName(prefix), FaceID: face.FaceID})
	must(h.t, err)
}

func randomBytes(size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	return content
}
