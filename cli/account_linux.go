package cli

import (
	"fmt"
	"os/user"
	"runtime"
	"strconv"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// assumeAccount changes the effective user and group as NFD does, which leaves a way back.
// It returns a function that runs another with the privileges that the process started with.
func assumeAccount(userName, groupName string) (privileged func(func()), err error) {
	if groupName != "" {
		if err := assumeGroup(groupName); err != nil {
			return nil, fmt.Errorf("group %s: %w", groupName, err)
		}
	}
	if userName == "" {
		return func(f func()) { f() }, nil
	}
	if err := assumeUser(userName); err != nil {
		return nil, fmt.Errorf("user %s: %w", userName, err)
	}
	// Devices that appear later need these. A program linked with cgo cannot give them to every thread.
	const forFaces = 1<<unix.CAP_NET_RAW | 1<<unix.CAP_NET_ADMIN | 1<<unix.CAP_NET_BIND_SERVICE
	setCapabilities(syscall.AllThreadsSyscall, forFaces)
	return func(f func()) {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		setCapabilities(syscall.RawSyscall, ^uint32(0))
		defer setCapabilities(syscall.RawSyscall, forFaces)
		f()
	}, nil
}

func assumeGroup(name string) error {
	group, err := user.LookupGroup(name)
	if err != nil {
		return err
	}
	id, _ := strconv.Atoi(group.Gid)
	_ = syscall.Setgroups(nil) // only root has groups to lose, and the right to
	return syscall.Setegid(id)
}

func assumeUser(name string) error {
	account, err := user.Lookup(name)
	if err != nil {
		return err
	}
	id, _ := strconv.Atoi(account.Uid)
	return syscall.Seteuid(id)
}

// setCapabilities makes effective those of the first 32 that are wanted and permitted.
// If that fails, so will what needed them, with an error that says more.
func setCapabilities(call func(trap, a1, a2, a3 uintptr) (r1, r2 uintptr, err syscall.Errno), wanted uint32) {
	header, sets := &unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, new([2]unix.CapUserData)
	var pinned runtime.Pinner
	defer pinned.Unpin()
	pinned.Pin(header)
	pinned.Pin(sets)
	if unix.Capget(header, &sets[0]) == nil {
		sets[0].Effective = sets[0].Permitted & wanted
		_, _, _ = call(unix.SYS_CAPSET, uintptr(unsafe.Pointer(header)), uintptr(unsafe.Pointer(sets)), 0)
	}
}
