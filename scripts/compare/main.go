//go:build linux

// Command compare measures ndnd-cached, the kernel's limit, and whichever of nfd
// and ndnd are on PATH, in turn, and prints the ratios. docs/performance.md has the method.
//
//	go run ./scripts/compare [-rounds N] [-duration 2s] [-only REGEXP] [peers|offload|policies|scale|sizes|veth]...
//	go run ./scripts/compare -baseline BINARY [baseline|crowd]...
//
// It runs in a network namespace of its own that has only loopback, with the
// forwarder pinned to one core and the load to another.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// A lab is where and how long to measure.
type lab struct {
	dir, binary string
	baseline    string // another build to measure against
	core        int    // the forwarder's
	rounds      int
	duration    time.Duration
	only        *regexp.Regexp // picks entrants by TEST/LABEL
}

func main() {
	l := lab{only: regexp.MustCompile("")}
	flag.Func("only", "measure only where TEST/FORWARDER matches this `regexp`, as in zipf/(lce|adaptive)$", func(text string) (err error) {
		l.only, err = regexp.Compile(text)
		return err
	})
	flag.IntVar(&l.rounds, "rounds", 5, "how often to measure each; medians are printed")
	flag.DurationVar(&l.duration, "duration", 2*time.Second, "length of one measurement")
	flag.StringVar(&l.binary, "binary", "", "the ndnd-cached to measure (default: build this checkout)")
	flag.StringVar(&l.baseline, "baseline", "", "another ndnd-cached, such as the last release, to measure against")
	flag.StringVar(&l.dir, "inside", "", "internal: the scratch directory")
	flag.IntVar(&l.core, "core", 0, "internal: the forwarder's core")
	limit := flag.String("limit", "", "internal: be the limit for this test")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	var err error
	switch {
	case *limit != "":
		err = serveLimit(ctx, *limit)
	case l.dir == "":
		err = l.isolate(ctx)
	default:
		err = errors.Join(raiseLoopback(), l.runSuites(ctx, flag.Args()))
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

// isolate runs this program again, in new namespaces and on the load's core.
func (l *lab) isolate(ctx context.Context) error {
	cores, err := twoCores()
	if err != nil {
		return err
	}
	if l.dir, err = os.MkdirTemp("", "compare"); err != nil {
		return err
	}
	defer os.RemoveAll(l.dir)
	if l.binary == "" {
		l.binary = filepath.Join(l.dir, "ndnd-cached")
		if out, err := exec.CommandContext(ctx, "go", "build", "-o", l.binary, "./cmd/ndnd-cached").CombinedOutput(); err != nil {
			return fmt.Errorf("build: %w\n%s", err, out)
		}
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	args := append([]string{"-inside", l.dir, "-binary", l.binary, "-core", strconv.Itoa(cores[0])}, os.Args[1:]...)
	cmd := pinned(ctx, cores[1], self, args...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr.Cloneflags = os.Stdout, os.Stderr, unix.CLONE_NEWNET
	if os.Getuid() != 0 {
		cmd.SysProcAttr.Cloneflags |= unix.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	return cmd.Run()
}

func twoCores() (cores []int, err error) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil || allowed.Count() < 2 {
		return nil, errors.New("two cores are needed")
	}
	for core := 0; len(cores) < 2; core++ {
		if allowed.IsSet(core) {
			cores = append(cores, core)
		}
	}
	return cores, nil
}

// pinned returns a command that runs on one core and dies with this process.
func pinned(ctx context.Context, core int, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "taskset", append([]string{"-c", strconv.Itoa(core), program}, args...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

func raiseLoopback() error {
	lo, err := netlink.LinkByName("lo")
	if err != nil {
		return err
	}
	return netlink.LinkSetUp(lo)
}
