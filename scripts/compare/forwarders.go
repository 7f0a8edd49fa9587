//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/client/bench"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/device"
)

const (
	address  = "127.0.0.1:6363"
	capacity = 65536
)

// A forwarder is a program to measure.
type forwarder struct {
	label   string
	command []string
	// config, with SOCKET filled in, is written to a file whose path ends the command.
	config string
	// crossing is nil if the forwarder is on the load's loopback.
	crossing *crossing
}

func (l *lab) ours(label string, flags ...string) forwarder {
	return forwarder{label: label, command: append([]string{l.binary, "run"}, flags...), config: "[listen]\nsocket = 'SOCKET'\nudp = ['" + address + "']\n"}
}

// peers returns those on PATH, each with one thread, the same store, and no multicast.
func peers() (found []forwarder) {
	for _, peer := range []forwarder{
		{label: "NFD", command: []string{"nfd", "--config"}, config: fmt.Sprintf(`
			tables { cs_max_packets %d }
			face_system { unix { path SOCKET } udp { mcast no } }
			authorizations { authorize { certfile any privileges { faces "" fib "" cs "" strategy-choice "" } } }
			rib { localhost_security { trust-anchor { type any } } }`, capacity)},
		{label: "ndnd", command: []string{"ndnd", "fw", "run"}, config: fmt.Sprintf(`{
			core: {log_level: ERROR}, fw: {threads: 1}, tables: {content_store: {capacity: %d}},
			faces: {udp: {enabled_multicast: false}, tcp: {enabled: false}, websocket: {enabled: false}, unix: {socket_path: SOCKET}}}`,
			capacity-1)}, // the most that it takes
	} {
		if _, err := exec.LookPath(peer.command[0]); err == nil {
			peer.config = strings.ReplaceAll(peer.config, "\t", "")
			found = append(found, peer)
		}
	}
	return found
}

func limit() forwarder { return forwarder{label: "limit"} }

func serveLimit(ctx context.Context, test string) error {
	hits := strings.Contains(test, "hit")
	if far, err := serveFarLimit(ctx, hits); far {
		return err
	}
	return bench.Limit(ctx, netip.MustParseAddrPort(address), hits, 1000)
}

// A site is where a forwarder runs.
type site struct {
	target bench.Target
	space  *device.Namespace
	// started, unless it is nil, is called before the load begins.
	started func(*bench.Target) error
}

// measure starts a forwarder afresh for one test.
func (l *lab) measure(ctx context.Context, f forwarder, test bench.Test) (bench.Result, error) {
	if f.crossing != nil {
		return l.measureAcross(ctx, f, test)
	}
	here := device.Here()
	defer here.Close()
	return l.measureAt(ctx, f, test, site{target: bench.Target{UDP: netip.MustParseAddrPort(address)}, space: here})
}

func (l *lab) measureAt(ctx context.Context, f forwarder, test bench.Test, at site) (result bench.Result, err error) {
	target := at.target
	target.Socket = filepath.Join(l.dir, "sock")
	last := filepath.Join(l.dir, "config")
	if f.command == nil {
		f.command, last, target.Socket = []string{os.Args[0], "-limit"}, test.Name, ""
	} else if err := os.WriteFile(last, []byte(strings.ReplaceAll(f.config, "SOCKET", target.Socket)), 0o600); err != nil {
		return bench.Result{}, err
	}
	var log bytes.Buffer
	cmd := pinned(ctx, l.core, f.command[0], append(f.command[1:len(f.command):len(f.command)], last)...)
	cmd.Stderr, cmd.Env = &log, append(os.Environ(), "HOME="+l.dir)
	if err := at.space.Do(cmd.Start); err != nil {
		return bench.Result{}, err
	}
	target.PID = cmd.Process.Pid
	if awaitStart(ctx, target); at.started != nil {
		err = at.started(&target)
	}
	if err == nil {
		result, err = bench.Run(ctx, target, test, l.duration)
	}
	_, _, _ = cmd.Process.Kill(), cmd.Wait(), os.Remove(target.Socket)
	if err != nil {
		return result, fmt.Errorf("%s, %s: %w\n%s", f.label, test.Name, err, &log)
	}
	return result, nil
}

// awaitStart waits a bounded time until the port is taken and management answers.
func awaitStart(ctx context.Context, target bench.Target) {
	ready := func() bool {
		if sockets, _ := os.ReadFile(fmt.Sprintf("/proc/%d/net/udp", target.PID)); !bytes.Contains(sockets, fmt.Appendf(nil, ":%04X ", target.UDP.Port())) {
			return false
		}
		if target.Socket == "" {
			return true
		}
		manager, err := client.Dial(ctx, target.Socket)
		if err != nil {
			return false
		}
		defer manager.Close()
		_, err = manager.Dataset(ctx, "rib/list")
		return err == nil
	}
	for start := time.Now(); !ready() && time.Since(start) < 20*time.Second; {
		time.Sleep(20 * time.Millisecond)
	}
}
