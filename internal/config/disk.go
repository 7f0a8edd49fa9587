package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// minDiskShare is the least of disk.size that a directory can work with.
	minDiskShare tomlfile.Size = 1e6
	// minDiskBuffer holds a few whole chunks.
	minDiskBuffer tomlfile.Size = 8e6
)

// Disk sets up the persistent tier, which is off without a directory.
type Disk struct {
	Dirs []string `toml:"dirs"`
	// Size is shared equally by the directories.
	Size          tomlfile.Size `toml:"size"`
	DeletionRatio float64       `toml:"deletion_ratio"`
	TouchEvery    int           `toml:"touch_every"`
	// Policy decides what is written and kept.
	Policy string `toml:"policy"`
	// Memory holds chunks that were read or written lately, Backlog those that wait to be written.
	Memory  tomlfile.Size `toml:"memory"`
	Backlog tomlfile.Size `toml:"backlog"`
	// TrustClock keeps Data fresh across a reboot.
	TrustClock bool `toml:"trust_clock"`

	// These choose what is kept. Their zero values keep everything.
	Include       []ndn.Name        `toml:"include"`
	Exclude       []ndn.Name        `toml:"exclude"`
	MinObjectSize tomlfile.Size     `toml:"min_object_size"`
	MaxObjectSize tomlfile.Size     `toml:"max_object_size"`
	MinFreshness  tomlfile.Duration `toml:"min_freshness"`
}

func defaultDisk() Disk {
	return Disk{Size: 2e9, DeletionRatio: deletequeue.DefaultRatio, Policy: deletequeue.ByQueue, Memory: 64e6, Backlog: 256e6}
}

func (d *Disk) check(c *checker) {
	var seen []string
	for i, dir := range d.Dirs {
		key := fmt.Sprintf("disk.dirs.%d", i)
		path, err := filepath.Abs(dir)
		switch {
		case dir == "":
			err = errors.New("the name of the directory is empty")
		case slices.Contains(seen, path):
			err = fmt.Errorf("%s is named twice", dir)
		}
		c.check(key, err)
		seen = append(seen, path)
	}
	atLeast(c, "disk.size", d.Size, minDiskShare*tomlfile.Size(max(len(d.Dirs), 1)))
	atLeast(c, "disk.memory", d.Memory, minDiskBuffer)
	atLeast(c, "disk.backlog", d.Backlog, minDiskBuffer)
	c.check("disk.deletion_ratio", deletequeue.CheckRatio(d.DeletionRatio))
	c.check("disk.policy", deletequeue.CheckPolicy(cmp.Or(d.Policy, deletequeue.ByQueue)))
	if d.TouchEvery < 0 {
		c.check("disk.touch_every", errors.New("must be 0, for the first segment only, or more"))
	}
	if d.MaxObjectSize != 0 {
		atLeast(c, "disk.max_object_size", d.MaxObjectSize, d.MinObjectSize)
	}
}

func atLeast(c *checker, key string, size, least tomlfile.Size) {
	if size < least {
		c.check(key, fmt.Errorf("%v is too small; use %v or more", size, least))
	}
}
