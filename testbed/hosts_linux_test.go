package testbed_test

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"

	"github.com/ndnd-cached/ndnd-cached/testbed"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
)

// isolate returns a function that runs another in a new network namespace, which has only loopback.
func isolate(t *testing.T) func(func() error) error {
	t.Helper()
	var namespace netns.NsHandle
	unshare := func() (err error) {
		namespace, err = netns.New()
		return err
	}
	if err := site.OnThread(unshare, func() error { return netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 1}}) }); err != nil {
		t.Skip("this needs the right to make network namespaces:", err)
	}
	t.Cleanup(func() { namespace.Close() })
	return func(f func() error) error { return site.OnThread(func() error { return netns.Set(namespace) }, f) }
}

func TestWiFiInNamespaces(t *testing.T) {
	isolate(t)
	given := flags{"policy": "lce,cost", "capacity": "5", "requests": "60", "profile": "wifi", "loss": "2%"}
	simulated := inSim.rows(t, given, testbed.Options{})
	for i, got := range onDaemons.rows(t, given, testbed.Options{Netns: true}) {
		// A slow machine adds retransmissions, and those change which packets are lost.
		want := simulated[i]
		if got.Retransmissions == 0 || got.Requests != 60 || got.Latency < 4*got.MeanHops || !within(0.2, got.MeanHops, want.MeanHops) {
			t.Errorf("daemons gave %+v\nthe simulator %+v", got, want)
		}
	}
}

// startSSHD serves four hosts, 127.0.0.1 to 127.0.0.4, and returns the ssh configuration that logs in to them.
func startSSHD(t *testing.T, inside func(func() error) error) string {
	t.Helper()
	sshd, err := exec.LookPath("sshd")
	if _, sshErr := exec.LookPath("ssh"); err != nil || sshErr != nil {
		t.Skip("this needs ssh and sshd")
	}
	dir := t.TempDir()
	key := filepath.Join(dir, "key")
	server := fmt.Sprintf("HostKey %s\nAuthorizedKeysFile %[1]s.pub\nStrictModes no\nPidFile none\nPasswordAuthentication no\n", key)
	client := fmt.Sprintf("IdentityFile %s\nIdentitiesOnly yes\nStrictHostKeyChecking accept-new\nUserKnownHostsFile %[1]s.known\n", key)
	if err := errors.Join(
		exec.Command("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key).Run(),
		os.WriteFile(filepath.Join(dir, "server"), []byte(server), 0o600),
		os.WriteFile(filepath.Join(dir, "client"), []byte(client), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	if complaint, err := exec.Command(sshd, "-t", "-f", filepath.Join(dir, "server")).CombinedOutput(); err != nil {
		t.Skipf("sshd cannot run here: %s", complaint)
	}
	cmd := exec.CommandContext(t.Context(), sshd, "-D", "-f", filepath.Join(dir, "server"))
	if err := inside(cmd.Start); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // it is killed
	eventually(t, "sshd listens", func() bool {
		return nil == inside(func() error {
			conn, err := net.Dial("tcp", "127.0.0.1:22")
			if err == nil {
				conn.Close()
			}
			return err
		})
	})
	return filepath.Join(dir, "client")
}

func TestHostsOverSSH(t *testing.T) {
	inside := isolate(t)
	client := startSSHD(t, inside)
	// The hosts keep their files in a directory whose name a shell would act on.
	start := func(t *testing.T, lastHost string, args ...string) *session {
		s := newSession(t, args...)
		s.scratch += `/a 'b" $(c);`
		hosts := fmt.Sprintf("ssh_options = ['-F', %q]\n", client)
		for _, destination := range []string{"127.0.0.1", "127.0.0.2", "127.0.0.3", lastHost} {
			hosts += fmt.Sprintf("[[host]]\nssh = %q\ndir = %q\n", destination, s.scratch)
		}
		path := filepath.Join(t.TempDir(), "hosts.toml")
		s.Args = append(s.Args, "--hosts", path)
		if err := errors.Join(os.Mkdir(s.scratch, 0o700), os.WriteFile(path, []byte(hosts), 0o600), inside(s.Start)); err != nil {
			t.Fatal(err)
		}
		return s
	}

	t.Run("they agree with the simulator", func(t *testing.T) {
		s := start(t, "127.0.0.4", "testbed", "--json", "--policy", "lce,probcache", "--capacity", "5")
		if err := s.Wait(); err != nil || !strings.Contains(s.stderr.String(), "runs r4 at 127.0.0.4") || len(s.files()) > 0 {
			t.Fatalf("ended with %v and %q, and left %v", err, &s.stderr, s.files())
		}
		simulated := inSim.rows(t, flags{"policy": "lce,probcache", "capacity": "5"}, testbed.Options{})
		for i, got := range parseRows(t, s.stdout.Bytes()) {
			if !within(0.01, got.TrueCost, simulated[i].TrueCost) {
				t.Errorf("hosts gave %+v\nthe simulator %+v", got, simulated[i])
			}
		}
	})
	t.Run("they clean up after a killed testbed", func(t *testing.T) {
		s := start(t, "127.0.0.4", endless...)
		eventually(t, "four routers run", func() bool { return len(s.routers()) == 4 })
		if s.Process.Kill() != nil || s.Wait() == nil {
			t.Fatal("it ended by itself:", &s.stderr)
		}
		eventually(t, "nothing is left", func() bool { return len(s.routers())+len(s.files()) == 0 })
	})
	t.Run("one that is down is named", func(t *testing.T) {
		s := start(t, "ssh://127.0.0.4:9", endless...)
		if err := s.Wait(); err == nil || !strings.Contains(s.stderr.String(), "host ssh://127.0.0.4:9") || !strings.Contains(s.stderr.String(), "refused") {
			t.Errorf("ended with %v and %q", err, &s.stderr)
		}
		eventually(t, "nothing is left", func() bool { return len(s.files()) == 0 })
	})
}
