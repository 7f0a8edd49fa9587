package disk

import (
	"errors"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
)

type fault uint8

const (
	healthy fault = iota
	absent
	readOnly
	full
	// frozen holds up all but reads, and stuck all calls.
	frozen
	stuck
)

var errKilled = errors.New("the process was killed")

// A host is the file layer of a test: real directories, with faults put in front of them.
type host struct {
	t     testing.TB
	mu    sync.Mutex
	thaw  sync.Cond
	media []*medium
	// fuse, unless it is 0, counts down the changes until the process is killed.
	fuse   int
	killed bool
}

// A medium knows what of one directory would outlast a power failure.
type medium struct {
	path  string
	fault fault
	// room is what the files may take while it is full.
	room int64
	// named has the files as they are, and durable as the last sync of the directory saw them.
	named, durable map[string]*inode
}

type inode struct {
	synced []byte
	// last is what it held when it lost its name.
	last []byte
}

func newHost(t testing.TB, dirs ...string) *host {
	h := &host{t: t}
	h.thaw.L = &h.mu
	for _, dir := range dirs {
		h.media = append(h.media, &medium{path: dir, named: map[string]*inode{}, durable: map[string]*inode{}})
	}
	return h
}

// newFaultyRig returns a rig on some disks of a host.
func newFaultyRig(t *testing.T, disks int, adjust ...func(*Config)) (*rig, *host) {
	var dirs []string
	for range disks {
		dirs = append(dirs, t.TempDir())
	}
	h := newHost(t, dirs...)
	r := newRig(t, append(adjust, func(c *Config) { c.Dirs, c.system = dirs, files.System{Intercept: h.intercept} })...)
	t.Cleanup(h.heal)
	return r, h
}

func (h *host) set(disk int, f fault, room int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.media[disk].fault, h.media[disk].room = f, room
	h.thaw.Broadcast()
}

func (h *host) heal() {
	for disk := range h.media {
		h.set(disk, healthy, 0)
	}
}

// killAfter lets some more changes through, and then no call at all until revive.
func (h *host) killAfter(changes int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.fuse, h.killed = changes, h.killed || changes == 0
}

func (h *host) revive() (wasKilled bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	wasKilled, h.fuse, h.killed = h.killed, 0, false
	return wasKilled
}

func (h *host) intercept(c files.Call) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	m := h.media[slices.IndexFunc(h.media, func(m *medium) bool { return m.path == c.Dir })]
	for m.fault == stuck || m.fault == frozen && c.Op != files.Read {
		h.thaw.Wait()
	}
	switch {
	case h.killed:
		return errKilled
	case m.fault == absent:
		return syscall.ENODEV
	case c.Op == files.Read:
		return nil
	case m.fault == readOnly:
		return syscall.EROFS
	case m.fault == full && c.Bytes > 0 && diskUse(m.path)+int64(c.Bytes) > m.room:
		return syscall.ENOSPC
	}
	if h.fuse > 0 {
		h.fuse--
		h.killed = h.fuse == 0
	}
	m.follow(c)
	return nil
}

func (m *medium) read(name string) []byte {
	data, _ := os.ReadFile(filepath.Join(m.path, name)) // A file that was never made holds nothing.
	return data
}

func (m *medium) follow(c files.Call) {
	if c.Name == "" {
		return
	}
	if c.Name == "." {
		m.adopt()
		m.durable = maps.Clone(m.named)
		return
	}
	if m.named[c.Name] == nil {
		m.named[c.Name] = new(inode)
	}
	switch c.Op {
	case files.Sync:
		m.named[c.Name].synced = m.read(c.Name)
	case files.Remove:
		m.unlink(c.Name)
	case files.Rename:
		m.unlink(c.To)
		m.named[c.To] = m.named[c.Name]
		delete(m.named, c.Name)
	}
}

func (m *medium) unlink(name string) {
	if file := m.named[name]; file != nil && m.durable[name] == file {
		file.last = m.read(name)
	}
	delete(m.named, name)
}

// adopt makes named agree with the directory.
func (m *medium) adopt() {
	entries, _ := os.ReadDir(m.path)
	named := map[string]*inode{}
	for _, e := range entries {
		if named[e.Name()] = m.named[e.Name()]; named[e.Name()] == nil {
			named[e.Name()] = new(inode)
		}
	}
	m.named = named
}

// writeBack syncs all, as the kernel does in time.
func (h *host) writeBack() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, m := range h.media {
		m.adopt()
		for name, file := range m.named {
			file.synced = m.read(name)
		}
		m.durable = maps.Clone(m.named)
	}
}

// cutPower keeps each change of a name, a length or a page that was not synced with some chance.
func (h *host) cutPower(random *rand.Rand, chance float64) {
	kept := func() bool { return random.Float64() < chance }
	for _, m := range h.media {
		m.adopt()
		all := maps.Clone(m.durable)
		maps.Copy(all, m.named)
		for _, name := range slices.Sorted(maps.Keys(all)) {
			file, latest := m.named[name], m.read(name)
			if old := m.durable[name]; old != file && !kept() {
				if file = old; old != nil {
					latest = old.last
				}
			}
			if path := filepath.Join(m.path, name); file == nil {
				must(h.t, os.RemoveAll(path))
			} else {
				must(h.t, os.WriteFile(path, tear(file.synced, latest, kept), 0o600))
			}
		}
	}
	h.writeBack()
}

func tear(synced, latest []byte, kept func() bool) []byte {
	length := len(synced)
	if kept() {
		length = len(latest)
	}
	torn := make([]byte, length)
	copy(torn, synced)
	for at := 0; at < min(length, len(latest)); at += blockSize {
		if kept() {
			copy(torn[at:], latest[at:min(at+blockSize, len(latest))])
		}
	}
	return torn
}

// retry has each device look at its disk now, instead of within seconds.
func (r *rig) retry() {
	r.t.Helper()
	for _, d := range r.devices {
		must(r.t, d.command(func() error {
			for len(d.jobs) > 0 {
				d.handle((<-d.jobs)(d.volume.Load()))
			}
			for range 2 { // The first may only find that the volume has gone.
				d.retryAt = d.retryAt.Add(-restTime)
				d.check()
			}
			return nil
		}))
	}
}
