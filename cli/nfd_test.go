package cli

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
)

func TestAsNFDItReadsBothFilesAndKeepsSystemdInformed(t *testing.T) {
	dir := shortdir.New(t)
	check := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	conf, socket := filepath.Join(dir, "nfd.conf"), filepath.Join(dir, "run", "s")
	write := func(capacity int) {
		check(os.WriteFile(conf, fmt.Appendf(nil, "log { Forwarder TRACE }\ntables { cs_max_packets %d }\nface_system { unix { path %s } }", capacity, socket), 0o600))
	}
	write(7)
	check(os.WriteFile(filepath.Join(dir, "nfd.toml"), []byte("[cache]\npolicy = 'lcd'\nreplacement = 'fifo'"), 0o600))
	systemd, err := net.ListenPacket("unixgram", filepath.Join(dir, "notify"))
	check(err)
	defer systemd.Close()
	t.Setenv("NOTIFY_SOCKET", systemd.LocalAddr().String())
	await := func(states ...string) {
		for _, want := range states {
			state := make([]byte, 100)
			check(systemd.SetReadDeadline(time.Now().Add(time.Minute)))
			if n, _, err := systemd.ReadFrom(state); string(state[:n]) != want {
				t.Fatalf("systemd was told %q, %v; want %s", state[:n], err, want)
			}
		}
	}

	log, err := os.Create(filepath.Join(dir, "log"))
	check(err)
	defer log.Close()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	cmd, ended := nfdCommand(), make(chan error, 1)
	cmd.SetArgs([]string{"-c", conf, "--replacement", "sieve"})
	cmd.SetErr(log)
	go func() { ended <- cmd.ExecuteContext(ctx) }()
	await("READY=1")
	app, err := client.Dial(ctx, socket)
	check(err)
	defer app.Close()
	write(9)
	check(syscall.Kill(os.Getpid(), syscall.SIGHUP))
	await("RELOADING=1", "READY=1")
	report, err := app.Report(ctx)
	check(err)
	if p := report.Cache.Policies[0]; report.Cache.Capacity != 9 || p.Policy != "lcd" || p.Replacement != "sieve" || len(report.Listeners) != 1 {
		t.Errorf("it runs with %+v and %v", report.Cache, report.Listeners)
	}
	stop()
	await("STOPPING=1")
	check(<-ended)
	if text, _ := os.ReadFile(log.Name()); !strings.Contains(string(text), "key=log.Forwarder") {
		t.Errorf("the log does not say what was ignored:\n%s", text)
	}
}

func TestAsNFDItExitsAsNFDDoes(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("bad", []byte("rib { localhop_security { rule { id a for data checker { type fixed-signer } } } }"), 0o600); err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]int{"-V": 0, "-m": 0, "-h": 0, "--nothing": 2, "nfd.conf": 2, "-c absent": 1, "--config=bad": 1} {
		cmd, status := nfdCommand(), 0
		cmd.SetArgs(strings.Fields(line))
		cmd.SetOut(io.Discard)
		if err := cmd.ExecuteContext(t.Context()); err != nil {
			status = nfdStatus(err)
		}
		if status != want {
			t.Errorf("nfd %s exits with %d", line, status)
		}
	}
}
