package daemontest

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/cli"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// asProgram in the environment makes the test binary the command ndnd-cached.
const asProgram = "NDND_CACHED_TEST_PROGRAM"

const patience = time.Minute

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		cli.Main()
		return
	}
	m.Run()
}

func long() bool { return os.Getenv("NDND_CACHED_LONG") != "" }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func program(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, os.Args[0], args...)
	cmd.Env = append(os.Environ(), asProgram+"=1")
	return cmd
}

// A daemon is a series of processes on one disk directory.
type daemon struct {
	t                   testing.TB
	dir, socket, config string
	cmd                 *exec.Cmd
	log                 bytes.Buffer
	ended               chan struct{}
	manager             *client.Client
}

// newDaemon takes lines for the table [disk].
func newDaemon(t testing.TB, settings string) *daemon {
	home := shortdir.New(t)
	d := &daemon{t: t, dir: filepath.Join(home, "disk"), socket: filepath.Join(home, "s"), config: filepath.Join(home, "c.toml")}
	must(t, os.WriteFile(d.config, []byte("[disk]\n"+settings), 0o600))
	t.Cleanup(func() { d.end(syscall.SIGKILL) })
	return d
}

func (d *daemon) launch(flags ...string) {
	d.cmd = program(d.t.Context(), append([]string{"run", d.config, "--socket", d.socket, "--disk", d.dir}, flags...)...)
	d.log.Reset()
	d.cmd.Stderr, d.ended = &d.log, make(chan struct{})
	must(d.t, d.cmd.Start())
	go func() {
		_ = d.cmd.Wait()
		close(d.ended)
	}()
}

// start returns when the daemon listens.
func (d *daemon) start(flags ...string) {
	d.t.Helper()
	d.launch(flags...)
	d.await("the socket", func() bool {
		var err error
		d.manager, err = client.Dial(d.t.Context(), d.socket)
		return err == nil
	})
}

func (d *daemon) await(what string, done func() bool) {
	d.t.Helper()
	for deadline := time.After(patience); !done(); {
		select {
		case <-d.ended:
			d.t.Fatalf("the daemon ended before %s:\n%s", what, &d.log)
		case <-deadline:
			d.t.Fatalf("gave up waiting for %s", what)
		case <-time.After(2 * time.Millisecond):
		}
	}
}

// end fails the test if the daemon has ended in any other way.
func (d *daemon) end(signal syscall.Signal) {
	if d.cmd == nil {
		return
	}
	_ = d.cmd.Process.Signal(signal)
	<-d.ended
	if code := d.cmd.ProcessState.ExitCode(); code > 0 || bytes.Contains(d.log.Bytes(), []byte("DATA RACE")) {
		d.t.Errorf("exit status %d:\n%s", code, &d.log)
	}
	if d.cmd = nil; d.manager != nil {
		d.manager.Close()
		d.manager = nil
	}
}

func (d *daemon) disk() *control.DiskReport {
	report, err := d.manager.Report(d.t.Context())
	must(d.t, err)
	return report.Disk
}

func (d *daemon) awaitPackets(count int) {
	d.t.Helper()
	d.await("the packets to be written", func() bool { return d.disk().Packets >= int64(count) })
}

// diskUse adds up the blocks of the directory's files, as du does.
func (d *daemon) diskUse() (bytes int64) {
	entries, _ := os.ReadDir(d.dir)
	for _, e := range entries {
		if info, err := e.Info(); err == nil {
			bytes += info.Sys().(*syscall.Stat_t).Blocks * 512
		}
	}
	return bytes
}
