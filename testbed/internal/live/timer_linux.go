package live

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// A timer is the kernel's own. Go's can be a millisecond late, which is a whole link's delay.
type timer struct {
	fd   int
	file *os.File
}

func newTimer() (*timer, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("timerfd_create", err)
	}
	return &timer{fd, os.NewFile(uintptr(fd), "timer")}, nil
}

// set replaces the time at which wait returns.
func (t *timer) set(after time.Duration) {
	spec := unix.ItimerSpec{Value: unix.NsecToTimespec(max(after.Nanoseconds(), 1))}
	_ = unix.TimerfdSettime(t.fd, 0, &spec, nil) // fails only on bad arguments
}

// wait returns false once the timer is closed.
func (t *timer) wait() bool {
	var expirations [8]byte
	_, err := t.file.Read(expirations[:])
	return err == nil
}

func (t *timer) close() { t.file.Close() }
