//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/internal/client/bench"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/device"
)

const farAddress = "10.0.0.1:6363"

// A crossing is how a forwarder meets the load across a veth pair.
type crossing struct {
	xdp bool
	// trains lets the forwarder's end merge the datagrams that arrive (GRO), and pass runs of them on uncut.
	trains bool
}

// farDevice names the forwarder's end after a process, so that the kernel's thread for it can be told from any other.
func farDevice(pid int) string { return "x" + strconv.Itoa(pid) }

func (l *lab) vethHeats() (heats []heat) {
	across := func(f forwarder, c crossing) forwarder {
		f.config, f.crossing = strings.ReplaceAll(f.config, address, farAddress), &c
		return f
	}
	fast := l.ours("AF_XDP")
	fast.config += "xdp = ['" + farDevice(os.Getpid()) + "']\n"
	forwarders := []forwarder{
		across(fast, crossing{xdp: true}), across(l.ours("sockets"), crossing{}),
		across(l.ours("sockets+trains"), crossing{trains: true}), across(forwarder{label: "reflector"}, crossing{xdp: true}),
	}
	for _, peer := range peers() {
		forwarders = append(forwarders, across(peer, crossing{}))
	}
	for _, name := range []string{"hits", "misses"} {
		heats = append(heats, heatOf(testNamed(name, capacity), forwarders...))
	}
	return heats
}

// serveFarLimit is the limit across a veth pair, if this process is on one.
func serveFarLimit(ctx context.Context, hits bool) (far bool, err error) {
	d, missing := net.InterfaceByName(farDevice(os.Getppid()))
	if missing != nil {
		return false, nil
	}
	return true, bench.LimitXDP(ctx, d, netip.MustParseAddrPort(farAddress), hits, 1000)
}

// measureAcross puts the forwarder in a namespace of its own. A veth pair does the receiver's work in a soft interrupt on
// the sender's core. So the forwarder's end gets a thread for that, whose time counts, and the load's is steered to the load's core.
func (l *lab) measureAcross(ctx context.Context, f forwarder, test bench.Test) (bench.Result, error) {
	far, err := makePair(*f.crossing)
	if err != nil {
		return bench.Result{}, fmt.Errorf("make a veth pair, which needs root: %w", err)
	}
	defer far.Close()
	defer func() { _ = netlink.LinkDel(&netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: "near"}}) }()
	at := site{target: bench.Target{UDP: netip.MustParseAddrPort(farAddress)}, space: far}
	at.started = func(target *bench.Target) error {
		return far.Do(func() (err error) {
			target.Helper, err = l.startPolling(*f.crossing)
			return err
		})
	}
	return l.measureAt(ctx, f, test, at)
}

func makePair(c crossing) (*device.Namespace, error) {
	name := farDevice(os.Getpid())
	home, err := netns.Get()
	if err != nil {
		return nil, err
	}
	defer home.Close()
	runtime.LockOSThread()
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		return nil, err
	}
	far := device.Here()
	if err := netns.Set(home); err != nil {
		return nil, err
	}
	runtime.UnlockOSThread()
	attrs := netlink.NewLinkAttrs()
	if attrs.Name, attrs.HardwareAddr = name, station(1); !c.trains {
		attrs.GSOMaxSegs, attrs.GROIPv4MaxSize = 1, 1
	}
	pair := netlink.NewVeth(attrs)
	pair.PeerName, pair.PeerHardwareAddr, pair.PeerNamespace = "near", station(2), netlink.NsFd(home)
	err = far.Do(func() error {
		if err := netlink.LinkAdd(pair); err != nil {
			return err
		}
		return errors.Join(raiseLoopback(), raiseEnd(name, 1, "gro", "on")) // which has it poll, as a card's driver does
	})
	if err != nil {
		return nil, err
	}
	core := ownCore()
	mask := fmt.Sprintf("%x%s", 1<<(core%32), strings.Repeat(",0", core/32))
	return far, errors.Join(raiseEnd("near", 2, "tso", "off"), tune("near", "queues/rx-0/rps_cpus", mask)) // with TSO, veth skips the polling
}

func station(end byte) net.HardwareAddr { return net.HardwareAddr{2, 0, 0, 0, 0, end} }

func ownCore() (core int) {
	var allowed unix.CPUSet
	for _ = unix.SchedGetaffinity(0, &allowed); !allowed.IsSet(core); {
		core++
	}
	return core
}

// raiseEnd sets up end 1 or 2.
func raiseEnd(name string, end byte, feature, state string) error {
	if out, err := exec.Command("ethtool", "-K", name, feature, state).CombinedOutput(); err != nil {
		return fmt.Errorf("ethtool: %w\n%s", err, out)
	}
	link, err := netlink.LinkByName(name)
	if err != nil {
		return err
	}
	return errors.Join(
		netlink.AddrAdd(link, &netlink.Addr{IPNet: &net.IPNet{IP: net.IP{10, 0, 0, end}, Mask: net.CIDRMask(24, 32)}}),
		netlink.LinkSetUp(link),
		netlink.NeighAdd(&netlink.Neigh{LinkIndex: link.Attrs().Index, State: netlink.NUD_PERMANENT, IP: net.IP{10, 0, 0, 3 - end}, HardwareAddr: station(3 - end)}))
}

// startPolling gives the forwarder's device a thread, on its core and at its priority, and returns that thread's id.
func (l *lab) startPolling(c crossing) (pid int, err error) {
	name := farDevice(os.Getpid())
	link, err := netlink.LinkByName(name)
	if err != nil {
		return 0, err
	}
	if program := link.Attrs().Xdp; c.xdp && (program == nil || !program.Attached) {
		return 0, errors.New("the device has no XDP program")
	}
	if err := tune(name, "threaded", "1"); err != nil {
		return 0, err
	}
	var core unix.CPUSet
	core.Set(l.core)
	priority, _ := unix.Getpriority(unix.PRIO_PROCESS, 0) // 20 less the nice value
	names, _ := filepath.Glob("/proc/[0-9]*/comm")
	for _, path := range names {
		if text, _ := os.ReadFile(path); strings.HasPrefix(string(text), "napi/"+name+"-") {
			pid, _ = strconv.Atoi(filepath.Base(filepath.Dir(path)))
			return pid, errors.Join(unix.SchedSetaffinity(pid, &core), unix.Setpriority(unix.PRIO_PROCESS, pid, 20-priority))
		}
	}
	return 0, errors.New("the device's thread is not to be found")
}

// tune writes a setting of a device in this thread's namespace, which /sys does not show, through a sysfs that is mounted nowhere.
func tune(device, setting, value string) error {
	config, err := unix.Fsopen("sysfs", unix.FSOPEN_CLOEXEC)
	if err != nil {
		return err
	}
	defer unix.Close(config)
	if err := unix.FsconfigCreate(config); err != nil {
		return err
	}
	root, err := unix.Fsmount(config, unix.FSMOUNT_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(root)
	return os.WriteFile(fmt.Sprintf("/proc/self/fd/%d/class/net/%s/%s", root, device, setting), []byte(value), 0)
}
