package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/ledger"
)

// formatVersion is that of the files that this build writes. It reads the earlier ones too.
const formatVersion = 2

// Every file of a store ends in suffix. The version is in the name of an empty
// file, where no damage to contents can reach it.
const (
	suffix            = ".ndnc"
	formatPrefix      = "format-"
	slabPrefix        = "slab-"
	indexFile         = "index" + suffix
	scratchFile       = "index-new" + suffix
	queueFile         = "queue" + suffix
	ledgerFile        = "ledger" + suffix
	ledgerScratchFile = "ledger-new" + suffix
)

// lockPatience gives a process that was just killed the time to let go.
const lockPatience = time.Second

// A refusal is a reason to leave a directory untouched, and not to start.
type refusal struct{ path, reason string }

func (r *refusal) Error() string { return fmt.Sprintf("disk directory %s %s", r.path, r.reason) }

// A directory is one that this process has locked, and that holds nothing but a store.
type directory struct {
	*files.Dir
	path string
	// format is 0 without a marker.
	format uint64
	// slabs lists, in ascending order, those that were there at the claim.
	slabs []uint64
	// ledger is what its file holds, or empty if that has ledgerFault.
	ledger      *ledger.Ledger
	ledgerFault error
	ledgerBytes int64
	// purged is the serial up to which the index has nothing that was erased, even after a power failure.
	purged int64
}

func openDirectory(system files.System, path string) (*directory, error) {
	dir, err := system.Open(path)
	if errors.Is(err, files.ErrNotDirectory) {
		return nil, &refusal{path, "is a file; name a new or empty directory"}
	} else if err != nil {
		return nil, err
	}
	return &directory{Dir: dir, path: path, ledger: new(ledger.Ledger)}, nil
}

// Vet returns the reason for which a store would refuse a directory, short of its being in use.
// It locks and changes nothing.
func Vet(path string) error {
	d, err := openDirectory(files.System{}, path)
	if err == nil {
		err = errors.Join(d.inspect(), d.Close())
	}
	if refused, ok := errors.AsType[*refusal](err); ok {
		return refused
	}
	return nil // a store runs without such a disk, and tries it again
}

// claim changes nothing in the directory.
func claim(system files.System, path string) (*directory, error) {
	d, err := openDirectory(system, path)
	if err != nil {
		return nil, err
	}
	for _, step := range []func() error{d.acquire, d.inspect, d.readLedger} {
		if err := step(); err != nil {
			d.release()
			return nil, err
		}
	}
	return d, nil
}

func (d *directory) acquire() error {
	for start := time.Now(); ; time.Sleep(lockPatience / 50) {
		if locked, err := d.TryLock(); locked || err != nil {
			return err
		}
		if time.Since(start) > lockPatience {
			return &refusal{d.path, "is in use by another ndnd-cached; stop that one, or name another directory"}
		}
	}
}

func (d *directory) inspect() error {
	names, err := d.Names()
	if err != nil {
		return err
	}
	slices.Sort(names)
	var foreign []string
	for _, name := range names {
		version, isMarker := numberIn(name, formatPrefix)
		switch slab, isSlab := numberIn(name, slabPrefix); {
		case isMarker && version > formatVersion:
			return &refusal{d.path, fmt.Sprintf(
				"has the newer format %d, and this build reads up to %d; upgrade ndnd-cached, or name another directory", version, formatVersion)}
		case isMarker && name == markerName(version):
			d.format = max(d.format, version)
		case isSlab && name == slabName(slab):
			d.slabs = append(d.slabs, slab)
		case !slices.Contains([]string{indexFile, scratchFile, queueFile, ledgerFile, ledgerScratchFile, "lost+found"}, name):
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

func markerName(format uint64) string { return fmt.Sprint(formatPrefix, format, suffix) }
func slabName(slab uint64) string     { return fmt.Sprintf("%s%08d%s", slabPrefix, slab, suffix) }

func (d *directory) isEmpty() bool { return d.format == 0 && len(d.slabs) == 0 }

// mark is also the whole migration from format 1, whose records stay as they are.
func (d *directory) mark() (err error) {
	switch d.format {
	case formatVersion:
		return nil
	case 0:
		err = d.Create(markerName(formatVersion))
	default:
		if err = d.Rename(markerName(d.format), markerName(formatVersion)); err == nil {
			err = d.Sync(".")
		}
	}
	if err == nil {
		d.format = formatVersion
	}
	return err
}

func (d *directory) readLedger() error {
	b, err := d.ReadFile(ledgerFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	var l *ledger.Ledger
	if l, d.purged, d.ledgerFault = ledger.Decode(b); l != nil {
		d.ledger, d.ledgerBytes = l, int64(len(b))
	}
	return nil
}

// writeLedger returns when a power failure can no longer take what l knows from the directory.
func (d *directory) writeLedger(l *ledger.Ledger) error {
	b := l.Encode(d.purged)
	if err := d.Replace(ledgerFile, ledgerScratchFile, b); err != nil {
		return err
	}
	d.ledger, d.ledgerBytes = l, int64(len(b))
	return nil
}

// errVanished means that a store was removed or unmounted.
var errVanished = errors.New("the store's files have gone")

func (d *directory) checkPresent() error {
	err := d.InPlace()
	if err == nil {
		err = d.checkMarker()
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errVanished, err)
	}
	return nil
}

func (d *directory) checkMarker() error {
	_, err := d.Size(markerName(formatVersion))
	return err
}

// release unlocks the directory, which may be nil.
func (d *directory) release() {
	if d != nil {
		d.Close()
	}
}
