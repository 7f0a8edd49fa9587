package testbed_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A session is one ndnd-cached command, whose routers live under a directory of its own.
type session struct {
	*exec.Cmd
	scratch        string
	stdout, stderr bytes.Buffer
}

// newSession does not use t.TempDir, whose path is too long for a socket's.
func newSession(t *testing.T, args ...string) *session {
	t.Helper()
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	s := &session{Cmd: exec.CommandContext(t.Context(), program, args...), scratch: shortDir(t)}
	s.Env, s.Stdout, s.Stderr = append(os.Environ(), "TMPDIR="+s.scratch), &s.stdout, &s.stderr
	return s
}

func shortDir(t *testing.T) string {
	t.Helper()
	dir := "/tmp/testbed-" + strconv.Itoa(os.Getpid()) + "-" + strconv.FormatInt(time.Now().UnixNano(), 36)
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// routers returns the ids of the processes that work under the session's directory.
func (s *session) routers() (ids []int) {
	links, _ := filepath.Glob("/proc/[0-9]*/cwd")
	for _, link := range links {
		if dir, _ := os.Readlink(link); strings.HasPrefix(dir, s.scratch+"/") {
			id, _ := strconv.Atoi(strings.Split(link, "/")[2])
			ids = append(ids, id)
		}
	}
	return ids
}

func (s *session) files() []os.DirEntry {
	entries, _ := os.ReadDir(s.scratch)
	return entries
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until", what)
		}
	}
}

// endless makes a testbed of four routers run until it is stopped.
var endless = []string{"testbed", "--json", "--policy", "lce", "--capacity", "3", "--requests", "1e6", "--rate", "50"}

func TestNoRouterOutlivesItsTestbed(t *testing.T) {
	for name, c := range map[string]struct {
		signal   syscall.Signal
		toRouter bool
		exit     int
		report   string
	}{
		"Ctrl-C":           {syscall.SIGINT, false, 130, "interrupted"},
		"a crashed router": {syscall.SIGKILL, true, 1, "failed: its process ended (signal: killed)"},
		"a killed testbed": {syscall.SIGKILL, false, -1, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSession(t, endless...)
			if err := s.Start(); err != nil {
				t.Fatal(err)
			}
			eventually(t, "four routers run", func() bool { return len(s.routers()) == 4 })
			victim := s.Process.Pid
			if c.toRouter {
				victim = s.routers()[2]
			}
			if err := syscall.Kill(victim, c.signal); err != nil {
				t.Fatal(err)
			}
			if err := s.Wait(); s.ProcessState.ExitCode() != c.exit || !strings.Contains(s.stderr.String(), c.report) || s.stdout.Len() > 0 {
				t.Errorf("ended with %v, results %q and the report %q", err, &s.stdout, &s.stderr)
			}
			if c.exit >= 0 && len(s.routers())+len(s.files()) > 0 {
				t.Errorf("left processes %v and files %v", s.routers(), s.files())
			}
			eventually(t, "no router runs", func() bool { return len(s.routers()) == 0 })
		})
	}
}
