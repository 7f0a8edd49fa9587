//go:build linux

package interop

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/vishvananda/netlink"

	"github.com/ndnd-cached/ndnd-cached/cli"
)

const (
	// ours is the name under which the test binary acts as the product.
	ours = "ndnd-cached"
	// oursAsNFD is the same for the product in NFD's place.
	oursAsNFD = ours + "/nfd"
	// isolationVariable tells the test binary that it has a network namespace to itself.
	isolationVariable = "NDND_CACHED_INTEROP_ISOLATED"
)

// TestMain runs the tests again in a network namespace that has only loopback,
// so that stock forwarders reach no network and their ports are free.
func TestMain(m *testing.M) {
	switch {
	case filepath.Base(os.Args[0]) == ours || os.Args[0] == oursAsNFD:
		cli.Main()
		return
	case isolated():
		if err := netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 1}}); err != nil {
			fmt.Fprintln(os.Stderr, "bringing up loopback:", err)
			os.Exit(noLoopback)
		}
	default:
		if status := runIsolated(); status != noLoopback {
			os.Exit(status)
		}
	}
	m.Run()
}

// noLoopback is the exit status for a namespace that could not be made or used.
const noLoopback = 77

func isolated() bool { return os.Getenv(isolationVariable) != "" }

func runIsolated() (status int) {
	cmd := exec.Command("/proc/self/exe", os.Args[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), isolationVariable+"=1"), os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Pdeathsig: syscall.SIGKILL}
	if os.Getuid() != 0 {
		cmd.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	err := cmd.Run()
	if _, ran := errors.AsType[*exec.ExitError](err); err != nil && !ran {
		return noLoopback
	}
	return cmd.ProcessState.ExitCode()
}

// need skips a test unless it can run the stock programs.
func need(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("%s is not on PATH", program)
		}
	}
	if !isolated() {
		t.Skip("stock programs run only in a network namespace, and this user cannot make one")
	}
}
