package disk

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// FormatVersion is that of the files that this build reads and writes.
const FormatVersion = 1

// Every file of a store ends in suffix. The version is in the name of an empty
// file, where no damage to contents can reach it.
const (
	suffix       = ".ndnc"
	formatPrefix = "format-"
	slabPrefix   = "slab-"
	indexFile    = "index" + suffix
	scratchFile  = "index-new" + suffix
	queueFile    = "queue" + suffix
)

// lockPatience gives a process that was just killed the time to let go.
const lockPatience = time.Second

// A refusal is a reason to leave a directory untouched, and not to start.
type refusal struct{ path, reason string }

func (r *refusal) Error() string { return fmt.Sprintf("disk directory %s %s", r.path, r.reason) }

// A directory is one that this process has locked, and that holds nothing but a store.
type directory struct {
	path   string
	lock   *os.File
	marked bool
	// slabs lists, in ascending order, those that were there at the claim.
	slabs []uint64
}

// claim changes nothing in the directory.
func claim(path string) (*directory, error) {
	lock, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	d := &directory{path: path, lock: lock}
	if err = d.acquire(); err == nil {
		err = d.inspect()
	}
	if err != nil {
		d.release()
		return nil, err
	}
	return d, nil
}

func (d *directory) acquire() error {
	if info, err := d.lock.Stat(); err == nil && !info.IsDir() {
		return &refusal{d.path, "is a file; name a new or empty directory"}
	}
	for start := time.Now(); time.Since(start) < lockPatience; time.Sleep(lockPatience / 50) {
		if err := syscall.Flock(int(d.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); !errors.Is(err, syscall.EWOULDBLOCK) {
			return err
		}
	}
	return &refusal{d.path, "is in use by another ndnd-cached; stop that one, or name another directory"}
}

func (d *directory) inspect() error {
	names, err := d.lock.Readdirnames(0)
	if err != nil {
		return err
	}
	slices.Sort(names)
	var foreign []string
	for _, name := range names {
		if version, ok := numberIn(name, formatPrefix); ok && version > FormatVersion {
			return &refusal{d.path, fmt.Sprintf(
				"has the newer format %d, and this build reads up to %d; upgrade ndnd-cached, or name another directory", version, FormatVersion)}
		}
		switch slab, isSlab := numberIn(name, slabPrefix); {
		case isSlab && name == slabName(slab):
			d.slabs = append(d.slabs, slab)
		case name == markerName():
			d.marked = true
		case !slices.Contains([]string{indexFile, scratchFile, queueFile, "lost+found"}, name):
			foreign = append(foreign, name)
		}
	}
	if len(foreign) > 0 {
		return &refusal{d.path, fmt.Sprintf("holds %q, which is not part of a cache; move that away, or name a new or empty directory", foreign[0])}
	}
	slices.Sort(d.slabs)
	return nil
}

func numberIn(name, prefix string) (number uint64, ok bool) {
	rest, hasPrefix := strings.CutPrefix(name, prefix)
	digits, hasSuffix := strings.CutSuffix(rest, suffix)
	number, err := strconv.ParseUint(digits, 10, 63)
	return number, hasPrefix && hasSuffix && err == nil
}

func markerName() string          { return fmt.Sprint(formatPrefix, FormatVersion, suffix) }
func slabName(slab uint64) string { return fmt.Sprintf("%s%08d%s", slabPrefix, slab, suffix) }

func (d *directory) file(name string) string { return filepath.Join(d.path, name) }
func (d *directory) slab(slab uint64) string { return d.file(slabName(slab)) }

func (d *directory) mark() error {
	if d.marked {
		return nil
	}
	return os.WriteFile(d.file(markerName()), nil, 0o600)
}

// errVanished means that a store was removed or unmounted.
var errVanished = errors.New("the store's files have gone")

func checkPresent(path string) error {
	if _, err := os.Stat(filepath.Join(path, markerName())); err != nil {
		return fmt.Errorf("%w: %w", errVanished, err)
	}
	return nil
}

// release unlocks the directory, which may be nil.
func (d *directory) release() {
	if d != nil {
		d.lock.Close()
	}
}
