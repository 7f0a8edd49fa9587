package netlab

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"testing"

	"github.com/vishvananda/netns"
)

// A Host is a network namespace that lasts as long as its test. It starts with only loopback.
type Host struct {
	t     testing.TB
	space netns.NsHandle
}

// NewHost makes a host, or skips the test.
func NewHost(t testing.TB) *Host {
	t.Helper()
	h := &Host{t: t}
	h.need("ip")
	var err error
	h.away(func() { h.space, err = netns.New() })
	if err != nil {
		t.Skipf("making a network namespace needs root: %v", err)
	}
	t.Cleanup(func() { _ = h.space.Close() })
	h.Run("ip link set lo up; echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad")
	return h
}

func (h *Host) need(program string) {
	h.t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		h.t.Skip(err)
	}
}

// away lets f move its thread to another namespace, and brings the thread back.
func (h *Host) away(f func()) {
	runtime.LockOSThread()
	home, err := netns.Get()
	if err != nil {
		h.t.Skipf("no network namespaces: %v", err)
	}
	defer func() {
		if netns.Set(home) == nil { // otherwise the thread ends with its goroutine
			runtime.UnlockOSThread()
		}
		_ = home.Close()
	}()
	f()
}

// Do calls f on the host. The sockets, processes and forwarders that f starts stay there;
// the goroutines that it starts are not there.
func (h *Host) Do(f func()) {
	h.away(func() {
		if err := netns.Set(h.space); err != nil {
			h.t.Fatal(err)
		}
		f()
	})
}

// Run runs a shell script, which must succeed, and returns its output.
func (h *Host) Run(format string, args ...any) string {
	h.t.Helper()
	script := fmt.Sprintf(format, args...)
	var out []byte
	var err error
	h.Do(func() { out, err = exec.Command("sh", "-ec", script).CombinedOutput() })
	if err != nil {
		h.t.Fatalf("%s: %v\n%s", script, err, out)
	}
	return string(out)
}

// Start starts a program on the host, and kills it when the test ends.
func (h *Host) Start(cmd *exec.Cmd) {
	h.t.Helper()
	var err error
	if h.Do(func() { err = cmd.Start() }); err != nil {
		h.t.Fatal(err)
	}
	h.t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
}

// Link joins two hosts by link n, from 1 to 99, whose device is vN on both. On a it has the addresses
// 10.0.N.1/24, fd00:N::1/64, fe80::1 and 02:00:00:00:N:01; on b they end in 2.
func Link(a, b *Host, n int) {
	a.t.Helper()
	a.Run("ip link add v%[1]d type veth peer name v%[1]d netns /proc/%d/fd/%d", n, os.Getpid(), b.space)
	for end, h := range []*Host{a, b} {
		h.Run(`ip -batch - <<-END
			link set v%[1]d address 02:00:00:00:%02[1]d:0%[2]d addrgenmode none
			address add 10.0.%[1]d.%[2]d/24 dev v%[1]d
			address add fd00:%[1]d::%[2]d/64 dev v%[1]d nodad
			address add fe80::%[2]d/64 dev v%[1]d nodad
			link set v%[1]d up
			END`, n, end+1)
	}
}

// Move hands a device to another host. It arrives down, with no address, and keeps its index if that is free.
func (h *Host) Move(device string, to *Host) {
	h.t.Helper()
	h.Run("ip link set %s netns /proc/%d/fd/%d", device, os.Getpid(), to.space)
}

// Star makes a hub and count other hosts, the first on link 1, the second on link 2, and so on.
func Star(t testing.TB, count int) (hub *Host, others []*Host) {
	t.Helper()
	hub = NewHost(t)
	for n := range count {
		others = append(others, NewHost(t))
		Link(hub, others[n], n+1)
	}
	return hub, others
}

// Route makes the host an IP router.
func (h *Host) Route() {
	h.t.Helper()
	h.Run("cd /proc/sys/net; echo 1 > ipv4/ip_forward; echo 1 > ipv6/conf/all/forwarding")
}

// Throttle limits what leaves by a device to a rate such as "2mbit", behind a queue that all but never drops.
func (h *Host) Throttle(device, rate string) {
	h.t.Helper()
	h.need("tc")
	h.Run("tc qdisc replace dev %s root tbf rate %s burst 16kb limit 64mb", device, rate)
}

// Drop discards the IP packets that meet an nftables match at a hook, which is input, forward or output.
// The match "numgen random mod 100 < 10" loses a tenth.
func (h *Host) Drop(hook, match string) {
	h.t.Helper()
	h.need("nft")
	h.Run("nft 'add table inet lab; add chain inet lab %[1]s { type filter hook %[1]s priority 0; }; add rule inet lab %[1]s %[2]s drop'", hook, match)
}

// DropFrames is [Host.Drop] for the frames of any protocol that arrive on a device.
func (h *Host) DropFrames(device, match string) {
	h.t.Helper()
	h.need("nft")
	h.Run("nft 'add table netdev lab; add chain netdev lab %[1]s { type filter hook ingress device %[1]s priority 0; }; add rule netdev lab %[1]s %[2]s drop'", device, match)
}
