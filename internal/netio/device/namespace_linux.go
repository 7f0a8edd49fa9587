package device

import (
	"runtime"

	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// A Namespace is a network namespace. That is a property of a thread, so a program that starts
// a forwarder in one needs the sockets that other goroutines open later to be there too.
type Namespace struct {
	handle netns.NsHandle
	inode  uint64
}

func currentInode() uint64 {
	var stat unix.Stat_t
	_ = unix.Stat("/proc/thread-self/ns/net", &stat) // without /proc, all look alike
	return stat.Ino
}

// Here returns the calling thread's namespace.
func Here() *Namespace {
	handle, _ := netns.GetFromPath("/proc/thread-self/ns/net")
	return &Namespace{handle, currentInode()}
}

// Do calls f in the namespace.
func (n *Namespace) Do(f func() error) error {
	if currentInode() == n.inode {
		return f()
	}
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		home := Here()
		defer home.Close()
		err := netns.Set(n.handle)
		if err == nil {
			err = f()
		}
		if netns.Set(home.handle) == nil { // otherwise the thread ends with the goroutine
			runtime.UnlockOSThread()
		}
		result <- err
	}()
	return <-result
}

// Close lets go of the namespace.
func (n *Namespace) Close() { _ = n.handle.Close() }
