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

// The two ends are named after a process, so that the kernel's threads for them can be told from any other.
func farDevice(pid int) string { return "far" + strconv.FormatInt(int64(pid), 36) }
func nearDevice() string       { return "near" + strconv.FormatInt(int64(os.Getpid()), 36) }

// vethHeats end with as many consumers as Interests in flight, so that no two Data can share a train.
func (l *lab) vethHeats() []heat {
	across := func(f forwarder, c crossing, settings string) forwarder {
		f.config, f.crossing = strings.ReplaceAll(f.config, address, farAddress)+settings, &c
		return f
	}
	forwarders := []forwarder{
		across(l.ours("AF_XDP"), crossing{xdp: true}, "xdp = ['"+farDevice(os.Getpid())+"']\n"),
		across(forwarder{label: "reflector"}, crossing{xdp: true}, ""),
		across(l.ours("sockets"), crossing{}, ""),
		across(l.ours("sockets, no offload"), crossing{}, "[faces]\nudp_offload = false\n"),
		across(l.ours("sockets, trains"), crossing{trains: true}, ""),
	}
	for _, peer := range peers() {
		forwarders = append(forwarders, across(peer, crossing{}, ""))
	}
	crowd := testNamed("hits", capacity)
	crowd.Name, crowd.Peers = "crowd-hits", crowd.Window
	return []heat{
		heatOf(testNamed("hits", capacity), forwarders...), heatOf(testNamed("misses", capacity), forwarders...), heatOf(crowd, forwarders...),
	}
}

// serveFarLimit is the limit across a veth pair, if this process is on one.
func serveFarLimit(ctx context.Context, hits bool) (far bool, err error) {
	d, missing := net.InterfaceByName(farDevice(os.Getppid()))
	if missing != nil {
		return false, nil
	}
	return true, bench.LimitXDP(ctx, d, netip.MustParseAddrPort(farAddress), hits, 1000)
}

// measureAcross puts the forwarder in a namespace of its own. A veth pair does the receiver's work in a soft interrupt
// on the sender's core. So each end gets a thread for that on its own side's core, and the forwarder's is counted.
func (l *lab) measureAcross(ctx context.Context, f forwarder, test bench.Test) (bench.Result, error) {
	far, err := makePair(*f.crossing)
	if err != nil {
		return bench.Result{}, fmt.Errorf("make a veth pair, which needs root: %w", err)
	}
	defer far.Close()
	defer func() { _ = netlink.LinkDel(&netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: nearDevice()}}) }()
	at := site{target: bench.Target{UDP: netip.MustParseAddrPort(farAddress)}, space: far}
	at.started = func(target *bench.Target) error {
		if _, err := startPolling(nearDevice(), ownCore(), false); err != nil {
			return err
		}
		return far.Do(func() (err error) {
			target.Helper, err = startPolling(farDevice(os.Getpid()), l.core, f.crossing.xdp)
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
	pair.PeerName, pair.PeerHardwareAddr, pair.PeerNamespace = nearDevice(), station(2), netlink.NsFd(home)
	err = far.Do(func() error {
		if err := netlink.LinkAdd(pair); err != nil {
			return err
		}
		return errors.Join(raiseLoopback(), raiseEnd(name, 1))
	})
	if err != nil {
		return nil, err
	}
	return far, raiseEnd(nearDevice(), 2)
}

func station(end byte) net.HardwareAddr { return net.HardwareAddr{2, 0, 0, 0, 0, end} }

func ownCore() (core int) {
	var allowed unix.CPUSet
	for _ = unix.SchedGetaffinity(0, &allowed); !allowed.IsSet(core); {
		core++
	}
	return core
}

// raiseEnd sets up end 1 or 2. With GRO, and no TSO at its peer, it polls for frames as a card's driver does.
func raiseEnd(name string, end byte) error {
	if out, err := exec.Command("ethtool", "-K", name, "gro", "on", "tso", "off").CombinedOutput(); err != nil {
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

// startPolling gives a device a thread, on a core and at this process's priority, and returns that thread's id.
func startPolling(name string, core int, xdp bool) (pid int, err error) {
	link, err := netlink.LinkByName(name)
	if err != nil {
		return 0, err
	}
	if program := link.Attrs().Xdp; xdp && (program == nil || !program.Attached) {
		return 0, errors.New("the device has no XDP program")
	}
	if err := tune(name, "threaded", "1"); err != nil {
		return 0, err
	}
	var cores unix.CPUSet
	cores.Set(core)
	priority, _ := unix.Getpriority(unix.PRIO_PROCESS, 0) // 20 less the nice value
	names, _ := filepath.Glob("/proc/[0-9]*/comm")
	for _, path := range names {
		if text, _ := os.ReadFile(path); strings.HasPrefix(string(text), "napi/"+name+"-") {
			pid, _ = strconv.Atoi(filepath.Base(filepath.Dir(path)))
			return pid, errors.Join(unix.SchedSetaffinity(pid, &cores), unix.Setpriority(unix.PRIO_PROCESS, pid, 20-priority))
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
