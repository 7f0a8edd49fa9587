// Package files is the disk tier's only way to the file system, so that a test
// can make any call fail or hang, and take back what was not synced.
//
// A [Dir] stays with the directory that it opened. Nothing that is written
// through it can land on the file system beneath a disk that was unmounted.
package files

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"syscall"
)

// An Op is a kind of call.
type Op uint8

// Overwrite, Remove and Rename need no room.
const (
	Read Op = iota
	Write
	Overwrite
	Remove
	Rename
	Sync
)

// A Call is about to be made on a file of a directory, or without a Name on the directory.
type Call struct {
	Op        Op
	Dir, Name string
	// To is the new name in a Rename.
	To string
	// Bytes is about how much a Write adds.
	Bytes int
}

// A System opens directories. The zero System is the operating system's.
type System struct {
	// Intercept, if not nil, sees each call first. Its error takes the place of the call.
	Intercept func(Call) error
}

func (s System) allow(c Call) error {
	if s.Intercept == nil {
		return nil
	}
	return s.Intercept(c)
}

// Make creates a directory and its parents.
func (s System) Make(path string) error {
	if err := s.allow(Call{Op: Write, Dir: path}); err != nil {
		return err
	}
	return os.MkdirAll(path, 0o700)
}

// ErrNotDirectory means that a path names something else.
var ErrNotDirectory = errors.New("not a directory")

// Open opens a directory.
func (s System) Open(path string) (*Dir, error) {
	if err := s.allow(Call{Op: Read, Dir: path}); err != nil {
		return nil, err
	}
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return nil, ErrNotDirectory
	}
	root, err := os.OpenRoot(path)
	if err != nil {
		return nil, err
	}
	self, err := root.Open(".")
	if err != nil {
		return nil, errors.Join(err, root.Close())
	}
	return &Dir{s, path, root, self}, nil
}

// A Dir is an open directory. Any goroutine may use it.
type Dir struct {
	system System
	path   string
	root   *os.Root
	self   *os.File
}

// Close also gives up the lock.
func (d *Dir) Close() error { return errors.Join(d.self.Close(), d.root.Close()) }

// Allow is to be asked before each use of a file from [Dir.OpenFile].
func (d *Dir) Allow(op Op, name string, bytes int) error {
	return d.system.allow(Call{Op: op, Dir: d.path, Name: name, Bytes: bytes})
}

// OpenFile is for a library that needs a descriptor.
func (d *Dir) OpenFile(name string, flag int) (*os.File, error) {
	op := Read
	if flag&(os.O_WRONLY|os.O_RDWR) != 0 {
		op = Overwrite
	}
	return d.open(op, name, flag, 0)
}

func (d *Dir) open(op Op, name string, flag, bytes int) (*os.File, error) {
	if err := d.Allow(op, name, bytes); err != nil {
		return nil, err
	}
	return d.root.OpenFile(name, flag, 0o600)
}

// TryLock reports whether it got the directory for this process alone.
func (d *Dir) TryLock() (bool, error) {
	err := syscall.Flock(int(d.self.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return false, nil
	}
	return err == nil, err
}

// InPlace fails unless the path that the directory was opened by still leads to it.
func (d *Dir) InPlace() error {
	if err := d.Allow(Read, "", 0); err != nil {
		return err
	}
	there, err := os.Stat(d.path)
	if err != nil {
		return err
	}
	own, err := d.self.Stat()
	if err == nil && !os.SameFile(own, there) {
		return errors.New("another directory has taken its place")
	}
	return err
}

// Free returns the bytes that the file system has left, or a vast number if it will not tell.
func (d *Dir) Free() int64 {
	var s syscall.Statfs_t
	if syscall.Fstatfs(int(d.self.Fd()), &s) != nil || s.Blocks == 0 {
		return math.MaxInt64 / 2
	}
	return int64(min(float64(s.Bavail)*float64(s.Bsize), math.MaxInt64/2))
}

// IsFull reports whether an error is for lack of room.
func IsFull(err error) bool { return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) }

// Names lists the directory.
func (d *Dir) Names() ([]string, error) {
	file, err := d.open(Read, ".", os.O_RDONLY, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return file.Readdirnames(0)
}

// Size returns the length of a file.
func (d *Dir) Size(name string) (int64, error) {
	if err := d.Allow(Read, name, 0); err != nil {
		return 0, err
	}
	info, err := d.root.Stat(name)
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

// ReadFile returns all of a file.
func (d *Dir) ReadFile(name string) ([]byte, error) {
	if err := d.Allow(Read, name, 0); err != nil {
		return nil, err
	}
	return d.root.ReadFile(name)
}

// ReadAt returns the start of buffer, filled with as many bytes as exist. A missing file has none.
func (d *Dir) ReadAt(name string, buffer []byte, offset int64) ([]byte, error) {
	file, err := d.open(Read, name, os.O_RDONLY, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	got, err := file.ReadAt(buffer, offset)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return buffer[:got], err
}
